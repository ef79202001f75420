"""Where monotonicity is lost: along δ, and over constant coefficients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import holoviews as hv

from hrcore import Result
from hrcore.report.figures import Figures, written, written_rung
from hrcore.studies.points import evaluate
from hrcore.studies.regimes import ANGLES, DELTAS, RATIOS, band, delta_points
from hrdash.parts import colours
from hrdash.views.chart import Series, Tint, chart
from hrdash.views.elements import Axes, Look, Scale, boxes, dots, key, overlay, words

_BLUE, _GREEN, _PURPLE, _BLACK = colours.SERIES[:4]
# Each chart's axes, and the label and colour of each of its curves.
AGAINST_DELTA: Mapping[str, tuple[Axes, Mapping[str, tuple[str, str]]]] = {
    "bad": (Axes("Bad rows against δ", "δ", "share of rows"), {"rho_bad": ("bad rows", colours.BAD)}),
    "sigma": (
        Axes("σₘᵢₙ against δ", "δ", "smallest singular value", log_y=True),
        {"sigma_min": ("Schur complement", _BLUE), "matrix_sigma_min": ("whole matrix", _GREEN)},
    ),
    "kappa": (
        Axes("Conditioning against δ", "δ", "condition number", log_y=True),
        {"kappa2": ("Schur κ₂", _PURPLE), "condest": ("condest of Lₕ", _GREEN)},
    ),
    "errors": (
        Axes("Errors against δ", "δ", "error", log_y=True),
        {
            "e0": ("e0", _BLUE),
            "e1": ("e1", _GREEN),
            "eH": ("eH", _PURPLE),
            "error_estimate": ("estimate", _BLACK),
        },
    ),
}
# The figures that are words: the colours of their values and their signs, from the best to the worst.
_WORDS = {
    "accuracy": (colours.BY_ACCURACY, ("✓", "~", "!")),
    "rung": (colours.BY_RUNG, ("M", "+", "~", "!")),
}
_HALF_CELL = (ANGLES[1] - ANGLES[0]) / 2


def schur(result: Result) -> hv.Overlay:
    """This solves the case at each δ."""
    return schur_curve(result, [point | evaluate(point, errors=False) for point in schur_points(result)])


def schur_points(result: Result) -> list[Figures]:
    return [] if result.system.scheme == 2 or result.system.has_constant_mode else delta_points(result.case)


def schur_curve(result: Result, rows: Sequence[Figures]) -> hv.Overlay:
    """From the rows of `schur_points` that there are so far."""
    reason = ""
    if result.system.scheme == 2:
        reason = "Scheme 2 averages the rows, so the Schur test does not cover it."
    elif result.system.has_constant_mode:
        reason = "No value of u is given, so the matrix is singular, and so is its Schur complement."
    elif not result.signs.n_bad:
        reason = f"No row is bad at δ = {result.case.delta:g}, so there is no Schur complement."
    series = [
        Series(label, colour, [(row["delta"], row[figure]) for row in rows if row[figure]])
        for figure, label, colour in (("sigma_min", "σₘᵢₙ", _BLUE), ("kappa2", "κ₂", _PURPLE))
    ]
    failed = [row["delta"] for row in rows if row["error"] or row["regime"] == "uncertified"]
    axes = Axes("Schur complement", "perturbation δ (the line marks this case)", "σₘᵢₙ and κ₂", log_y=True)
    return chart(replace(axes, reason=reason), series, failed=failed, span=(0, 0.3), now=result.case.delta)


def against_delta(name: str, rows: Sequence[Figures], now: float) -> hv.Overlay:
    """One of `AGAINST_DELTA`: the median over the rows' seeds, in a band from the least to the greatest.

    A strip gives the worst rung over the seeds on the chart of bad rows, and elsewhere the worst accuracy.
    """
    axes, curves = AGAINST_DELTA[name]
    series = []
    for figure, (label, colour) in curves.items():
        spread = [at for at in band(rows, figure) if at[1] > 0 or not axes.log_y]
        medians, ends = [(x, middle) for x, _, middle, _ in spread], [(x, a, b) for x, a, _, b in spread]
        series.append(Series(label, colour, medians, ends))
    if len(rows) >= len(DELTAS) and not any(each.points for each in series):
        lack = {"sigma": "a Schur complement to test", "kappa": "a nonsingular matrix"}.get(name, "a value")
        why = f"No δ here has {lack}."
        axes = replace(axes, reason=why)
    failed = sorted({row["delta"] for row in rows if row["error"]})
    tints = _tints(rows, "rung" if name == "bad" else "accuracy")
    return chart(axes, series, failed=failed, span=(0, DELTAS[-1]), now=now, share=name == "bad", tints=tints)


def anisotropy_map(rows: Sequence[Figures], figure: str) -> hv.Overlay:
    """Coloured by a figure of the summary. The ratios are the map's rows, so they stand at equal steps."""
    angles, places = [row["angle"] for row in rows], [RATIOS.index(row["ratio"]) for row in rows]
    cells = {
        "left": [angle - _HALF_CELL for angle in angles],
        "bottom": [place - 0.5 for place in places],
        "right": [angle + _HALF_CELL for angle in angles],
        "top": [place + 0.5 for place in places],
    }
    about = {"angle": angles, "ratio": [row["ratio"] for row in rows], "about": [*map(_about, rows)]}
    tips = (("angle", "@angle°"), ("ratio", "@ratio"), ("", "@about"))

    def centres(column: str, *values: str | None) -> dict[str, list[float]]:
        chosen = [at for at, row in enumerate(rows) if row[column] in values]
        return {"x": [angles[at] for at in chosen], "y": [places[at] for at in chosen]}

    scale, values = _colouring(rows, figure)
    layers = [
        boxes("ground", cells, Look(colours.PALE)),
        boxes("cells", cells | about | {"value": values}, Look(scale, tips=tips)),
    ]
    if figure in _WORDS:
        shades, signs = _WORDS[figure]
        for word, sign in zip(shades, signs, strict=True):
            x, y = centres(figure, word).values()
            layers.append(words(word, (x, y), [sign] * len(x), Look(baseline="middle")))
            layers.append(key(Look(shades[word], marker="square"), f"{sign} {word}"))
        failed = centres(figure, None)
    else:
        layers.append(dots("monotone", centres("regime", "monotone"), Look(colours.NEGATIVE), "monotone"))
        failed = centres("regime", None, "uncertified")
    layers.append(
        dots("failed", failed, Look(marker="x", size=8, width=1.5), "failed" if failed["x"] else "")
    )
    ticks = (
        tuple((angle, f"{angle}°") for angle in ANGLES[::3]),
        tuple((place, f"{ratio:g}") for place, ratio in enumerate(RATIOS)),
    )
    limits = (-_HALF_CELL, ANGLES[-1] + _HALF_CELL), (-0.5, len(RATIOS) - 0.5)
    return overlay(Axes("Map of constant A", "angle", "ratio of eigenvalues", *limits, ticks=ticks), layers)


