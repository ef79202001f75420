"""The pictures.

Charts are declared in HoloViews. The maps that follow a slider are Bokeh figures whose data is swapped in
place, which is several times quicker and leaves the zoom alone.
"""
