import sys

import pytest
from bokeh.core.property.bases import validation_on

from hrcore import Case, Result
from hrdash.plots import prototypes
from hrdash.views.catalogue import declare


@pytest.mark.parametrize("name", ["mesh", "solution", "pattern", "stencil"])
def test_rendering_never_turns_off_the_validation_that_other_threads_need(name, monkeypatch):
    monkeypatch.setattr(prototypes, "_PROTOTYPES", {})
    view, seen = declare(Result(Case(n=8, delta=0.1)), name, 16), set()
    sys.setprofile(lambda *_: seen.add(validation_on()))
    try:
        prototypes.prototype(view)
    finally:
        sys.setprofile(None)
    assert seen == {True}
