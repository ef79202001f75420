"""The linear systems of the three schemes, and the repair of their bad rows."""

from hrcore.method.system.discrete import DiscreteProblem, Discretisation, assemble
from hrcore.method.system.repair import repair
from hrcore.method.system.system import System

__all__ = ["DiscreteProblem", "Discretisation", "System", "assemble", "repair"]
