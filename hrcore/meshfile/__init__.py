"""Meshes from users' files: read safely, mended where the intent is plain, and otherwise refused."""

from hrcore.meshfile.mending import checked_mesh
from hrcore.meshfile.reading import companions, read_mesh
from hrcore.meshfile.upload import save_upload

__all__ = ["checked_mesh", "companions", "read_mesh", "save_upload"]
