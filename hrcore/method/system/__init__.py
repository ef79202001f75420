"""The linear systems of the schemes, and the repair of their bad rows."""

from hrcore.method.system.assembly import assemble
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.repair import repair
from hrcore.method.system.system import System

__all__ = ["DiscreteProblem", "Scheme", "System", "assemble", "repair"]