def _colouring(rows: Sequence[Figures], figure: str) -> tuple[Scale, list[float]]:
    if figure in _WORDS:
        ranks = {word: float(rank) for rank, word in enumerate(_WORDS[figure][0])}
        scale = Scale([*_WORDS[figure][0].values()], (-0.5, len(ranks) - 0.5), bar=False)
        return scale, [ranks.get(row[figure], math.nan) for row in rows]
    values = [row[figure] or math.nan for row in rows]
    if figure == "rho_bad":
        return Scale(colours.BY_SEVERITY, (0, 1), share=True), values
    known = [row[figure] for row in rows if row[figure]] or [1.0]
    return Scale(colours.SEQUENTIAL, (min(known), max(*known, 10 * min(known))), log=True), values


def _tints(rows: Sequence[Figures], figure: str) -> list[Tint]:
    middles = [(low + high) / 2 for low, high in pairwise([-0.01, *DELTAS, 0.28])]
    stretches = dict(zip(DELTAS, pairwise(middles), strict=True))
    shades = _WORDS[figure][0]
    worst = {row["delta"]: word for word in shades for row in rows if row[figure] == word}
    return [
        Tint(word, shades[word], [stretches[delta] for delta in worst if worst[delta] == word])
        for word in list(shades)[1:]
    ]


def _about(row: Figures) -> str:
    if row["error"]:
        return row["error"]
    matrix = f"{row['regime']}: {written('rho_bad', row['rho_bad'])} bad, κ₂ {written('', row['kappa2'])}"
    if row["rung"]:
        matrix += f"; {written_rung(row)}"
    if row["accuracy"] is None:
        return matrix
    return f"{matrix}; accuracy {row['accuracy']}, estimated error {written('e0', row['error_estimate'])}"
