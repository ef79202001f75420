"""What a URL asks for, and the URL that asks for it."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, urlencode

from hrcore import Case, InputError
from hrcore.case import DEFAULTS, SPECS, field_names
from hrcore.case.links import to_query
from hrcore.common.spec import Spec
from hrdash.live.form import CaseForm, as_meant

SHOWCASE = {"n": 64, "delta": 0.05}
# Servers and proxies limit a query, so a longer one goes after a #, which stays in the browser.
LONGEST_QUERY, LONG = 2000, "?long#"
_LISTED_NUMBERS = ("degree", "scheme", "fit_degree")
# What is looked at, within a case. Each is a parameter of the session, and a key of the URL.
PLACE = {
    "view": Spec("", str, "The plots' choices, parted by semicolons."),
    "mode": Spec(None, int, "The picked eigenvalue, counted by real part from 0."),
    "point": Spec("", str, "The point x,y at which the solution is read."),
    "node": Spec(None, int, "The picked node."),
    "refinement": Spec(None, int, "The mesh of an adaptive run, in place of the last."),
    "iterate": Spec(None, int, "The step of Newton's or the policy iteration."),
    "time": Spec(None, float, "The time, in place of the end."),
    "table": Spec(None, int, "The paper's table."),
}
# What is looked at, whatever the case.
PAGE_KEYS = ("tab", "lesson", "present", "controls")


@dataclass
class Request:
    """The values that can be used, and a message for each that cannot."""

    values: dict[str, Any] = field(default_factory=dict)
    place: dict[str, Any] = field(default_factory=dict)
    tab: str = ""
    lesson: str = ""
    present: str = "off"
    controls: str = ""
    complaints: list[str] = field(default_factory=list)


def link(case: Case | CaseForm, **place: Any) -> str:
    """A relative URL for a case, and for any keys of `PAGE_KEYS` and `PLACE`."""
    query = "&".join(filter(None, [_query(case), urlencode(place)]))
    return ("?" if len(query) <= LONGEST_QUERY else LONG) + query


def _query(case: Case | CaseForm) -> str:
    try:
        return to_query(case if isinstance(case, Case) else case.case())
    except InputError:  # A form with a mistake in it is spelled as it stands, so that a reload loses nothing.
        assert isinstance(case, CaseForm)
        values = case.values().items()
        typed = {name: value for name, value in values if value not in (None, "", DEFAULTS[name])}
        typed.pop("mesh_file", None)
        return urlencode({name: "true" if value is True else value for name, value in typed.items()})


def read_link(address: str) -> Request:
    query = address.removeprefix(LONG).removeprefix("?").partition("#")[0]
    if query in ("long", "long="):
        return Request(complaints=["The link was cut short at its #; copy the whole of it."])
    request, names_a_case = Request(), False
    for key, text in dict(parse_qsl(query, keep_blank_values=True)).items():
        if key.lower() in PAGE_KEYS:
            setattr(request, key.lower(), text.strip())
        elif not key.startswith("bokeh-"):
            try:
                if (name := key.lower()) in PLACE:
                    request.place[name] = PLACE[name].read(name, text)
                else:
                    names_a_case = True
                    request.values |= _read_field(key, text)
            except InputError as error:
                request.complaints.append(f"Part of the link was left out. {error}")
    values = request.values
    if values.get("u") and (values.get("f") or values.get("g")):
        request.complaints.append(
            "The link gives f or g as well as u. They follow from u, so they were left out."
        )
    if names_a_case and not values:
        values["problem"] = None  # Any query starts from the defaults, and not from the showcase.
    return request


def _read_field(key: str, text: str) -> dict[str, Any]:
    (name,) = field_names([key])
    if name == "mesh_file":
        raise InputError("A link cannot name a mesh_file; upload the file under Mesh.")
    if SPECS[name].kind in (int, float) and name not in _LISTED_NUMBERS:
        return {name: as_meant(name, text)}  # A mistake goes back into its box, as after a reload.
    value = SPECS[name].read(name, text)
    if value is not None and SPECS[name].choices:
        SPECS[name].check(name, value)
    return {name: value}
