"""Scheme 3: the equation is tested with the basis 4λ − 1, which is dual to that of P1."""

from dataclasses import dataclass, replace

from hrcore.common.arrays import Floats
from hrcore.method.recovery import Recovery
from hrcore.method.system.schemes.tested import Integrals, Tested
from hrcore.method.system.system import System


@dataclass(frozen=True)
class Biorthogonal(Tested):
    number, degrees, can_be_repaired = 3, (1,), True

    def test_functions(self, basis: Floats) -> Floats:
        return 4 * basis - 1

    def from_integrals(self, nodal: System, integrals: Integrals, recovery: Recovery) -> System:
        # Biorthogonality, (φᵢ, ψⱼ) = μⱼ δᵢⱼ, leaves Scheme 1's rows times the volumes μ.
        system = nodal.scaled(integrals.volumes)
        load, notices = integrals.load + system.wall_load, nodal.notices or integrals.notices
        return replace(system, load=load, row_scale=integrals.volumes, notices=notices)
