"""The ten tables of Xu, Wu and Zhang: as printed, recomputed, and compared."""
