"""Case files: TOML with a format version."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from hrcore.case.case import SPECS, Case, field_names, with_values
from hrcore.common.text import decode_text
from hrcore.exceptions import InputError, nearest, quoted

FORMAT_VERSION = 1
_VERSION_KEY = "format_version"
_MAX_BYTES = 1_000_000
_SWITCH = re.compile(r"^[\w \t-]+=[ \t]*(true|false)\b", re.IGNORECASE | re.MULTILINE)


def read_case(path: str | Path, **changes: Any) -> Case:
    """The case in a TOML file, with `changes` in place of the file's values."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the case file {path}: {error.strerror}; check the path.") from None
    values = parse_case(data, path.name)
    if mesh_file := SPECS["mesh_file"].read("mesh_file", values.get("mesh_file")):
        values["mesh_file"] = (path.parent / mesh_file.replace("\\", "/")).absolute()
    return with_values(Case(), values | changes)


def parse_case(data: bytes, name: str) -> dict[str, Any]:
    """The fields that a case file sets. Nothing is opened, so this is safe for an upload."""
    if len(data) > _MAX_BYTES:
        raise InputError(f"{name} is over 1 MB, too large for a case file; choose a .toml file.")
    # Text pasted from a web page brings non-breaking spaces.
    text = decode_text(data, name, "replace").replace("\xa0", " ")
    try:
        table = tomllib.loads(_SWITCH.sub(lambda match: match[0].lower(), text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{name} is not valid TOML ({error}); write lines such as mesh = "reference" or delta = 0.05, '
            "with a decimal point, straight quotes and / in paths."
        ) from None
    # Another code page does no harm in a comment, but in a value it would be misread.
    if "\ufffd" in repr(table):
        decode_text(data, name)
    if not table:
        raise InputError(f"{name} sets nothing; write at least {_VERSION_KEY} = {FORMAT_VERSION}.")
    for key in list(table):
        if nearest(key, [*SPECS, _VERSION_KEY]) == _VERSION_KEY:
            _check_version(key, table.pop(key), name)
    return dict(zip(field_names(table), table.values(), strict=True))


def to_toml(values: Mapping[str, Any]) -> str:
    return tomli_w.dumps({_VERSION_KEY: FORMAT_VERSION, **values})


def _check_version(key: str, version: object, name: str) -> None:
    if key.lower().replace("-", "_") != _VERSION_KEY:
        raise InputError(f"There is no field {quoted(key)}; did you mean {_VERSION_KEY!r}?")
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{name} has {_VERSION_KEY} {quoted(version)}, but this hrcore reads {FORMAT_VERSION}; "
            "upgrade hrcore, or correct the number."
        )
