"""A slider for each of the problem's parameters. It rewrites the value in their text."""

import math
from contextlib import suppress

from hrcore import InputError
from hrcore.formula import Parameter, parse_parameters, with_parameter
from hrdash.controls.fields import Row
from hrdash.live.form import CaseForm

PREFIX = "parameter-"


class ParameterSliders:
    def __init__(self, form: CaseForm) -> None:
        self._form = form
        # A range that was not typed follows the value, and must stand still while its slider moves.
        self._typed: dict[str, Parameter] = {}
        self._slid_to: str | None = None

    def rows(self) -> list[Row]:
        text = self._form.in_effect("parameters")
        try:
            parameters = parse_parameters(text)
        except InputError:  # The refusal says why.
            return []
        if text != self._slid_to:
            self._typed, self._slid_to = parameters, None
        return [_row(self._typed[name], each.value) for name, each in parameters.items()]

    def slide(self, row: str, text: str) -> None:
        with suppress(ValueError):  # The parameter may have gone meanwhile.
            self._slid_to = with_parameter(
                self._form.in_effect("parameters"), row.removeprefix(PREFIX), float(text)
            )
            self._form.choose("parameters", self._slid_to)


def _row(parameter: Parameter, value: float) -> Row:
    """It has 20 to 200 steps, at round values."""
    step = 10.0 ** math.floor(math.log10(parameter.high / 20 - parameter.low / 20))
    least = float(f"{math.ceil(parameter.low / step - 1e-9) * step:.12g}")
    name, shown = parameter.name, f"{value:.12g}"
    return Row(PREFIX + name, "range", name, value=shown, least=least, most=parameter.high, step=step)
