"""Why a row is bad, in words, from its stencil's `shares`."""

from collections.abc import Mapping

_NAMES = {"mesh": "the mesh", "wall": "the wall", "anisotropy": "anisotropy", "drift": "drift"}
_ALONE = {
    "mesh": "On this patch even the Laplacian has these positive entries, so the mesh makes the row bad.",
    "wall": "At this node even the Laplacian has these positive entries, so the wall's one-sided fit makes "
    "the row bad.",
    "anisotropy": "The Laplacian would not have these positive entries, so the anisotropy of A makes the "
    "row bad.",
    "drift": "Without the drift the row would not have these positive entries.",
}


def cause_title(shares: Mapping[str, float]) -> str:
    """Empty for a row that has no cause."""
    if len(shares) < 2:
        return "".join(f"A row made bad by {_NAMES[cause]}" for cause in shares)
    return "Bad: " + ", ".join(f"{cause} {_percent(share)}" for cause, share in shares.items())


def cause_sentence(shares: Mapping[str, float]) -> str:
    if len(shares) < 2:
        return "".join(_ALONE[cause] for cause in shares)
    *first, last = (f"{_percent(share)} from {_NAMES[cause]}" for cause, share in shares.items())
    return f"By size, the positive entries come {', '.join(first)} and {last}."


def _percent(share: float) -> str:
    return "<1%" if share < 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"
