"""Corners in brackets, as code, JSON and well-known text hold them, cut into lists inside lists."""

import json
import re
from itertools import accumulate, pairwise
from typing import Any

Nested = str | list["Nested"]

_MAX_DEPTH = 12
_INTERVAL = r"[(\[]([^,;\[\]]+),([^,;\[\]]+)[)\]]"
_NOTATION = {
    r"^(?:srid=\d+;)?\s*(?:multi)?(?:polygon|linestring|linearring)\s*z?\s*(?=\()": "",
    r"(?s)^x\s*[=:,;\s](?=[^\n;]*\d)([^y]*)y\s*[=:,;\s](.*)": r"[[\1], [\2]]",
    r"^x[ ,\t]+y\s*[;\n]": "",
    r"^\w+\s*=\s*": "",
    r"\b(?:\w+\.){0,2}(?:array|polygon|polyshape|point)\s*(?=[(\[])": "",
    r"\b[a-df-wyz]\d*\s*[=:]?\s*(?=\()": "",  # A(0, 0)
    r"--\s*(?:cycle|(?=\())": ",",
    r"""["']""": "",
    # Spaces part numbers, except around operators.
    r"(?<=\S) *([*/^]) *|(?<=\S) +([-+]) +": r"\1\2",
    r"(?<=\S)\s*,\s*": ",",
    rf"^({_INTERVAL})(?:\^2|²)$": r"\1×\1",
    rf"^{_INTERVAL} ?[x×*] ?{_INTERVAL}$": r"\1,\3; \2,\3; \2,\4; \1,\4",
    r"(?<=[)\]}])(?=[(\[{])": " ",
}


def nested_lists(text: str) -> Nested:
    text = _from_json(text).lower()
    for pattern, replacement in _NOTATION.items():
        text = re.sub(pattern, replacement, text)
    return _nested(text, 0)


def _from_json(text: str) -> str:
    try:
        return json.dumps(_coordinates(json.loads(text))) if "{" in text else text
    except (ValueError, RecursionError):
        return text


def _coordinates(value: Any) -> Any:
    """The lists of numbers in GeoJSON, in objects with x and y, or under an object's only list."""
    if isinstance(value, list):
        return list(map(_coordinates, value))
    if not isinstance(value, dict):
        return value
    members = {key.lower(): member for key, member in value.items()}
    if "x" in members and "y" in members:
        return [members["x"], members["y"]]
    inner = [members[key] for key in ("coordinates", "geometry", "features") if key in members]
    (only,) = inner or [member for member in members.values() if isinstance(member, list | dict)]
    return _coordinates(only)


def _nested(text: str, depth: int) -> Nested:
    text = text.strip(" \t\n,;")
    if depth > _MAX_DEPTH:
        return text
    parts = _split(text, ";\n")
    if len(parts) == 1:
        parts = _split_line(text)
    if len(parts) > 1:
        return [_nested(part, depth + 1) for part in parts]
    return _nested(text[1:-1], depth + 1) if _is_enclosed(text) else text


def _split_line(text: str) -> list[str]:
    """Corners are parted by commas in 0 0, 1 0, 0 1, and by spaces in 0,0 1,0 0,1."""
    by_commas, by_spaces = _split(text, ","), _split(text, " \t")
    if len(by_commas) == 2 and re.search(r"\d +(?:pi|π|sqrt|√)", text):  # the corner (2 pi, 0)
        return [re.sub(r"(?<=\d) +(?=[a-zπ√])", "", part) for part in by_commas]
    # Tabs between numbers with commas are a spreadsheet's rows, run together.
    are_pairs = "\t" not in text and all(len(_split(part, ",")) > 1 for part in by_spaces)
    return by_spaces if len(by_commas) == 1 or (are_pairs and len(by_spaces) > 1) else by_commas


def _depths(text: str) -> list[int]:
    """How many brackets are open after each character."""
    return list(accumulate((character in "([{") - (character in ")]}") for character in text))


def _split(text: str, separators: str) -> list[str]:
    cuts = [k for k, depth in enumerate(_depths(text)) if depth == 0 and text[k] in separators]
    parts = (text[start + 1 : stop] for start, stop in pairwise([-1, *cuts, len(text)]))
    return [part for part in parts if part.strip() or separators == ","]


def _is_enclosed(text: str) -> bool:
    depths = _depths(text)
    is_one_number = re.fullmatch(r"\([\d.]+\)", text)
    return len(text) > 1 and depths[-1] == 0 and min(depths[:-1]) > 0 and not is_one_number
