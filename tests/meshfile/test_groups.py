"""The groups that files mark become parts of the boundary, and come back from an export."""

import meshio
import numpy as np
import pytest

import hrcore
from hrcore.domains.parts import select_edges
from hrcore.export import save
from hrcore.meshfile import read_mesh, save_upload

pytestmark = pytest.mark.usefixtures("warm_reader")

BOTTOM, RIGHT, TOP, LEFT = (1, 0), (2, 0.5), (1, 1), (0, 0.5)
GMSH_4 = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 5 "cold wall"\n2 5 "plate"\n$EndPhysicalNames
$Entities\n1 2 1 0\n1 0 0 0 0\n1 0 0 0 2 0 0 2 5 -6 2 1 -2\n2 2 0 0 2 1 0 1 6 0
1 0 0 0 2 1 0 1 5 0\n$EndEntities{}
$Nodes\n1 5 1 5\n2 1 0 5\n1\n2\n3\n4\n5\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n1 .5 0\n$EndNodes
$Elements\n3 6 1 6\n1 1 1 1\n1 1 2\n1 {} 1 1\n2 2 3\n2 1 2 4\n3 1 2 5\n4 2 3 5\n5 3 4 5\n6 4 1 5\n$EndElements
$NodeData\nnothing that can be read\n$EndNodeData\n"""
PARTITIONS = "\n$PartitionedEntities\n2\n0\n0 1 0 0\n9 1 2 1 1 2 0 0 2 1 0 1 6 0\n$EndPartitionedEntities"


def middles(mesh):
    return {
        name: set(map(tuple, mesh.vertices[ends].mean(axis=1).tolist())) for name, ends in mesh.parts.items()
    }


@pytest.mark.parametrize("text", [GMSH_4.format("", 2), GMSH_4.format(PARTITIONS, 9)])
def test_a_gmsh_curve_may_be_in_several_groups(text, saved):
    assert middles(read_mesh(saved("a.msh", text))) == {
        "cold wall": {BOTTOM},
        "5": {BOTTOM},
        "6": {BOTTOM, RIGHT},
    }


def test_labels_of_gmsh_2_medit_and_freefem(texts, saved):
    assert middles(read_mesh(saved("a.msh", texts["msh"]))) == {"2": {BOTTOM}}
    assert middles(read_mesh(saved("a.mesh", texts["mesh"]))) == {"7": {BOTTOM}}
    freefem = "5 4 2\n0 0 1\n2 0 1\n2 1 3\n0 1 3\n1 .5 0\n1 2 5 0\n2 3 5 0\n3 4 5 0\n4 1 5 0\n1 2 1\n4 3 3\n"
    assert middles(read_mesh(saved("b.msh", freefem))) == {"1": {BOTTOM}, "3": {TOP}}


@pytest.mark.parametrize(("name", "head"), [("a.edge", ""), ("a.poly", "0 2 0 1\n")])
def test_triangles_edge_markers_come_with_an_upload(name, head, texts, tmp_path):
    files = {"a.node": texts["node"], "a.ele": texts["ele"], name: head + "3 1\n1 2 3 4\n2 1 5 0\n3 4 1 8\n"}
    path = save_upload({name: text.encode() for name, text in files.items()}, tmp_path)
    assert middles(read_mesh(path)) == {"4": {RIGHT}, "8": {LEFT}}


def test_an_edge_at_a_corner_takes_the_marker_of_its_side(saved):
    square = hrcore.solve(hrcore.Case(n=3)).mesh
    x, y = square.vertices.T
    markers = np.select([y == -1, x == 1, square.is_boundary_vertex], [1, 2, 3])
    saved("a.node", "16 2 0 1\n" + "".join(f"{k} {x[k]} {y[k]} {markers[k]}\n" for k in range(16)))
    cells = "".join(f"{k} {a} {b} {c}\n" for k, (a, b, c) in enumerate(square.triangles))
    mesh = read_mesh(saved("a.ele", "18 3 0\n" + cells))
    for marker, where in {"1": "bottom", "2": "right", "3": "top, left"}.items():
        assert np.array_equal(select_edges(mesh, marker), select_edges(mesh, where))


def test_abaqus_sets_and_surfaces_follow_their_instance(texts, saved):
    text = f"""*Part, name=P\n{texts["inp"]}*Nset, nset=Base, gen\n1, 2\n*Elset, elset=All\n1, 2, 3, 4
*Elem, typ=T2D2, elset=Rod\n9, 4, 1\n*End Part\n*Assembly
*Instance, name=A, part=P\n*End Instance\n*Instance, name=B, part=P\n10, 0\n*End Instance
*Nset, nset=Lid, instance=B\n3, 4\n*Nset, nset=Both\nLid, A.Base
*Elset, elset=_Hot_S1, internal, instance=A\n2,\n*Surface, type=ELEMENT, name="Hot side"\n_Hot_S1, S1
*Surface, name=Skin\nA.All,\n*End Assembly\n"""
    mesh = read_mesh(saved("a.inp", text))
    assert middles(mesh) == {
        "BASE": {BOTTOM, (11, 0)},
        "ROD": {LEFT, (10, 0.5)},
        "A.BASE": {BOTTOM},
        "B.BASE": {(11, 0)},
        "A.ROD": {LEFT},
        "B.ROD": {(10, 0.5)},
        "LID": {(11, 1)},
        "BOTH": {(11, 1), BOTTOM},
        "HOTSIDE": {RIGHT},
        "SKIN": {BOTTOM, RIGHT, TOP, LEFT},
    }
    assert select_edges(mesh, "Hot side").sum() == 1


@pytest.mark.parametrize("suffix", [".vtu", ".msh"])
def test_parts_come_back_from_an_export(suffix, saved, tmp_path):
    path = saved("a.msh", GMSH_4.format("", 2).replace("cold wall", "<kühl> & 1"))
    result = hrcore.solve(hrcore.Case(mesh="file", mesh_file=path, level=2, degree=2))
    save(result, tmp_path / f"out{suffix}")
    assert middles(read_mesh(tmp_path / f"out{suffix}")) == middles(result.mesh)
    assert len(result.mesh.parts["<kühl> & 1"]) == 4
    assert len(meshio.read(tmp_path / f"out{suffix}").cells[-1]) == 64
