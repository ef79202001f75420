"""The case that a URL asks for."""

from collections.abc import Mapping
from typing import Any

from hrcore import InputError
from hrcore.case import SPECS, field_names

SHOWCASE = {"n": 64, "delta": 0.05}


def read_query(arguments: Mapping[str, list[bytes]]) -> tuple[dict[str, Any], list[str]]:
    """The values that can be used, and a message for each that cannot."""
    asked = {key: texts for key, texts in arguments.items() if not key.startswith("bokeh-")}
    if not asked:
        return dict(SHOWCASE), []
    values, complaints = {}, []
    for key, texts in asked.items():
        try:
            (name,) = field_names([key])
            if name == "mesh_file":
                raise InputError("A link cannot name a mesh_file; upload the file under Mesh.")
            value = SPECS[name].read(name, texts[-1].decode(errors="replace"))
            if value is not None and SPECS[name].choices:
                SPECS[name].check(name, value)
            values[name] = value
        except InputError as error:
            complaints.append(f"Part of the link was left out. {error}")
    if values.get("u") and (values.get("f") or values.get("g")):
        complaints.append("The link gives f or g as well as u. They follow from u, so they were left out.")
    return values, complaints[:3]
