"""Triangulations: the built-in ones, refinement and perturbation."""

from hrcore.method.mesh.builtin import reference_mesh, uniform_mesh
from hrcore.method.mesh.modify import perturb, refine
from hrcore.method.mesh.triangulation import Mesh

__all__ = ["Mesh", "perturb", "reference_mesh", "refine", "uniform_mesh"]
