"""The least that a Panel page can do: a slider that redraws one HoloViews image."""

import holoviews as hv
import numpy as np
import panel as pn

hv.extension("bokeh")
x = np.linspace(-1, 1, 256)


def image(delta: float) -> hv.Image:
    return hv.Image(np.sin(np.outer(x, x) + 100 * delta))


slider = pn.widgets.FloatSlider(start=0, end=0.3, step=0.01)
pn.Column(slider, hv.DynamicMap(pn.bind(image, slider))).servable()
