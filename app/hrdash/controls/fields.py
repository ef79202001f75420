"""Controls in plain HTML, which show the form and never hold a value of their own.

With Panel's widgets both ends own a value, so on a slow connection a late echo undoes a newer input, and a
number's text is read before the form sees it. Here each input goes out as text, with a number, and the
browser takes the form's value back only once the form has heard that input.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import param
from panel.custom import Child, JSComponent

_DATA = Path(__file__).parent / "data"
_STYLE = (_DATA / "fields.css").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    group: str = ""
    disabled: bool = False


@dataclass(frozen=True)
class Row:
    """A control. A "link" is a button, a "note" is text, and a "part" holds the section's own component."""

    name: str
    kind: Literal["select", "text", "lines", "number", "range", "switch", "link", "note", "part"]
    label: str = ""
    help: str = ""
    value: str | bool = ""
    layout: Literal["half", "wide", "beside"] = "wide"
    placeholder: str = ""
    options: Sequence[Option] = ()
    least: float = 0
    most: float = 0
    step: float = 0
    disabled: bool = False


class Fields(JSComponent):
    """`on_input` gets a row's name, and its text or whether it is on."""

    rows = param.List()
    state = param.Dict(doc="Each row's value, the last input's number, and any call for the focus.")
    part = Child()

    _esm = (_DATA / "fields.js").read_text(encoding="utf-8")

    def __init__(self, name: str, on_input: Callable[[str, str | bool], None], part: Any = None) -> None:
        state = {"values": {}, "heard": 0}
        super().__init__(
            part=part,
            state=state,
            css_classes=[name],
            stylesheets=[_STYLE],
            sizing_mode="stretch_width",
            margin=0,
        )
        self._on_input, self._heard = on_input, 0
        self.on_msg(self._hear)

    def offer(self, rows: Sequence[Row]) -> None:
        described = [vars(row) | {"value": None, "options": list(map(vars, row.options))} for row in rows]
        if described != self.rows:  # Param's own comparison takes milliseconds.
            self.rows = described
        self.state = self.state | {"values": {row.name: row.value for row in rows}, "heard": self._heard}

    def focus(self, name: str, position: int | None) -> None:
        number = self.state.get("call", {"number": 0})["number"] + 1
        self.state = self.state | {"call": {"name": name, "position": position, "number": number}}

    def _hear(self, event: Any) -> None:
        match event.data:
            case {"name": str(name), "value": str(value) | bool(value), "number": int(number)}:
                self._heard = number
                self._on_input(name, value)
                self.state = self.state | {"heard": self._heard}
