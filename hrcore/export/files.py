"""Writing files so that none is ever left half written."""

import os
import shutil
import uuid
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from hrcore.case import SPECS, settings, storable
from hrcore.case.files import to_toml
from hrcore.exceptions import InputError, quoted
from hrcore.export.formats import FORMATS
from hrcore.export.series import frames_folder, series_files
from hrcore.pipeline.result import Result
from hrcore.report.latex import to_latex
from hrcore.report.table import Rows, to_csv

TABLE_FORMATS: dict[str, Callable[[Rows], str]] = {".csv": to_csv, ".tex": to_latex}
SUFFIXES = (*FORMATS, ".pvd")


def save(result: Result, path: str | Path) -> None:
    """Write a result to a file, whose suffix chooses what is written.

    Args:
        result: What `solve` returned.
        path: It ends in .toml for the case, .vtu for the solution, .msh for the mesh, .mtx for L_h or .csv
            for the figures. With .pvd it is the solution at each time, for ParaView, and the times go in a
            folder beside it; .zip packs those into one file.

    >>> import tempfile
    >>> from hrcore import Case, solve
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(solve(Case(n=4)), f"{folder}/solution.vtu")
    """
    path = Path(path)
    suffix = check_destination(path, SUFFIXES)
    values = settings(result.case)
    mesh_file = Path(values["mesh_file"]).resolve() if "mesh_file" in values else None
    if mesh_file == path.resolve():
        raise InputError(f"{path} is the case's own mesh file; choose another name.")
    if suffix == ".pvd":
        _save_series(result, path, mesh_file)
    elif suffix == ".toml" and mesh_file:
        storable(result.case)
        write_whole(path, to_toml(values | {"mesh_file": _seen_from(path.parent, mesh_file)}).encode())
    else:
        write_whole(path, FORMATS[suffix](result))


def _save_series(result: Result, path: Path, mesh_file: Path | None) -> None:
    folder = path.with_name(frames_folder(path.name))
    if mesh_file and mesh_file.parent == folder.resolve():
        raise InputError(f"{folder} holds the case's own mesh file; choose another name.")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}; choose another name.") from None
    for name, data in series_files(result, path.name):
        write_whole(path.parent / name, data)


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # On Windows no relative path leads to another drive.
        return file.as_posix()


def save_table(rows: Rows, path: str | Path, columns: Sequence[str] | None = None) -> None:
    """Write a study's `rows` to `path`, as CSV (.csv) or LaTeX (.tex) by its suffix.

    `columns` are the keys to write, in that order. By default all are written, but a convergence study in
    LaTeX gets those that fit in one `tabular`.
    """
    path = Path(path)
    if columns is not None:
        if unknown := [key for key in columns if not any(key in row for row in rows)]:
            raise InputError(f"The rows have no column {quoted(unknown[0])}; give a list of their keys.")
        rows = [{key: row.get(key) for key in columns} for row in rows]
    rows = [{key: _as_figure(key, value) for key, value in row.items()} for row in rows]
    write_whole(path, TABLE_FORMATS[check_destination(path, TABLE_FORMATS)](rows).encode())


def _as_figure(key: str, value: object) -> object:
    return "from Python" if key in SPECS and isinstance(value, SPECS[key].objects) else value


def check_destination(path: Path, suffixes: Collection[str]) -> str:
    """The path's suffix. Call this before long work, so that a typing slip does not waste it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell what to write to {path}; end its name in {', '.join(suffixes)}.")
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112 (Path raises on a long name)
        raise InputError(f"Cannot write {path}; name a file in a folder that exists.")
    _check_writable(path)
    return path.suffix.lower()


def _check_writable(path: Path) -> None:
    """Renaming would replace a read-only file, and the superuser may write to any, so look at its mode."""
    if os.path.isfile(path) and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):  # noqa: PTH113
        raise InputError(f"Cannot write {path}: it is read-only; choose another name.")


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves the old file or none."""
    _check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}; choose another place.") from None
    finally:
        if draft.exists():
            draft.unlink()
