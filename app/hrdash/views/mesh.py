"""The mesh, with its bad rows marked."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from hrcore import Result
from hrcore.pictures.curves import jump_lines
from hrcore.pictures.mesh import mesh_picture
from hrcore.pictures.raster import Window
from hrdash.parts import colours
from hrdash.views.boundary import rule_lines
from hrdash.views.elements import FRAME, Axes, Look, Scale, dots, image, line, overlay
from hrdash.views.marks import clipped, marks

_PLACE = (("node", "@node"), ("x, y", "@x, @y"))
_SEVERITY = (*_PLACE, ("worst entry / largest", "@violation{0.00%}"))
_JUMPS = Look(colours.JUMP, width=2)
_DENSITY = Look(Scale(colours.BY_DENSITY, (0, 5), bar=False))


def mesh(
    result: Result, window: Window, node: int | None = None, severity: bool = False, ring: str = "picked"
) -> hv.Overlay:
    """`ring` is the legend's word for the ring around `node`."""
    return overlay(Axes.of(window, "Mesh and bad rows"), mesh_layers(result, window, node, severity, ring))


def mesh_layers(
    result: Result,
    window: Window,
    node: int | None,
    severity: bool = False,
    ring: str = "picked",
    name_good: bool = True,
) -> list[hv.Element | None]:
    picture = mesh_picture(result, window)
    spacing = FRAME * picture.spacing
    size = clipped(0.55 * spacing, 3.4, 9)
    by_severity = Scale(colours.BY_SEVERITY, (0, result.signs.violation.max() or 1), "violation", share=True)
    bad = Look(by_severity if severity else colours.BAD, "size", tips=_SEVERITY)
    good = Look(colours.MESH, 0.6 * size, tips=_PLACE)
    repaired = Look(colours.REPAIRED, size, marker="square")
    # Marks shrink where a graded mesh is much finer than most of it, or they would bury it.
    fineness = np.clip(1.6 * picture.bad.columns["spacing"] / (picture.spacing or 1e-30), 0.5, 1)
    bad_rows = replace(picture.bad, columns=picture.bad.columns | {"size": size * fineness})
    x, y = result.nodes[[] if node is None else [node]].T
    return [
        None if picture.domain is None else image("domain", picture.domain, window, _DENSITY),
        line(
            "edges",
            picture.edges,
            Look(colours.MESH, width=clipped(75 / (picture.length or 1), 0.3, 1)),
        ),
        # Where the marks on a wall run together, it must be wider than they are.
        *(rule_lines(result, 3 if spacing > 14 else size + 3, 20) if result.problem.rules else ()),
        dots("good", picture.good, good, "good row" if name_good and len(picture.good["x"]) else ""),
        *(
            marks("repaired", picture.repaired, window, repaired, "repaired")
            if len(result.system.repaired)
            else ()
        ),
        *marks("bad", bad_rows, window, bad, "bad row", colours.BAD),
        line("jumps", jump_lines(result, window), _JUMPS, "jump") if result.jump_curves else None,
        dots("picked", {"x": x, "y": y}, Look(size=13, width=2, hollow=True), ring if len(x) else ""),
    ]
