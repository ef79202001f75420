"""The named problems: a file each, in the formulas that users type, and in the order of the files' names.

`case` holds the fields of a custom problem. Its formulas may name other fields, as {ratio}.
"""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from hrcore.case.kinds import KINDS, Kind


@dataclass(frozen=True)
class Entry:
    group: str
    about: str
    case: dict[str, str]


GALLERY = {
    path.stem.partition("-")[2]: Entry(**tomllib.loads(path.read_text(encoding="utf-8")))
    for path in sorted(Path(__file__).parent.glob("*.toml"))
}
GROUPS = {
    entry.group: tuple(name for name, other in GALLERY.items() if other.group == entry.group)
    for entry in GALLERY.values()
} | {"Your own": tuple(KINDS)}
NAMES = tuple(name for names in GROUPS.values() for name in names)


def kind_of(problem: str) -> Kind:
    return KINDS[GALLERY[problem].case["problem"] if problem in GALLERY else problem]


def taking(field: str) -> tuple[str, ...]:
    """The problems that this field poses, or for which it is an option."""

    def fields(name: str) -> tuple[str, ...]:
        if name in KINDS:
            return KINDS[name].fields
        return ("end_time", "steps") if "end_time" in GALLERY[name].case else ()

    return tuple(name for name in NAMES if field in kind_of(name).options + fields(name))


def using(field: str) -> tuple[str, ...]:
    """The problems whose formulas name this field."""
    return tuple(name for name, entry in GALLERY.items() if f"{{{field}}}" in "".join(entry.case.values()))
