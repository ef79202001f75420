"""Running meshio in a process and a folder of its own.

Its readers print, exit, open what a file names, allocate what a header claims, and crash in HDF5.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hrcore.exceptions import InputError
from hrcore.meshfile.cells import Block, Piece, joined
from hrcore.meshfile.files import damaged, too_large
from hrcore.meshfile.formats import Format

_SCRIPT = Path(__file__).absolute().with_name("meshio_script.py")
# One thread keeps the address space small, and "::" stops HDF5 from loading a filter that a file names.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::"}
# A last resort, far above what a sound file takes on a busy machine.
_SECONDS, _SECONDS_PER_BYTE = 30, 2e-6


def read_with_meshio(
    data: bytes, suffix: str, file_format: Format, partners: dict[str, Path], limit: int
) -> Piece:
    """The points and cells in `data`. The reader's folder holds only that and copies of its partners."""
    with TemporaryDirectory(prefix="hrcore-") as temporary:
        folder, name = Path(temporary), f"mesh{suffix}"
        (folder / name).write_bytes(data)
        for partner_name, partner in partners.items():
            shutil.copyfile(partner, folder / partner_name)
        size = sum(file.stat().st_size for file in folder.iterdir())
        try:
            subprocess.run(
                [sys.executable, "-P", "-X", "utf8", _SCRIPT, file_format.reader, name, str(limit)],
                cwd=folder,
                env=os.environ | _ENVIRONMENT,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=_SECONDS + _SECONDS_PER_BYTE * size,
                check=True,
            )
        except subprocess.SubprocessError:
            raise damaged(f"the {file_format.name} reader crashed or did not finish") from None
        with np.load(folder / "result.npz") as archive:
            keys, *arrays = archive.values()
        result = dict(zip(keys.tolist(), arrays, strict=True))
    if "failure" in result:
        raise _refusal(*result["failure"].tolist(), file_format=file_format, limit=limit)
    pieces: dict[str, Piece] = {}
    for key, array in result.items():
        number, kind, *rest = key.split(" ", 3)
        if kind == "points":
            pieces[number] = array, []
        else:
            pieces[number][1].append(Block(kind, array, *rest[1:]))
    return joined(pieces.values()) if len(pieces) > 1 else pieces["0"]


def _refusal(cause: str, detail: str, *, file_format: Format, limit: int) -> InputError:
    match cause:
        case "size":
            return too_large(limit)
        case "reference":
            return InputError(f"The file refers to another by {detail}; save the whole mesh in one file.")
        case "system":
            return InputError("Some nodes are in a local coordinate system; export them in the basic one.")
        case "package":
            return InputError(f"Reading {file_format.name} needs {detail}; install it, or save as VTU.")
    reason = f" ({detail[:120].rstrip('.')})" if detail else ""
    return InputError(
        f"The file is cut off, damaged, or not {file_format.name} as meshio reads it{reason}; export it "
        "again, or in another format."
    )
