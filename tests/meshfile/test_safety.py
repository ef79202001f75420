"""A file can neither lead the reader to other files nor make it fill the memory."""

import gzip
import sys

import h5py
import numpy as np
import pytest

from hrcore.meshfile import companions, read_mesh

pytestmark = pytest.mark.usefixtures("warm_reader")

INLINE = '<DataItem Dimensions="5 2">0 0 2 0 2 1 0 1 1 0.5</DataItem>'
POINTS = np.array([[0, 0], [2, 0], [2, 1], [0, 1], [1, 0.5]])


@pytest.fixture
def private(tmp_path):
    """A folder of valid data, which would complete the mesh if a reference to it were followed."""
    folder = tmp_path / "private"
    folder.mkdir()
    POINTS.tofile(folder / "points.bin")
    with h5py.File(folder / "points.h5", "w") as file:
        file["points"] = POINTS
    return folder


@pytest.fixture
def referring(texts, saved):
    """An XDMF file whose points are stored elsewhere."""

    def save(storage, reference):
        item = f'<DataItem Dimensions="5 2" Precision="8" Format="{storage}">{reference}</DataItem>'
        return saved("a.xdmf", texts["xdmf"].replace(INLINE, item))

    return save


@pytest.mark.parametrize(
    ("storage", "name", "dataset"), [("HDF", "points.h5", ":/points"), ("Binary", "points.bin", "")]
)
def test_xdmf_reads_only_a_regular_sibling(storage, name, dataset, private, referring, refusal, is_rectangle):
    for folder in (private, "private", f"../{private.parent.name}/private", "C:\\private"):
        assert "by a path" in refusal(referring(storage, f"{folder}/{name}{dataset}"))

    path, beside = referring(storage, f"./{name}{dataset}"), private.parent / name
    assert "missing" in refusal(path)
    beside.symlink_to(private / name)
    assert "not a regular file" in refusal(path)
    (private / name).replace(beside)
    assert is_rectangle(read_mesh(path))
    assert companions(path) == [path, beside]


@pytest.mark.parametrize("suffix", ["xdmf", "med", "h5m", "hmf", "cgns", "exo"])
def test_hdf5_external_link(suffix, private, tmp_path, referring, refusal):
    name = "data.h5" if suffix == "xdmf" else f"a.{suffix}"
    with h5py.File(tmp_path / name, "w") as file:
        file["group/points"] = h5py.ExternalLink(private / "points.h5", "points")
    referring("HDF", "data.h5:/group/points")
    assert "external link" in refusal(tmp_path / f"a.{suffix}")


def test_hdf5_external_storage(private, tmp_path, referring, refusal):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_dataset("points", (5, 2), float, external=[(private / "points.bin", 0, 80)])
    assert "external storage" in refusal(referring("HDF", "data.h5:/points"))


def test_hdf5_virtual_dataset(private, tmp_path, referring, refusal):
    layout = h5py.VirtualLayout((5, 2), float)
    layout[:] = h5py.VirtualSource(str(private / "points.h5"), "points", (5, 2))
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_virtual_dataset("points", layout)
    assert "virtual dataset" in refusal(referring("HDF", "data.h5:/points"))


def test_xinclude(private, texts, saved, refusal):
    (private / "item.xml").write_text(INLINE)
    include = f'<include xmlns="http://www.w3.org/2001/XInclude" href="{private}/item.xml"/>'
    assert "XInclude" in refusal(saved("a.xdmf", texts["xdmf"].replace(INLINE, include)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("suffix", ["xdmf", "vtu", "xml"])
def test_xml_entities(suffix, encoding, private, saved, refusal):
    text = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{private}/points.bin">]><a>&e;</a>'
    assert "entities" in refusal(saved(f"a.{suffix}", text.encode(encoding)))


@pytest.mark.parametrize("keyword", ["*INCLUDE", " *in clude", "*Node"])
def test_abaqus_include(keyword, private, texts, saved, refusal):
    (private / "b.inp").write_text(texts["inp"])
    assert "an include" in refusal(saved("a.inp", f"{keyword}, INPUT={private}/b.inp\n"))


def test_dolfin_neighbours_are_not_opened(exported, saved, is_rectangle):
    saved("mesh_markers.xml", "not XML")
    assert is_rectangle(read_mesh(exported("mesh.xml")))


def test_linked_ele_file(private, texts, saved, refusal):
    (private / "a.ele").write_text(texts["ele"])
    (private.parent / "a.ele").symlink_to(private / "a.ele")
    assert "not a regular file" in refusal(saved("a.node", texts["node"]))


def test_file_over_the_limit(texts, saved, refusal, is_rectangle):
    path = saved("a.mesh", texts["mesh"])
    assert is_rectangle(read_mesh(path, max_bytes=path.stat().st_size))
    assert "limit" in refusal(path, max_bytes=path.stat().st_size - 1)


@pytest.mark.parametrize(("suffix", "compression"), [("vtu", "zlib"), ("vtu", "lzma"), ("xdmf", "gzip")])
def test_compressed_past_the_limit(suffix, compression, exported, refusal, is_rectangle):
    path = exported(f"a.{suffix}", points=np.pad(POINTS, [(0, 50_000), (0, 0)]), compression=compression)
    assert sum(file.stat().st_size for file in companions(path)) < 100_000
    assert "limit of 1 MB" in refusal(path, max_bytes=10**6)
    assert is_rectangle(read_mesh(path, max_bytes=2 * 10**6))


def test_gzip_past_the_limit(saved, refusal):
    assert "limit" in refusal(saved("a.vol.gz", gzip.compress(b"0" * 10**7)), max_bytes=10**6)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is enforced on Linux")
def test_false_counts(texts, saved, refusal):
    assert "limit" in refusal(saved("a.msh", texts["msh"].replace("\n5\n", "\n90000000\n")), max_bytes=10**6)
    grid = "DATASET STRUCTURED_POINTS\nDIMENSIONS 9000 9000 1\nORIGIN 0 0 0\nSPACING 1 1 1\n"
    assert "limit" in refusal(saved("a.vtk", texts["vtk"].split("DATASET")[0] + grid), max_bytes=10**6)
    assert "cut off" in refusal(saved("a.mesh", texts["mesh"].replace("Vertices 5", "Vertices 1e15")))


def test_more_cells_than_bytes(exported, saved, refusal):
    data = exported("a.ply", binary=True).read_bytes().replace(b"face 4", b"face 20000000")
    assert "too short" in refusal(saved("a.ply", data))
