"""Which of two answers is the more accurate, in a sentence."""

from collections.abc import Mapping

from hrcore.report.figures import Figures, name_in_words, written

# Two true errors this near count as equal. Estimates are looser, and so is their margin.
_MARGINS = {"nodal_error": 1.05, "error_estimate": 1.5}
_ROUND_OFF = 1e-11


def more_accurate(sides: Mapping[str, Figures], same_problem: bool) -> str:
    """From the two sides' names and summaries. The true error decides where both have one."""
    key = next((key for key in _MARGINS if all(side[key] is not None for side in sides.values())), None)
    if key is None:
        return "Which is more accurate is not known, since one has no figure for its error."
    better, worse = sorted(sides, key=lambda name: sides[name][key])
    small, large = (sides[name][key] for name in (better, worse))
    figures = f"{name_in_words(key)} is {written(key, small)}, against {written(key, large)}"
    caveat = "" if same_problem else " They solve different problems."
    if large <= _ROUND_OFF * max(side["range"] or 0 for side in sides.values()):
        return f"Both are exact at the nodes, but for round-off.{caveat}"
    if large <= _MARGINS[key] * small:
        return f"They are about equally accurate: the smaller {figures}.{caveat}"
    return f"The {better.lower()} case is more accurate: its {figures}.{caveat}"
