"""Which of two answers is the more accurate, in a sentence."""

from collections.abc import Mapping

from hrcore.report.figures import Figures, name_in_words, written

# Two true errors this near count as equal. Estimates are looser, and so is their margin.
_TRUE_MARGIN, _ESTIMATED_MARGIN = 1.05, 1.5
_ROUND_OFF = 1e-11


def more_accurate(sides: Mapping[str, Figures], same_problem: bool) -> str:
    """From the two sides' names and summaries. The true error decides where both have one.

    The errors of different problems are compared as shares of their solutions' ranges.
    """
    keys = ("nodal_error", "error_estimate") if same_problem else ("relative_estimate",)
    key = next((key for key in keys if all(side[key] is not None for side in sides.values())), None)
    if key is None:
        return "Which is more accurate is not known, since one has no figure for its error."
    better, worse = sorted(sides, key=lambda name: sides[name][key])
    small, large = (sides[name][key] for name in (better, worse))
    figures = f"{name_in_words(key)} is {written('e0', small)}, against {written('e0', large)}"
    caveat = "" if same_problem else " They solve different problems."
    if large <= _ROUND_OFF * (max(side["range"] or 0 for side in sides.values()) if same_problem else 1):
        return f"Both are exact at the nodes, but for round-off.{caveat}"
    if large <= (_TRUE_MARGIN if key == "nodal_error" else _ESTIMATED_MARGIN) * small:
        return f"They are about equally accurate: the smaller {figures}.{caveat}"
    return f"The {better.lower()} case is more accurate: its {figures}.{caveat}"
