"""The list of domains."""

from typing import Any

import panel as pn

from hrcore.case import SPECS
from hrcore.domains.outlines import NAMED_DOMAINS
from hrdash.controls.widgets import LOOK
from hrdash.live.form import CaseForm

_POLYGON, _STARTING_CORNERS = "polygon", "0 0; 3 0; 3 2; 1 2"


def domain_list(form: CaseForm) -> pn.widgets.Select:
    """The named domains, and a polygon, whose corners have a control of their own."""
    options = [*NAMED_DOMAINS, _POLYGON]
    shape = pn.widgets.Select(label="Domain", options=options, description=SPECS["domain"].help, **LOOK)

    def follow(*_: Any) -> None:
        shape.value = form.domain if form.domain in NAMED_DOMAINS else _POLYGON

    def choose(event: Any) -> None:
        if event.new != _POLYGON and event.new != form.domain:
            form.choose("domain", event.new)
        elif event.new == _POLYGON and form.domain in NAMED_DOMAINS:
            form.choose("domain", _STARTING_CORNERS)

    follow()
    form.param.watch(follow, "domain")
    shape.param.watch(choose, "value")
    return shape
