"""A view as a file for a paper, through HoloViews' Matplotlib back end."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

import holoviews as hv

from hrcore import InputError, Result
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrdash.views.catalogue import declare
from hrdash.views.elements import axes_of
from hrdash.views.styles import CHART_ASPECT, ONE_AT_A_TIME, PAPER_INCHES, standalone, styled

# Each format's name for the metadata that holds the case.
FORMATS = {"svg": "Description", "pdf": "Subject", "png": "Description"}
PAPER_PIXELS = 960
# Journals refuse Type 3 fonts.
_SETTINGS: Any = {
    "pdf.fonttype": 42,
    "svg.hashsalt": "hrdash",
    "axes.formatter.limits": (-3, 5),
    "font.size": 8,
}


def save_plot(result: Result, view: str, path: str | Path, **options: Any) -> None:
    """Write a view as .svg, .pdf or .png, with the case in the file's metadata. The options are `plot`'s."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot save a plot as {path.name}; end its name in .svg, .pdf or .png.")
    contents = picture_file(declare(result, view, PAPER_PIXELS, **options), result, kind)
    try:
        path.write_bytes(contents)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}; check the path.") from None


def picture_file(view: hv.Overlay, result: Result, kind: str) -> bytes:
    with ONE_AT_A_TIME:
        if not hv.Store.renderers:  # The first back end to be imported becomes the one that `plot` uses.
            import_module("holoviews.plotting.bokeh")
        # Matplotlib is slow to import, and most pages never need it.
        import matplotlib as mpl
        from holoviews.plotting.mpl import MPLRenderer
        from matplotlib.figure import Figure

        with mpl.rc_context(_SETTINGS):
            # A figure of our own stays clear of pyplot, and so of any window system.
            figure = Figure(
                figsize=(PAPER_INCHES * (CHART_ASPECT if axes_of(view).ticks else 1), PAPER_INCHES)
            )
            axis = figure.add_axes((0, 0, 1, 1))
            MPLRenderer.get_plot(styled(standalone(view), "matplotlib"), fig=figure, axis=axis).cleanup()
            file = io.BytesIO()
            metadata = {"Title": axes_of(view).title, FORMATS[kind]: _described(result)}
            figure.savefig(file, format=kind, dpi=300, bbox_inches="tight", metadata=metadata)
    return file.getvalue()


def _described(result: Result) -> str:
    numbers = {"at_refinement": result.refinement, "at_step": result.step}
    place = "".join(f"# {method}({number})\n" for method, number in numbers.items() if number is not None)
    try:
        return to_toml(portable_settings(result.case)) + place
    except InputError:  # Functions and arrays have no place in a case file.
        return f"{result.case!r}\n{place}"
