"""Markers, or the image that stands in for them where they are too many."""

import holoviews as hv

from hrcore.pictures.mesh import Marks
from hrcore.pictures.raster import Window
from hrdash.views.elements import Look, Scale, dots, image


def marks(name: str, what: Marks, window: Window, look: Look, label: str, flat: str = "") -> list[hv.Element]:
    """`flat` is the image's colour, where the markers have a scale."""
    layers = [dots(name, what.columns, look, label)]
    if what.image is not None:
        scale = Scale([flat or str(look.colour)], (0, 1), bar=False)
        counted = Look(scale, tips=((f"{name} in this pixel", "@image{0}"),))
        layers.insert(0, image(f"{name}-image", what.image, window, counted))
    return layers


def shortened(label: str, most: int = 32) -> str:
    """A user's formula, cut to fit a legend. Matplotlib would set it as mathematics, if it had dollars."""
    label = label.replace("$", "")
    return label if len(label) <= most else label[: most - 1] + "…"


def clipped(value: float, least: float, most: float) -> float:
    """Rounded too, so that a size changes only when that would show."""
    return round(min(max(value, least), most), 1)
