"""The method's parameters, declared once for the stages and for `Case`."""

from typing import Any

from hrcore.common.spec import Spec

PARAMETERS = {
    "n": Spec(32, int, "Cells a side of (-1,1)²; edges are about 2/n long.", bounds=(1, 100_000)),
    "diagonal": Spec(
        "right",
        str,
        "How each square is cut; right runs from lower left to upper right.",
        choices=("right", "left", "alternating"),
    ),
    "level": Spec(0, int, "How many times each triangle is split into four.", bounds=(0, 12)),
    "delta": Spec(0.0, float, "Interior vertices move at random by up to δ·h in x and in y.", bounds=(0, 1)),
    "seed": Spec(2026, int, "Seed of the perturbation; 2026 is the paper's.", bounds=(0, 2**32 - 1)),
    "degree": Spec(1, int, "Degree k of the Lagrange elements.", bounds=(1, 3)),
    "fit_degree": Spec(
        None, int, "Degree of the polynomial fitted on each patch: 2 for P1, else k + 2.", bounds=(2, 6)
    ),
    "weight_power": Spec(
        None,
        float,
        "Power p of the fit's weights (r/R + 0.01)^-p: 2, but 0 for the paper's P1.",
        bounds=(0, 4),
    ),
}


def checked(name: str, value: object) -> Any:
    """A parameter's value, in its own type and range."""
    return PARAMETERS[name].checked(name, value)
