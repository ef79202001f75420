"""A case as a URL query, and as the Python lines that run it."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from hrcore.case.case import Case, settings, storable


def portable_settings(case: Case) -> dict[str, Any]:
    """The settings with the mesh file's folder left out, since it means nothing on another machine."""
    values = settings(storable(case))
    if "mesh_file" in values:
        values["mesh_file"] = Path(values["mesh_file"]).name
    return values


def to_query(case: Case) -> str:
    """Never empty, because a bare URL opens the showcase and not the default case."""
    values = settings(storable(case))
    values.pop("mesh_file", None)
    spelled = {name: "true" if value is True else value for name, value in values.items()}
    return urlencode(spelled or {"problem": case.problem})


def to_python(case: Case) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in portable_settings(case).items())
    return f"import hrcore\n\nresult = hrcore.solve(hrcore.Case({arguments}))\nprint(result)\n"
