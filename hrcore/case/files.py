"""Case files: TOML with a format version."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from hrcore.case.case import SPECS, Case, field_names, with_values
from hrcore.common.text import decode_text, without_wrapping
from hrcore.exceptions import InputError, nearest, quoted

FORMAT_VERSION = 1
_VERSION_KEY = "format_version"
_MAX_BYTES = 1_000_000
_ASSIGNMENT = re.compile(r"""(?m)^([\w \t-]+)=[ \t]*(("{3}|'{3})[\s\S]*?\3.*|.*)""")
_QUOTED = re.compile(r"""(?:["“”„]([^"“”]*)(?<!\\)["“”]|[‘’]([^‘’]*)[‘’])(?=\s*(?:#|$))""")
# The escapes that are meant as such. LaTeX's \frac, \beta, \tan, \theta and \right only look like them.
_ESCAPE = re.compile(
    r"\\(?!ta[nu]|theta|times|text|tfrac|right|rho|rvert|neq|nabla)([\\tnr]|u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8})"
)
# A web page brings non-breaking spaces, and an East Asian keyboard full-width characters.
_LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x3000: " ", 0x200B: "", 0x1A: ""} | {
    code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)
}


def read_case(path: str | Path, **changes: Any) -> Case:
    """The case in a TOML file, with `changes` in place of the file's values.

    Args:
        path: The file. A `mesh_file` in it is relative to its folder.
        **changes: Fields of the case.

    Returns:
        The `Case`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "case.toml").write_text("n = 8")
    ...     read_case(Path(folder, "case.toml"), degree=2)
    Case(n=8, degree=2)
    """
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
    text = without_wrapping(decode_text(data, name, "replace"))
    # The name of a mesh file must stay as it is on the disk.
    text = "\n".join(
        line.replace("\xa0", " ") if _names_a_file(line) else line.translate(_LOOKALIKES)
        for line in text.split("\n")
    )
    try:
        table = tomllib.loads(_ASSIGNMENT.sub(_as_meant, text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{name} is not valid TOML ({error}); write lines such as mesh = "reference" or delta = 0.05, '
            "with a decimal point, and text in quotes."
        ) from None
    # Another code page does no harm in a comment, but in a value it would be misread.
    if "\ufffd" in repr(table):
        decode_text(data, name)
    if not table:
        raise InputError(f"{name} sets nothing; write at least {_VERSION_KEY} = {FORMAT_VERSION}.")
    for key in list(table):
        if nearest(key, [*SPECS, _VERSION_KEY]) == _VERSION_KEY:
            _check_version(key, table.pop(key), name)
    values = zip(field_names(table), table.values(), strict=True)
    # A choice may have been typed as the end of a sentence.
    return {
        field: value.removesuffix(".") if SPECS[field].choices and isinstance(value, str) else value
        for field, value in values
    }


def _names_a_file(line: str) -> bool:
    return line.lstrip().lower().startswith(("mesh_file", "mesh-file"))


def _as_meant(assignment: re.Match[str]) -> str:
    """A line in strict TOML, from one that a person typed or a word processor improved."""
    key, value, has_several_lines = assignment.groups()
    if has_several_lines:
        return assignment[0]
    quotation = _QUOTED.match(value)
    # Between straight quotes a curly one is text.
    if not quotation or (value[0] == '"' != quotation[0][-1] and '"' in value[1:]):
        value = re.sub(r"(?i)\A(true|false)\b", lambda switch: switch[0].lower(), value)
        return f"{key}= {re.sub('^[−–]', '-', value)}"
    text = quotation[1] or quotation[2] or ""
    # A Windows path or a LaTeX formula has its backslashes single.
    unescaped = re.sub(r"\\(\\|u[\dA-Fa-f]{4})", "", text) if _names_a_file(key) else _ESCAPE.sub("", text)
    # In rules and lists, a line may start with u. In a formula, that is the letter ν.
    is_greek = key.strip().lower() not in ("boundary", "parameters") and re.search(
        r"(?<!\\)\\nu(?![a-z])", text
    )
    if "\\" in unescaped or quotation[2] or (is_greek and not _names_a_file(key)):
        text = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'{key}= "{text}"'


def to_toml(values: Mapping[str, Any]) -> str:
    text = tomli_w.dumps({_VERSION_KEY: FORMAT_VERSION, **values})
    # A line break that would look like LaTeX's \nu, \neq or \nabla is spelled another way.
    return re.sub(r"\\\\|\\n(?=u|eq|abla)", lambda found: found[0].replace(r"\n", r"\u000A"), text)


def _check_version(key: str, version: object, name: str) -> None:
    if key.lower().replace("-", "_") != _VERSION_KEY:
        raise InputError(f"There is no field {quoted(key)}; did you mean {_VERSION_KEY!r}?")
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{name} has {_VERSION_KEY} {quoted(version)}, but this hrcore reads {FORMAT_VERSION}; "
            "upgrade hrcore, or correct the number."
        )
