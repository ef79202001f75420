"""Each format gives the mesh that was written, and a part of a file gives none."""

import csv
import gzip
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hrcore.exceptions import InputError
from hrcore.meshfile import companions, read_mesh

SHARED = Path(__file__).parents[3] / "shared" / "meshes"
TEXT_AND_BINARY = [
    (suffix, writer, {"binary": binary})
    for suffix, writer in [
        ("msh", "gmsh22"),
        ("msh", "gmsh"),
        ("vtk", "vtk42"),
        ("vtk", "vtk"),
        ("vtu", "vtu"),
        ("ply", "ply"),
        ("stl", "stl"),
    ]
    for binary in (False, True)
]
MAIN = TEXT_AND_BINARY + [(suffix, None, {}) for suffix in ("mesh", "meshb", "xdmf", "off")]
OTHER_SUFFIXES = (
    "avs",
    "xml",
    "hmf",
    "mdpa",
    "med",
    "h5m",
    "bdf",
    "vol.gz",
    "post",
    "dat",
    "b8.ugrid",
    "wkt",
)
OTHERS = [("msh", "ansys", {})] + [(suffix, None, {}) for suffix in OTHER_SUFFIXES]
RESAVED = {
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf16-no-final-newline": lambda text: text.rstrip().encode("utf-16"),
    "latin1-blank-lines": lambda text: ("\n" + text.replace("\n", " \n") + "\n\n").encode("latin-1"),
}


