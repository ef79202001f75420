"""What every way of recovering derivatives provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from hrcore.common.sampling import Field
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space


@dataclass(frozen=True)
class Recoverer(ABC):
    """The fields of a subclass are fields of the case, and are filled in from there."""

    name: ClassVar[str]
    degrees: ClassVar[tuple[int, ...]] = (1, 2, 3)  # of the elements for which it is defined
    respects_jumps: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        """The matrices on a space. They include the `gradient` if that is asked for."""

    def exact_degree(self, degree: int) -> int:
        """Up to which degree it is known to reproduce a polynomial's Hessian, on any mesh."""
        return 0
