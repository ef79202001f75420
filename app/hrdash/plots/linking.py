"""The choices of the plots' lists and sliders, kept in the link's `view`, parted by semicolons."""

from collections.abc import Callable, Container
from typing import Any

from hrdash.live.session import Session
from hrdash.plots.controls import PlotControl


def labels_in(view: str) -> list[str]:
    return [label.strip() for label in view.split(";") if label.strip()]


def without(view: str, labels: Container[str]) -> str:
    return ";".join(label for label in labels_in(view) if label not in labels)


class Linked:
    """Ties a control to the session's `view`.

    Args:
        prefix: Stands before the value, as in "turn: 3". A list whose labels are its own needs none.
        default: Gives the value that the link leaves out. Without it, that is the list's first option.
    """

    def __init__(
        self,
        session: Session,
        control: PlotControl,
        prefix: str = "",
        default: Callable[[], Any] | None = None,
    ) -> None:
        self._session, self._control, self._prefix = session, control, prefix and f"{prefix}:"
        self._default = default or (lambda: control.options[0])
        control.on_input = self.choose

    def choose(self, value: object) -> None:
        """Put a value into the link, in place of the control's others."""
        others = [label for label in labels_in(self._session.view) if self._value_in(label) is None]
        own = [] if value == self._default() else [f"{self._prefix}{value}".replace(";", ",")]
        self._session.view = ";".join([*others, *own])

    def follow(self) -> None:
        """Give the control the link's value."""
        values = (self._value_in(label) for label in reversed(labels_in(self._session.view)))
        self._control.value = next((value for value in values if value is not None), self._default())

    def _value_in(self, label: str) -> str | int | None:
        if not label.startswith(self._prefix):
            return None
        text = label.removeprefix(self._prefix).strip()
        value = int(text) if self._control.kind == "range" and text.isdecimal() and len(text) < 9 else text
        return value if self._control.takes(value) else None
