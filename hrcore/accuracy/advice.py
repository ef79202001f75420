"""The smallest change of method that is seen to give a better answer."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from hrcore.accuracy.estimate import GOOD, Estimate

# A change that does not make the answer good must at least divide its error by this.
_WORTHWHILE = 2
# A cure is sought while the user waits, and a run to this size takes a few seconds.
_ADAPTIVE_NODES = 15_000


class Remedy(NamedTuple):
    label: str
    changes: dict[str, Any]

    def __and__(self, other: "Remedy") -> "Remedy":
        return Remedy(
            f"{self.label}, and {other.label[0].lower()}{other.label[1:]}", self.changes | other.changes
        )


def remedies(method: Mapping[str, Any], max_nodes: int) -> Iterator[Remedy]:
    """What might help, the cheapest first. `method` holds the case's fields, with the fit's filled in.

    It also tells whether the equation `needs_viscosity`.
    """
    degree = method["degree"]
    weighted = Remedy("Use a weighted fit", {"weight_power": 2.0})
    usual_fit = {"fit_degree": None, "weight_power": None if degree > 1 else 2.0}
    finer = Remedy("Refine the mesh", {"level": method["level"] + 1})
    # Repair and Scheme 3 are for P1 alone.
    plain = {"fit_degree": None, "weight_power": None, "repair": False, "scheme": 1 + (method["scheme"] == 2)}
    higher = Remedy(f"Use P{min(degree + 1, 3)}", plain | {"degree": min(degree + 1, 3)})
    adaptive = Remedy(
        "Refine to a tolerance", {"tolerance": GOOD / 2, "max_nodes": min(max_nodes, _ADAPTIVE_NODES)}
    )

    if method["needs_viscosity"]:  # With it, the error is at kinks, where only a finer mesh helps.
        viscous = Remedy("Find the viscosity solution", {"viscosity": "auto", "repair": False, "scheme": 1})
        is_plain = method["viscosity"] == "none" or method["repair"] or method["scheme"] in (2, 3)
        yield from [viscous] * is_plain
        for each in [] if method["tolerance"] else [finer, adaptive]:
            yield viscous & each if is_plain else each
        return
    if method["steps"] and method["end_time"]:
        yield Remedy("Let the time steps be chosen by their error", {"steps": None})
    if method["recovery"] != "fit":
        yield Remedy("Use the weighted fit", usual_fit | {"recovery": "fit"})
    if method["weight_power"] < 2:
        yield weighted
    yield Remedy("Use the usual weighted fit", usual_fit)
    yield Remedy(
        "Turn repair off" if method["repair"] else "Repair the bad rows", {"repair": not method["repair"]}
    )
    if degree == 2 and method["end_time"]:  # On a smooth solution it gains as much as a far dearer mesh.
        yield Remedy("Use a fit of degree 6", {"fit_degree": 6})
    if method["tolerance"]:  # Each trial is then a whole adaptive run.
        yield higher
        return
    if degree == 1:
        yield Remedy("Turn the mesh to A", {"align": True, "weight_power": 2.0})
    yield Remedy("Let the fits respect the jumps", {"jumps": "auto"})
    yield higher
    yield finer if method["weight_power"] >= 2 else weighted & finer
    yield adaptive if degree > 1 else higher & adaptive
    yield Remedy("Use the monotone scheme", plain | {"degree": 1, "scheme": 4})


def choose_remedy(
    present: Estimate | None,
    tried: Iterator[Remedy],
    trial: Callable[[Remedy], Estimate | None],
    enough: float = GOOD,
) -> Remedy | None:
    """The first remedy whose relative error is small `enough`, or else the best that is worthwhile.

    `present` is None where the solve failed, and `trial` gives None for a remedy that fails.
    """
    if present and not present.has_solution:
        return None
    # Absolute errors are compared. A ruined witness has a huge range, beside which any error looks small.
    best, least = (
        None,
        float("inf") if present is None or present.error is None else present.error / _WORTHWHILE,
    )
    for remedy in tried:
        estimate = trial(remedy)
        if estimate is None or estimate.error is None:
            continue
        if estimate.meets(enough):
            return remedy
        # If the present answer has no estimate, an unreliable one would be no improvement.
        if estimate.error < least and (least < float("inf") or estimate.accuracy == "rough"):
            best, least = remedy, estimate.error / _WORTHWHILE**0.5
    return best
