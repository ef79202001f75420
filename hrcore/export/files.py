"""Writing files so that none is ever left half written."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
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
        path: It ends in .toml for the case, .vtu for the solution, .msh for the mesh, .mtx for L_h, .npz or
            .mat for all the matrices, or .csv for the figures.
            With .pvd it is the solution at each time, for ParaView, and the times go in a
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
    written = write_together((path.parent / name, data) for name, data in series_files(result, path.name))
    for stale in set(folder.glob("[0-9][0-9][0-9][0-9].vtu")).difference(written):  # of a longer run
        stale.unlink()


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # On Windows no relative path leads to another drive.
        return file.as_posix()


def save_table(rows: Rows, path: str | Path, columns: Sequence[str] | None = None) -> None:
    """Write a study's rows to a file.

    Args:
        rows: From `sweep`, `converge` or another study.
        path: It ends in .csv, or in .tex for LaTeX.
        columns: The keys to write, in that order. By default all are written, but a convergence study in
            LaTeX gets those that fit in one `tabular`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_table([{"n": 8, "e0": 0.01}], f"{folder}/errors.tex")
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
    _check_folder(path.resolve().parent, path)
    if path.suffix.lower() == ".pvd" and os.path.lexists(frames := path.with_name(frames_folder(path.name))):
        _check_folder(frames, frames)
    return path.suffix.lower()


def _check_folder(folder: Path, path: Path) -> None:
    """Only a trial shows whether a folder takes files, since its disk may be read-only."""
    with _reporting(path), tempfile.TemporaryFile(dir=folder):
        pass


def _check_writable(path: Path) -> None:
    """Renaming would replace a read-only file, and the superuser may write to any, so look at its mode."""
    if os.path.isfile(path) and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):  # noqa: PTH113
        raise InputError(f"Cannot write {path}: it is read-only; choose another name.")


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves the old file or none."""
    write_together([(path, data)])


def write_together(files: Iterable[tuple[Path, bytes]]) -> list[Path]:
    """Write every file as a draft before any replaces an old one, and return their paths.

    The last file is the index of the others. The old index goes first, so that it never lists new files.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, data in files:
            _check_writable(path)
            drafts[path] = draft = path.resolve().with_name(f".{uuid.uuid4().hex}.part")
            with _reporting(path):
                with draft.open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if path.exists():
                    shutil.copymode(path, draft)
        try:
            _replace_by(drafts)
        except KeyboardInterrupt:  # Renaming takes a moment, and half of it would leave neither series.
            _replace_by({path: draft for path, draft in drafts.items() if draft.exists()})
            raise
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    return list(drafts)


def _replace_by(drafts: Mapping[Path, Path]) -> None:
    if len(drafts) > 1:
        with _reporting(index := list(drafts)[-1]):
            index.resolve().unlink(missing_ok=True)
    for path, draft in drafts.items():
        with _reporting(path):
            draft.replace(path.resolve())


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}; choose another place.") from None
