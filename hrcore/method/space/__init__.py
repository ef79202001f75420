"""Lagrange finite element spaces, and integration over them."""

from hrcore.method.space.lagrange import Space, lagrange_space

__all__ = ["Space", "lagrange_space"]
