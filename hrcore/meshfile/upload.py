"""Saving a visitor's files, whose names cannot be trusted."""

import re
from pathlib import Path, PureWindowsPath

from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.files import too_large
from hrcore.meshfile.formats import BY_SUFFIX, suffix_of
from hrcore.meshfile.reading import companions, naming

MAX_UPLOAD_BYTES = 50_000_000

# An XDMF file can have one data file for its points and one for its cells; Triangle's has its edges' too.
_MOST_FILES = 3
_LONGEST_NAME_BYTES = 200
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|\Z)")


def save_upload(files: dict[str, bytes], folder: Path, *, max_bytes: int = MAX_UPLOAD_BYTES) -> Path:
    """Write the files of one mesh into an empty private folder, and return the one to read."""
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(
            f"{len(files):,} files were uploaded; upload one mesh, with its partner if it has one."
        )
    if sum(map(len, files.values())) > max_bytes:
        raise too_large(max_bytes)
    paths = [folder / _safe_name(name) for name in files]
    if len({path.name.lower() for path in paths}) < len(paths):
        raise InputError("Two of the uploaded files have the same name; upload one mesh at a time.")
    for path, data in zip(paths, files.values(), strict=True):
        with naming(path.name), path.open("xb") as file:
            file.write(data)

    meshes = [path for path in paths if suffix_of(path.name) in BY_SUFFIX]
    if not meshes and suffix_of(paths[0].name) in (".h5", ".hdf5"):
        raise InputError(f"{paths[0].name}: Its .xdmf partner is missing; supply the two files together.")
    parts = companions((meshes or paths)[0])
    for path in paths:
        if not any(path.samefile(part) for part in parts):
            raise InputError(
                f"{quoted(path.name)} is not part of {quoted(parts[0].name)}; upload one mesh at a time."
            )
    return parts[0]


def _safe_name(name: str) -> str:
    """The last part of the name, changed as little as possible: an XDMF file finds its data by name."""
    printable = "".join(letter if letter.isprintable() else "_" for letter in name[-1000:])
    base = re.sub(r'[<>:"|?*]', "_", PureWindowsPath(printable).name)
    base = base.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").rstrip(". ")
    return f"mesh{base}" if not base or base.startswith(".") or _WINDOWS_DEVICE.match(base) else base
