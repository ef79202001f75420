"""The views on the page: each in a frame, in a plot that is built once and then only given new data.

That leaves the zoom alone, and spares the event loop: a HoloViews redraw, or a new Bokeh model, makes Bokeh
walk the whole page.
"""
