"""Each view, declared once: a function from a `Result`, or from a study's rows, to a HoloViews overlay.

The page, a notebook and a PDF all draw from these. `catalogue.py` lists them.
"""
