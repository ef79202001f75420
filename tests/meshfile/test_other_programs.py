"""Files as FreeFEM, Gmsh, COMSOL, VTK and writers of XDMF save them: a 2 × 1 rectangle on a 3 × 3 grid."""

import re
from pathlib import Path

import numpy as np
import pytest

from hrcore.exceptions import InputError
from hrcore.meshfile import read_mesh

pytestmark = pytest.mark.usefixtures("warm_reader")

DATA = Path(__file__).with_name("data")
FILES = [path for path in sorted(DATA.glob("[!.]*")) if path.suffix != ".inp"]
GRID = [[x, y] for x in (0, 1, 2) for y in (0, 0.5, 1)]


def is_grid(mesh):
    return sorted(mesh.vertices.round(9).tolist()) == GRID and np.allclose(mesh.areas, [0.25] * 8)


def text_of(name):
    return (DATA / name).read_text()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_whole_and_saved_again(path, saved):
    mesh = read_mesh(path)
    assert is_grid(mesh)
    assert len(mesh.notices) == ("quads" in path.name)
    if "binary" not in path.name:
        assert is_grid(read_mesh(saved(path.name, path.read_text().replace("\n", " \r\n").encode("utf-16"))))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_cut_off_or_damaged(path, saved):
    """A cut in what follows the cells does no harm, and no other gives a mesh."""
    data, random = path.read_bytes(), np.random.default_rng(1)
    refused = 0
    for end in range(1, len(data), len(data) // 24):
        try:
            assert is_grid(read_mesh(saved(path.name, data[:end])))
        except InputError:
            refused += 1
    assert refused > 12
    for place in random.integers(len(data), size=6):
        try:
            mesh = read_mesh(saved(path.name, data[:place] + random.bytes(1) + data[place + 1 :]), 10**6)
        except InputError as error:
            assert str(error).isprintable()
        else:
            assert mesh.areas.min() > 0


def test_freefem_in_three_dimensions(saved, refusal):
    text = "4 1 1\n0 0 0 1\n1 0 0 1\n0 1 0 1\n0 0 1 1\n1 2 3 4 0\n1 2 3 1\n"
    assert "three-dimensional" in refusal(saved("a.msh", text))


def test_comsol_quadrilaterals_numbered_from_one_among_other_objects(saved, refusal):
    head = (
        text_of("comsol.mphtxt").split("1 # number of element types")[0].replace("0 # lowest", "1 # lowest")
    )
    types = """2 # number of element types
3 edg # type name
2 1
1 2
2 # number of parameter values per element
1 # number of parameters
0 0.5
1 0 0
4 quad # type name
4 4
1 2 4 5  2 3 5 6  4 5 7 8  5 6 8 9
0 # number of geometric entity indices
0 0 1
9 Selection # class
0 # version
8 3 tri #1 # label
"""
    assert is_grid(read_mesh(saved("a.mphtxt", head + types)))
    assert "three-dimensional" in refusal(saved("a.mphtxt", head + types.replace("4 quad", "3 tet")))
    assert "not the geometry" in refusal(saved("a.mphtxt", head.replace("4 Mesh", "5 Geom2")))


def test_polydata_with_lines_and_mixed_polygons(saved, refusal):
    head = text_of("vtk-polydata.vtk").split("POLYGONS")[0] + "LINES 1 4\n3 0 1 2\n"
    cells = "POLYGONS 3 13\n3 0 1 4 4 1 2 5 4 3 0 4 3\nTRIANGLE_STRIPS 1 9\n8 6 3 7 4 8 5 5 5\n"
    assert is_grid(read_mesh(saved("a.vtk", head + cells)))
    assert "5 corners" in refusal(saved("a.vtk", head + "POLYGONS 1 6\n5 0 1 2 8 6\n"))
    assert "do not add up" in refusal(saved("a.vtk", head + "POLYGONS 2 8\n3 0 1 4 4 0 4 3\n"))


@pytest.mark.parametrize(
    "shared",
    [
        '<Geometry Reference="XML">/Xdmf/Domain/Grid[@Name="lower"]/Geometry</Geometry>',
        '<Geometry Type="XY"><DataItem Reference="/Xdmf/Domain/Grid[1]/Geometry/DataItem"/></Geometry>',
        "<xi:include xpointer=\"xpointer(//Grid[@Name='lower']/*[self::Topology or self::Geometry])\"/>",
    ],
)
def test_xdmf_subdomains_that_share_their_points(shared, saved, refusal):
    lower, upper = text_of("xdmf-two-grids.xdmf").split('Name="upper"')
    text = lower + re.sub("(?s)<Geometry.*</Geometry>", shared, upper)
    assert is_grid(read_mesh(saved("a.xdmf", text)))
    assert "grid" in refusal(saved("a.xdmf", text.replace("Grid[", "Other[")))


def test_xdmf_subdomains_with_points_of_their_own(saved, refusal):
    def grid(kind, cells, points):
        return f"""<Grid><Topology TopologyType="{kind}" BaseOffset="1">
        <DataItem Dimensions="{len(cells)} {len(cells[0])}">{" ".join(map(str, np.ravel(cells)))}</DataItem>
        </Topology><Geometry GeometryType="XY">
        <DataItem Dimensions="6 2">{" ".join(map(str, np.ravel(points)))}</DataItem></Geometry></Grid>"""

    def document(last):
        grids = [
            grid("Triangle", [[1, 4, 5], [1, 5, 2], [2, 5, 6], [2, last, 3]], GRID[:6]),
            grid("Quadrilateral", [[1, 4, 5, 2], [2, 5, 6, 3]], GRID[3:]),
            grid("Polyline", [[1, 2]], GRID[3:]),
        ]
        return f'<Xdmf><Domain><Grid GridType="Collection">{"".join(grids)}</Grid></Domain></Xdmf>'

    assert is_grid(read_mesh(saved("a.xdmf", document(6))))
    assert "out of range" in refusal(saved("a.xdmf", document(9)))


def test_nastran_nodes_in_a_local_system(saved, refusal):
    cards = "CORD2R,7,,5.,0.,0.,5.,0.,1.\nGRID,1,7,0.,0.,0.\nGRID,2,7,1.,0.,0.\nGRID,3,7,0.,1.,0.\n"
    text = f"BEGIN BULK\n{cards}CTRIA3,1,1,1,2,3\nENDDATA\n"
    assert "local coordinate system" in refusal(saved("a.bdf", text))
    assert read_mesh(saved("a.bdf", text.replace(",7,", ",0,"))).areas.tolist() == [0.5]


@pytest.mark.usefixtures("warm_reader")
@pytest.mark.parametrize(
    ("suffix", "changes"),
    [
        ("mesh", {"End\n": ""}),
        ("inp", {"*Node": "*Nod, sys=R", "*Element, type": "*Elem, typ"}),
        ("vtk", {"5 5 5 5\n": "5 5 5 5\nPOINT_DATA 5\nNORMALS n float\n" + "0 0 1\n" * 5}),
        (
            "xdmf",
            {
                '"XY"': '"X_Y"',
                '"5 2">0 0 2 0 2 1 0 1 1': '"5">0 2 2 0 1</DataItem><DataItem Dimensions="5">0 0 1 1',
            },
        ),
    ],
)
def test_other_valid_ways_to_write_a_format(suffix, changes, texts, saved, is_rectangle):
    text = texts[suffix]
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    assert is_rectangle(read_mesh(saved(f"a.{suffix}", text)))


@pytest.mark.usefixtures("warm_reader")
def test_files_that_meshio_alone_would_refuse(exported, saved, is_rectangle, refusal):
    nastran = exported("a.bdf").read_text().replace("BEGIN BULK\n", "")
    assert is_rectangle(read_mesh(saved("a.bdf", nastran)))
    binary = exported("a.vtk", "vtk42").read_bytes().replace(b"\nCELL", b"CELL")
    assert is_rectangle(read_mesh(saved("a.vtk", binary)))

    text = exported(
        "a.vtu", points=[[0, 0], [2, 0], [0, 1], [2, 1]], cells=[("quad", [[0, 1, 2, 3]])], binary=False
    ).read_text()
    fields = '<FieldData><Array type="String" Name="note" format="ascii">104 105 0</Array></FieldData><Piece'
    pixel = text.replace("\n9\n", "\n8\n").replace("<Piece", fields)
    assert read_mesh(saved("a.vtu", pixel)).areas.tolist() == [1, 1]
    assert "LZ4" in refusal(
        saved("a.vtu", text.replace("<VTKFile", '<VTKFile compressor="vtkLZ4DataCompressor"'))
    )


def test_comsol_version_8(saved):
    text = (
        "0 1\n1\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh\n8\n2\n0\n3\n0 0\n2 0\n0 1\n1\n3 tri\n3\n1\n0 1 2\n1\n1\n"
    )
    assert read_mesh(saved("a.mphtxt", text)).areas.tolist() == [1]
