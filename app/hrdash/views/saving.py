"""A view as a file for a paper, through HoloViews' Matplotlib back end."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

import holoviews as hv

from hrcore import InputError, Result
from hrcore.case.files import to_toml
from hrcore.case.links import portable_settings
from hrcore.common.checkpoints import checkpoint
from hrcore.export.files import check_destination, write_whole
from hrdash.views.catalogue import declare
from hrdash.views.elements import axes_of
from hrdash.views.films import film
from hrdash.views.styles import CHART_ASPECT, ONE_AT_A_TIME, PAPER_INCHES, standalone, styled

# Each format's name for the metadata that holds the case.
FORMATS = {"svg": "Description", "pdf": "Subject", "png": "Description"}
PAPER_PIXELS = 960
# Every frame of a film has the same room around its plot, for the words, the legend and the colour bar.
_FILM_INCHES = [[-0.7, -0.95], [PAPER_INCHES + 0.8, PAPER_INCHES + 0.35]]
_FILM_DOTS, _FILM_MILLISECONDS = 120, 3000
# Journals refuse Type 3 fonts.
_SETTINGS: Any = {
    "pdf.fonttype": 42,
    "svg.hashsalt": "hrdash",
    "axes.formatter.limits": (-3, 5),
    "font.size": 8,
}


def save_plot(result: Result, view: str, path: str | Path, **options: Any) -> None:
    """Write a view to a file, with the case in the file's metadata.

    Args:
        result, view, **options: As for `plot`. A GIF also takes `frames`, their number.
        path: It ends in .svg, .pdf or .png, or in .gif for a film of a map that changes.

    Example::

        result = hrcore.solve(hrcore.Case(n=8))
        hrdash.save_plot(result, "error", "error.pdf", title="", clim=(-0.01, 0.01), contours=[0])
    """
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in (*FORMATS, "gif"):
        raise InputError(f"Cannot save a plot as {path.name}; end its name in .svg, .pdf, .png or .gif.")
    check_destination(path, [f".{kind}"])
    if kind == "gif":
        write_whole(path, film_file(result, view, **options))
    else:
        write_whole(path, picture_file(declare(result, view, PAPER_PIXELS, **options), result, kind))


def picture_file(view: hv.Overlay, result: Result, kind: str) -> bytes:
    metadata = {"Title": axes_of(view).title, FORMATS[kind]: _described(result)}
    return _drawn(view, format=kind, dpi=300, bbox_inches="tight", metadata=metadata)


def film_file(result: Result, name: str, /, **options: Any) -> bytes:
    """A GIF that loops, and rests on its last frame."""
    from matplotlib.transforms import Bbox
    from PIL import Image

    frames, file = [], io.BytesIO()
    for view in film(result, name, **options):
        checkpoint()
        drawn = _drawn(view, format="png", dpi=_FILM_DOTS, bbox_inches=Bbox(_FILM_INCHES))
        frames.append(Image.open(io.BytesIO(drawn)).convert("RGB"))
    each = max(min(_FILM_MILLISECONDS // len(frames), 600), 40)
    lengths, case = [each] * (len(frames) - 1) + [1200], _described(result).encode()
    frames[0].save(
        file, "GIF", save_all=True, append_images=frames[1:], duration=lengths, loop=0, comment=case
    )
    return file.getvalue()


def _drawn(view: hv.Overlay, **saving: Any) -> bytes:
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
            figure.savefig(file, **saving)
    return file.getvalue()


def _described(result: Result) -> str:
    numbers: dict[str, Any] = {"at_refinement": result.refinement, "at_step": result.step}
    if (evolution := result.problem.evolution) and result.time != evolution.end_time:
        numbers["at_time"] = result.time
    place = "".join(f"# {method}({number})\n" for method, number in numbers.items() if number is not None)
    try:
        return to_toml(portable_settings(result.case)) + place
    except InputError:  # Functions and arrays have no place in a case file.
        return f"{result.case!r}\n{place}"
