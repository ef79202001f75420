"""What the presenting mode shows, and how a link says so."""

from dataclasses import dataclass, replace

from hrcore.exceptions import InputError, quoted

# Explore's six plots, in the order of the page. A lesson has the mesh, the corner and the solution.
PLOTS = ("mesh", "pattern", "corner", "solution", "error", "hessian")
USUAL_PLOTS = ("mesh", "solution")
_MOST_PLOTS = 2
_ON, _OFF = ("", "on", "true", "yes", "1"), ("off", "false", "no", "0")


@dataclass(frozen=True)
class Presentation:
    plots: tuple[str, ...] = ()  # none, to leave the choice to the tab or the lesson
    controls: tuple[str, ...] = ()  # the names of the sidebar's rows that stay

    @property
    def query(self) -> dict[str, str]:
        """Its keys in a link."""
        controls = {"controls": ",".join(self.controls)} if self.controls else {}
        return {"present": ",".join(self.plots) or "on"} | controls

    def with_plot(self, name: str) -> "Presentation":
        """With a plot turned on or off. A third takes the place of the first."""
        return replace(self, plots=_toggled(self.plots, name)[-_MOST_PLOTS:])

    def with_control(self, name: str) -> "Presentation":
        """With a control turned on or off."""
        return replace(self, controls=_toggled(self.controls, name))


def read_presentation(present: str, controls: str) -> Presentation | None:
    """From a link's two keys.

    >>> read_presentation("Mesh, error", "delta")
    Presentation(plots=('mesh', 'error'), controls=('delta',))
    """
    present = present.strip().lower()
    if present in _OFF:
        return None
    plots = () if present in _ON else _names(present)
    if len(plots) > _MOST_PLOTS or not set(plots) <= set(PLOTS):
        raise InputError(f"present takes on, or one or two of {', '.join(PLOTS)}; not {quoted(present)}.")
    return Presentation(plots, _names(controls))


def _names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text.replace(",", " ").replace(";", " ").split()))


def _toggled(names: tuple[str, ...], name: str) -> tuple[str, ...]:
    return tuple(each for each in names if each != name) if name in names else (*names, name)
