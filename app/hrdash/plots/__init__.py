"""The pictures. Each is built once, and from then on only its data is swapped.

That leaves the zoom alone, and spares the event loop: a HoloViews redraw, or a new Bokeh model, makes Bokeh
walk the whole page. Charts are declared in HoloViews; the maps of the domain and the matrix are plain Bokeh.
"""
