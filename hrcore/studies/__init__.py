"""Many cases at once: sweeps over any fields, and convergence under refinement."""
