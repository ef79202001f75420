"""Polynomial-preserving Hessian recovery (Guo, Zhang and Zhao, 2017)."""

from hrcore.method.recovery.hessian import Recovery, recover

__all__ = ["Recovery", "recover"]
