"""Access to a mesh file and to its siblings, within a size limit."""

import gzip
import re
import stat
import zlib
from pathlib import Path

from hrcore.common.text import LATIN_1, decode_text, without_wrapping
from hrcore.exceptions import InputError, quoted

_PLAIN_NAME = re.compile(r"[^/\\:\x00-\x1f]+")
# What editors and word processors put in place of ASCII, and the end-of-file mark of DOS.
_LOOKALIKES = {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


def damaged(cause: str) -> InputError:
    return InputError(f"The file is cut off or damaged: {cause}; export or copy it again.")


def too_large(limit: int) -> InputError:
    return InputError(f"The data exceed the limit of {limit / 1e6:,.6g} MB; use a coarser mesh.")


def check_regular(path: Path) -> None:
    """Reading a pipe or a device might never end."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, ValueError):
        raise InputError("There is no such file; check its name and its folder.") from None
    if not stat.S_ISREG(mode):
        kind = "a directory" if stat.S_ISDIR(mode) else "not a regular file"
        raise InputError(f"This is {kind}; name a mesh file.")


def sibling(path: Path, name: str) -> Path:
    """The regular file of that name beside `path`, in another letter case if need be, as on Windows."""
    if not _PLAIN_NAME.fullmatch(name) or name in (".", ".."):
        raise InputError(
            "The file refers to another by a path; keep both in one folder and refer to it by name alone."
        )
    found = path.with_name(name)
    if not found.exists():
        matches = [other for other in path.parent.iterdir() if other.name.lower() == name.lower()]
        if len(matches) != 1:
            raise InputError(f"Its partner {quoted(name)} is missing; supply the two files together.")
        (found,) = matches
    if found.is_symlink() or not found.is_file():
        raise InputError(f"Its partner {quoted(name)} is not a regular file; put a copy in its place.")
    return found


def contents(path: Path, limit: int) -> bytes:
    """The file's bytes, unpacked if its name ends in .gz."""
    data = bytearray()
    try:
        with gzip.open(path) if path.name.lower().endswith(".gz") else path.open("rb") as file:
            while chunk := file.read(1 << 20):
                data += chunk
                if len(data) > limit:
                    raise too_large(limit)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise damaged("it cannot be unpacked") from None
    if not data or data.isspace():
        raise InputError("The file is empty; export or copy it again.")
    return bytes(data)


def plain_text(data: bytes) -> str:
    """Text as its writer left it, whatever editor has saved it since."""
    # Only names and comments go beyond ASCII, so it does not matter much which code page they are in.
    text = decode_text(data, "The file", LATIN_1)
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return without_wrapping(text).strip() + "\n"
