"""Lagrange finite element spaces, and integration over them."""

from hrcore.space.lagrange import Space, lagrange_space

__all__ = ["Space", "lagrange_space"]
