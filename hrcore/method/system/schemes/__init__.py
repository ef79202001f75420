"""The ways to turn an equation into rows, a file each."""

from hrcore.common.spec import Spec
from hrcore.method.system.discrete import Scheme
from hrcore.method.system.repair import NOT_REPAIRABLE
from hrcore.method.system.schemes.biorthogonal import Biorthogonal
from hrcore.method.system.schemes.galerkin import Galerkin
from hrcore.method.system.schemes.monotone import Monotone
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.schemes.repaired import Repaired

SCHEMES: dict[int, Scheme] = {each.number: each for each in (Nodal(), Galerkin(), Biorthogonal(), Monotone())}
SCHEME = Spec(
    1,
    int,
    "1 imposes the equation at the nodes, 2 is Galerkin, 3 is biorthogonal Petrov-Galerkin, "
    "and 4 is monotone, with no bad row. 3 and 4 are for P1 only.",
    bounds=(1, len(SCHEMES)),
)


def scheme_conflict(degree: int, number: int, repair: bool = False) -> str | None:
    """Why these do not go together; None if they do."""
    if number not in SCHEMES:
        return None  # Its range is checked apart.
    if degree not in SCHEMES[number].degrees:
        return f"Scheme {number} is defined for P1 only, not P{degree}; choose degree 1, or Scheme 1 or 2."
    if repair and not (degree in Repaired.degrees and SCHEMES[number].can_be_repaired):
        return NOT_REPAIRABLE
    return None


__all__ = ["SCHEME", "SCHEMES", "Monotone", "Nodal", "Repaired", "scheme_conflict"]
