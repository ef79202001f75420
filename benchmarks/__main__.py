"""`python -m benchmarks [GROUP ...]` prints each ratio beside its target."""

import argparse
import os
import platform

from benchmarks import (
    arrival,
    classroom,
    equations,
    evolution,
    faults,
    ladder,
    meshes,
    nonlinear,
    notation,
    page,
    periodic,
    recoveries,
    release,
    solver,
    transport,
    viscosity,
)
from hrcore.common.memory import memory_limit

GROUPS = {
    "poisson": solver.beside_poisson,
    "high-order": solver.beside_finite_element_hessian,
    "release": release.beside_last_release,
    "walls": equations.walls,
    "typed": equations.typed,
    "transport": transport.beside_pot,
    "heat": evolution.heat,
    "heston": evolution.heston,
    "time": evolution.growth,
    "changing": evolution.changing,
    "bellman": nonlinear.bellman,
    "eikonal": viscosity.eikonal,
    "agd": viscosity.beside_agd,
    "periodic": periodic.beside_dirichlet,
    "divergence": notation.divergence,
    "curved": notation.curved,
    "stability": recoveries.stability_beside_the_summary,
    "adaptive": nonlinear.adaptive,
    "align": meshes.align,
    "schur": solver.beside_dense_schur,
    "ladder": ladder.beside_the_rest_of_the_summary,
    "faults": faults.beside_the_rest_of_the_summary,
    "scaling": solver.scaling,
    "delaunay": solver.delaunay,
    "start-up": solver.start_up,
    "page": page.beside_bare_page,
    "arrival": arrival.beside_last_release,
    "class": classroom.responses,
    "tabs": classroom.closed_tabs,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"Any of {', '.join(GROUPS)}. Default: all."
    )
    names = parser.parse_args().groups or list(GROUPS)
    if unknown := set(names) - GROUPS.keys():
        parser.error(f"there is no group {unknown.pop()!r}")
    machine = f"{os.cpu_count()} cores, {memory_limit() / 2**30:.0f} GiB, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}")
    for name in names:
        for ratio in GROUPS[name]():
            print(ratio, flush=True)


if __name__ == "__main__":
    main()