def shared_rows():
    if not SHARED.is_dir():
        return []
    return list(csv.DictReader((SHARED / "SOURCES.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.usefixtures("warm_reader")
@pytest.mark.parametrize("row", shared_rows(), ids=lambda row: row["file"])
def test_real_files(row, refusal):
    path = SHARED / row["file"]
    if row["expected"].startswith("refused"):
        assert ("MFEM" if "MFEM" in row["expected"] else "three-dimensional") in refusal(path)
        return
    mesh = read_mesh(path)
    assert (len(mesh.vertices), len(mesh.triangles)) == (int(row["n_nodes"]), int(row["n_triangles"]))
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == pytest.approx(float(row["area"]), rel=1e-8)
    assert mesh.notices or "notice" not in row["expected"]


@pytest.mark.parametrize(("suffix", "writer", "options"), MAIN + OTHERS, ids=str)
def test_written_by_meshio(suffix, writer, options, exported, is_rectangle, capfd):
    path = exported(f"a.{suffix}", writer, **options)
    capfd.readouterr()
    assert is_rectangle(read_mesh(str(path.rename(path.with_name(path.name.upper())))))
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("warm_reader")
@pytest.mark.parametrize(("suffix", "writer", "options"), MAIN, ids=str)
def test_cut_off(suffix, writer, options, exported, saved, refusal):
    data = exported(f"a.{suffix}", writer, **options).read_bytes()
    # The last few bytes may be a line end or an unread end mark.
    ends = [0, *range(len(data) - 12, 0, -len(data) // 4)]
    messages = [refusal(saved(f"{end}.{suffix}", data[:end])) for end in ends]
    assert "empty" in messages[0]
    assert all("cut off" in message for message in messages[1:])


@pytest.mark.usefixtures("warm_reader")
@pytest.mark.parametrize("suffix", ["msh", "mesh", "xdmf", "node", "ele"])
def test_cut_off_at_every_byte(suffix, texts, saved, refusal):
    saved("a.node", texts["node"])
    saved("a.ele", texts["ele"])
    last_word = {"msh": "$EndElements", "mesh": "1 5 0", "xdmf": ">", "node": "9.5 0", "ele": "5 0"}[suffix]
    for end in range(texts[suffix].rindex(last_word) + len(last_word)):
        assert ";" in refusal(saved(f"a.{suffix}", texts[suffix][:end]))


def test_reader_that_would_wait_for_ever(saved, refusal):
    assert "ends too soon" in refusal(saved("a.off", "OFF\n# nothing more\n"))


@pytest.mark.usefixtures("warm_reader")
@pytest.mark.parametrize("resave", RESAVED)
@pytest.mark.parametrize("suffix", ["msh", "vtk", "mesh", "xdmf", "obj", "inp", "node"])
def test_resaved_text(suffix, resave, texts, saved, is_rectangle):
    saved("a.ele", RESAVED[resave](texts["ele"]))
    assert is_rectangle(read_mesh(saved(f"a.{suffix}", RESAVED[resave](texts[suffix]))))


def test_gzip(texts, saved, is_rectangle, refusal):
    packed = gzip.compress(texts["mesh"].encode())
    assert is_rectangle(read_mesh(saved("a.mesh.gz", packed)))
    assert "cut off" in refusal(saved("a.mesh.gz", packed[:-9]))


def test_triangle_pair_by_either_name(texts, saved, is_rectangle):
    pair = [saved("a.1.NODE", texts["node"]), saved("a.1.Ele", texts["ele"])]
    for path in pair:
        assert is_rectangle(read_mesh(path))
        assert all(map(Path.samefile, companions(path), pair))


def test_triangle_pair_from_zero_with_six_nodes(saved):
    saved("a.node", "6 2 0 0\n0 0 0\n1 1 0\n2 0 1\n3 .6 .6\n4 0 .5\n5 .5 0\n")
    mesh = read_mesh(saved("a.ele", "1 6 0\n0 0 1 2 3 4 5\n"))
    assert mesh.vertices.tolist() == [[0, 0], [1, 0], [0, 1]]
    assert mesh.notices == ("Kept only the corners of 1 higher-order cell, so all edges are straight.",)


def test_triangle_pair_refusals(texts, saved, refusal):
    node = saved("a.node", texts["node"])
    assert "'a.ele' is missing" in refusal(node)
    assert "three-dimensional" in refusal(saved("a.ele", "1 4 0\n1 1 2 3 4\n"))
    assert "out of range" in refusal(saved("a.ele", "1 3 0\n1 0 1 2\n"))
    assert "Node 7 is out of turn" in refusal(saved("a.node", texts["node"].replace("\n3 2", "\n7 2")))
    assert "'0,5'" in refusal(saved("a.node", texts["node"].replace(" .5", " 0,5")))


def test_gmsh_cell_in_two_physical_groups(texts, saved, is_rectangle):
    text = texts["msh"].replace("\n6\n", "\n7\n").replace("$EndElements", "7 2 2 9 1 1 2 50\n$EndElements")
    mesh = read_mesh(saved("a.msh", text))
    assert is_rectangle(mesh) and mesh.notices == ("Dropped 1 repeated triangle.",)


@pytest.mark.usefixtures("warm_reader")
def test_every_piece_of_a_vtu_file(saved, refusal):
    pieces = "".join(
        f"""<Piece NumberOfPoints="3" NumberOfCells="1">
        <Points><DataArray type="Float64" NumberOfComponents="3">1 0 0 0 1 0 {x} {x} 0</DataArray></Points>
        <Cells><DataArray type="Int32" Name="connectivity">0 1 2</DataArray>
        <DataArray type="Int32" Name="offsets">3</DataArray>
        <DataArray type="UInt8" Name="types">5</DataArray></Cells></Piece>"""
        for x in (0, 1)
    )
    text = f'<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>'
    mesh = read_mesh(saved("a.vtu", text))
    assert len(mesh.vertices) == 4 and mesh.areas.tolist() == [0.5, 0.5]
    with_strip = read_mesh(saved("a.vtu", text.replace(">5<", ">6<", 1)))
    assert with_strip.areas.tolist() == [0.5, 0.5]


@pytest.mark.usefixtures("warm_reader")
def test_several_meshes_in_one_file(texts, saved, refusal, is_rectangle):
    other = texts["inp"].replace("0.5", "0.6")
    assert "Node 5 is given at two places" in refusal(saved("a.inp", texts["inp"] + other))
    assert "several meshes" in refusal(saved("a.mesh", 2 * texts["mesh"]))
    head, rest = texts["xdmf"].split("<Grid>")
    body, tail = rest.split("</Grid>")
    grids = f"<Grid>{body}</Grid><Grid>{body.replace('0.5', '0.6')}</Grid>"
    assert "overlap" in refusal(saved("a.xdmf", head + grids + tail))
    series = f'{head}<Grid GridType="Collection" CollectionType="Temporal">{grids}</Grid>{tail}'
    assert is_rectangle(read_mesh(saved("a.xdmf", series)))


def test_what_is_not_a_mesh_file(tmp_path, saved, refusal):
    assert "no such file" in refusal(tmp_path / "absent.msh")
    with pytest.raises(InputError, match="no such file"):
        companions(tmp_path / "absent.msh")
    (tmp_path / "folder.msh").mkdir()
    assert "directory" in refusal(tmp_path / "folder.msh")
    assert ".msh .node .ele" in refusal(saved("a.txt", "text"))
    assert "MFEM" in refusal(saved("a.mesh", "MFEM mesh v1.0\ndimension\n2\n"))
    assert "$MeshFormat" in refusal(saved("a.msh", "$NOD\n1\n1 0 0 1\n"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipe(tmp_path, refusal):
    os.mkfifo(tmp_path / "a.msh")
    assert "not a regular file" in refusal(tmp_path / "a.msh")


@pytest.mark.usefixtures("warm_reader")
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    suffix=st.sampled_from(["mesh", "node", "ele", "msh", "xdmf", "vtk"]),
    start=st.integers(0, 300),
    removed=st.integers(0, 3) | st.just(1000),
    inserted=st.binary(max_size=40) | st.text("0123456789-.e \n", max_size=12).map(str.encode),
)
def test_any_bytes_give_a_mesh_or_a_refusal(texts, saved, suffix, start, removed, inserted):
    saved("a.node", texts["node"])
    saved("a.ele", texts["ele"])
    data = texts[suffix].encode()
    start %= len(data)
    try:
        mesh = read_mesh(saved(f"a.{suffix}", data[:start] + inserted + data[start + removed :]), 10**6)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert mesh.areas.min() > 0
