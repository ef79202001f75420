"""A solution for ParaView: one VTU file or, in time, an index and a folder with a VTU file for each time."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from hrcore.common.sampling import sample
from hrcore.export.meshes import vtu_file
from hrcore.pipeline.result import Result


def solution_vtu(result: Result) -> bytes:
    space = result.space
    bad, repaired = np.zeros((2, len(space.nodes)), dtype=np.int32)
    bad[result.system.free] = result.signs.is_bad
    repaired[result.system.free[result.system.repaired]] = 1
    data = {
        "u_h": result.values,
        **dict(zip(("hessian_xx", "hessian_xy", "hessian_yy"), result.hessian, strict=True)),
        "bad_row": bad,
        "repaired_row": repaired,
        "boundary": space.is_boundary.astype(np.int32),
        **result.controls,
    }
    data["gradient"] = np.pad(np.asarray(result.gradient).T, ((0, 0), (0, 1)))
    if (branches := result.branches) is not None:
        data["branch"] = branches.astype(np.int32)
    if result.problem.exact:
        data["error"] = sample(result.problem.exact.value, space.nodes) - result.values
    return vtu_file(space, data)


def series_files(result: Result, name: str) -> Iterator[tuple[str, bytes]]:
    """Each file's path, as seen from the index `name`, and its contents. The index comes last."""
    root = Element("VTKFile", type="Collection", version="0.1")
    collection = SubElement(root, "Collection")
    for number, frame in enumerate(_frames(result)):
        path = f"{frames_folder(name)}/{number:04}.vtu"
        SubElement(collection, "DataSet", timestep=repr(float(frame.time or 0)), part="0", file=path)
        yield path, solution_vtu(frame)
    indent(root)
    yield name, tostring(root, "utf-8", xml_declaration=True) + b"\n"


def frames_folder(name: str) -> str:
    return f"{name.rpartition('.')[0]}-frames"


def series_zip(result: Result) -> bytes:
    """The whole series as one file, for a download."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for path, data in series_files(result, "solution.pvd"):
            archive.writestr(path, data)
    return file.getvalue()


def _frames(result: Result) -> Iterator[Result]:
    result.values  # noqa: B018 (a finished run always gives the same frames)
    for number, frame in enumerate(result.frames()):
        if frame.time and not number:
            yield result.at_time(0)
        yield frame
