"""Polynomial-preserving Hessian recovery (Guo, Zhang and Zhao, 2017)."""

from hrcore.recovery.hessian import Recovery, recover

__all__ = ["Recovery", "recover"]
