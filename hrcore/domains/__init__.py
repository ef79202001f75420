"""Named and typed domains, and their meshes. Shapely and MeshPy are slow to import, so this file does not."""
