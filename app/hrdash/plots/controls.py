"""A frame's own controls. They are plain HTML, at a fraction of the cost of Panel's widgets."""

from collections.abc import Callable
from typing import Any

import param


class PlotControl(param.Parameterized):
    """`on_input` hears the visitor, and not a change of `value` from Python."""

    value = param.Parameter()
    options = param.List(doc="For a list: what can be chosen.")
    most = param.Integer(default=2**31, doc="For a number or a slider: its greatest value. The least is 0.")
    visible = param.Boolean(default=True)
    note = param.String(doc="For a slider: its value in words, which stand in place of its label.")
    heard = param.Integer(
        doc="The number of the last input. The browser ignores what answers an earlier one."
    )

    def __init__(
        self, kind: str, label: str, on_input: Callable[[Any], object] = lambda _: None, **values: Any
    ) -> None:
        """`kind` is "select", "number", "range" or "text", as in HTML, or "toggle", to play and pause."""
        super().__init__(**values)
        self.kind, self.label, self.on_input = kind, label, on_input

    def offer(self, options: list[str]) -> None:
        """The choice stays if it can."""
        self.param.update(options=options, value=self.value if self.value in options else options[0])

    def receive(self, value: object, number: int) -> None:
        self.heard = number
        if self.takes(value):
            self.value = value
            self.on_input(value)

    def describe(self) -> dict[str, Any]:
        names = "kind", "label", "value", "options", "most", "visible", "note", "heard"
        return {name: getattr(self, name) for name in names}

    def takes(self, value: object) -> bool:
        if self.kind == "select":
            return value in self.options
        return (
            isinstance(value, str) if self.kind == "text" else isinstance(value, int) and value <= self.most
        )


def choice(label: str, options: list[str], on_input: Callable[[str], object] = lambda _: None) -> PlotControl:
    return PlotControl("select", label, on_input, options=options, value=options[0])
