"""The linear systems of the three schemes, and the repair of their bad rows."""

from hrcore.system.repair import repair
from hrcore.system.schemes import assemble
from hrcore.system.system import System

__all__ = ["System", "assemble", "repair"]
