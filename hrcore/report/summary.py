"""A run's summary as two sentences, on the answer and on the matrix, and as a short table."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from hrcore.report.figures import ERRORS, label, written
from hrcore.report.table import aligned

_LINES = {
    "size": ("n_nodes", "n_interior", "n_triangles", "area"),
    "signs": ("n_bad", "rho_bad", "n_positive", "rho_positive", "n_repaired"),
    "matrix": ("regime", "condest", "matrix_sigma_min", "row_sum_error"),
    "ladder": ("rung", "least_eigenvalue", "boundary_positive"),
    "constant": ("constant", "constant_error"),
    "Schur": ("sigma_min", "kappa2", "schur_condest"),
    "answer": ("accuracy", "error_estimate", "estimate_between_nodes", "tolerance_met", "refinements"),
    "errors": ERRORS,
    "Newton": ("newton_steps", "min_eigenvalue"),
    "policy": ("policy_steps",),
    "time": ("time_steps",),
    "map": ("transport_cost",),
}
_RUNGS = {"m-matrix": "an M-matrix"} | {rung: rung for rung in ("inverse-positive", "stable", "unstable")}
_DIGITS = {"constant": 8}
_FAR_LARGER = 3


def describe(figures: Mapping[str, Any]) -> str:
    return "\n".join(f"{heading:<8}" + "   ".join(cells) for heading, cells in _lines(figures))


def describe_eigenvalues(rows: Sequence[Mapping[str, Any]]) -> str:
    lines = (
        [
            str(number),
            f"{row['real']:.9g}",
            f"{row['imaginary']:.9g}",
            written("e0", row["error_estimate"], 2),
        ]
        for number, row in enumerate(rows, 1)
    )
    return aligned([["eigenvalue", "real part", "imaginary part", "estimated error"], *lines])


def as_html(sentences: Sequence[str], case: str, figures: Mapping[str, Any]) -> str:
    """For a notebook. The first sentence is the headline."""
    first, *rest = map(escape, sentences)
    rows = "".join(
        f"<tr><th>{heading}</th><td style='text-align: left'>{' · '.join(map(escape, cells))}</td></tr>"
        for heading, cells in _lines(figures)
    )
    lead = "<br>".join([f"<strong>{first}</strong>", *rest])
    return f"<div><p>{lead}</p><code>{escape(case)}</code><table>{rows}</table></div>"


def _lines(figures: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    for heading, keys in _LINES.items():
        if cells := [
            f"{label(key)} {written(key, figures[key], _DIGITS.get(key, 4))}"
            for key in keys
            if figures.get(key) is not None
        ]:
            yield heading, cells


def headline(figures: Mapping[str, Any], reason: str = "") -> str:
    """How far to trust the answer. `reason` is why it has no estimate, or is worse than its nodes show."""
    accuracy, relative = figures["accuracy"], figures["relative_estimate"]
    if accuracy == "unknown":
        return f"The accuracy of this answer is unknown{f': {reason}' if reason else ''}."
    error, share = written("error_estimate", figures["error_estimate"], 2), _rounded(100 * relative)
    if accuracy == "unreliable":
        size = (
            f"{share}% of"
            if relative < 2
            else f"{_rounded(relative)} times"
            if relative < 1e6
            else "far more than"
        )
        if not reason:
            return f"Do not trust this answer: it may be off by {size} the solution's range."
        by = f" It may be off by {size} the solution's range." if relative > 0.1 else ""
        return f"Do not trust this answer: {reason}.{by}"
    share = f"{share}%" if relative >= 1e-6 else "under a millionth"
    if reason:
        return f"This answer is rough: {reason}. At the nodes its error is estimated at {error}."
    quality = "looks good" if accuracy == "good" else "is rough"
    between = _between_nodes(figures)
    whole = f"the range, but {between} between them" if between else "the solution's range"
    return f"This answer {quality}: its estimated error is {error} at the nodes, {share} of {whole}."


def _between_nodes(figures: Mapping[str, Any]) -> str:
    """The error between the nodes as a share of the range, if it is far larger and not just round-off."""
    between, error = figures.get("estimate_between_nodes"), figures["error_estimate"]
    size = figures.get("range") or (figures["relative_estimate"] and error / figures["relative_estimate"])
    if not (between and size and between > max(_FAR_LARGER * error, 1e-6 * size)):
        return ""
    return f"{_rounded(100 * between / size)}%"


def _rounded(value: float) -> str:
    """To two digits, with no exponent."""
    return f"{float(f'{value:.2g}'):,f}".rstrip("0").rstrip(".")


def verdict(figures: Mapping[str, Any]) -> str:
    """What the paper's tests say, and the rung. Without a `regime` yet, only what the signs say."""
    bad, rows, repaired = figures["n_bad"], figures["n_interior"], figures["n_repaired"]
    if bad == 0:
        signs = f"after repairing {repaired:,}, no" if repaired else "no"
        signs += " row breaks the sign condition"
    else:
        count = f"all {rows:,}" if bad == rows > 1 else f"{bad:,} of {rows:,}"
        signs = f"{count} rows break{'s' * (bad == 1)} the sign condition"
        signs += " and cannot be repaired" if repaired is not None else ""

    regime, rung = figures.get("regime"), figures.get("rung")
    if regime is None:
        return f"{signs[0].upper()}{signs[1:]}."
    if regime == "monotone" and not figures.get("dominant", True):
        return f"Monotone: {signs}, and L_h is an M-matrix, though some of its rows have a negative sum."
    if regime == "monotone":
        return f"Monotone: {signs}, so L_h is an M-matrix and the maximum principle holds."
    if figures.get("has_constant_mode"):
        return f"Singular, as no value of u is given: {signs}{_on_the_rung(figures)}."
    if figures["condest"] is None and regime != "galerkin":
        if not figures["good_block_connected"]:
            return f"Uncertified: {signs}, and some good rows are cut off from the boundary."
        return f"Uncertified: {signs}, and {'the Schur complement' if bad else 'L_h'} is singular."
    name = {"galerkin": "Galerkin", "schur": "Solvable"}.get(regime, "Uncertified")
    if rung in _RUNGS:
        joint = "but" if (name, rung) == ("Solvable", "unstable") else "and"
        return f"{name} {joint} {_RUNGS[rung]}: {signs}{_on_the_rung(figures)}."
    if regime == "schur":
        return f"Solvable: {signs}; the Schur complement is nonsingular."
    state = "singular" if figures["condest"] is None else "nonsingular"
    return f"{name}: {signs}; the Schur test does not cover this matrix, which is {state}."


def _on_boundary_values(figures: Mapping[str, Any]) -> str:
    """A non-negative inverse speaks only of sources. This is the clause on g, if there is one."""
    if figures.get("boundary_positive") is None:
        return ""
    if not figures["boundary_positive"]:
        return "; but g ≥ 0 can give u_h < 0"
    return (
        ", and g ≥ 0 gives u_h ≥ 0"
        if figures["boundary_positive_shown"]
        else ", and no g ≥ 0 was seen to give u_h < 0"
    )


def _on_the_rung(figures: Mapping[str, Any]) -> str:
    """What the rung means, as a clause that follows the count of bad rows."""
    seen = "" if figures["rung_shown"] else ", as far as was seen"
    match figures["rung"]:
        case "inverse-positive":
            return f", yet L_h⁻¹ ≥ 0{seen}{_on_boundary_values(figures)}"
        case "stable":
            return f", {'yet' if figures['n_bad'] else 'and'} no eigenvalue has the wrong sign{seen}"
        case "unstable" if figures.get("spurious", True):
            return ", and there is a spurious mode"
        case "unstable":
            return "; a mode grows, as the equation's own may"
    return ""
