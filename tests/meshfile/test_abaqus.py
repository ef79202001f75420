"""An Abaqus file gives the assembly that Abaqus would build."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hrcore.meshfile import read_mesh

DATA = Path(__file__).with_name("data")
POINTS = np.array([[0, 0], [2, 0], [2, 1], [0, 1], [1, 0.5]])


@pytest.fixture
def model(texts, saved):
    """The rectangle as a part, with an instance for each text of data lines."""

    def save(*positions, part=texts["inp"]):
        instances = "".join(
            f'*Instance, name=I{number},\n part="my, plate"\n{lines}\n*End Instance\n'
            for number, lines in enumerate(positions)
        )
        return saved(
            "a.inp", f'*Part, name="My, Plate"\n{part}*End Part\n*Assembly\n{instances}*End Assembly\n'
        )

    return save


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("moved-instance", (9, 8, 2, [10, 0], [12, 1])),
        ("two-instances", (18, 16, 4, [0, 0], [2, 4])),
        ("reference-point", (9, 8, 2, [0, 0], [2, 1])),
    ],
)
def test_files_as_cae_writes_them(name, expected):
    mesh = read_mesh(DATA / f"abaqus-{name}.inp")
    box = mesh.vertices.min(axis=0).tolist(), mesh.vertices.max(axis=0).tolist()
    assert (len(mesh.vertices), len(mesh.triangles), mesh.areas.sum(), *box) == expected


@pytest.mark.parametrize("seed", range(5))
def test_an_instance_is_moved_and_then_turned(seed, model):
    random = np.random.default_rng(seed)
    shift, a = random.normal(size=(2, 2))
    # About z by any angle, or over by half a turn about an axis in the plane.
    axis, angle = ([0, 0, (-2) ** seed], random.uniform(-360, 360)) if seed else ([3, 4, 0], 180)
    turn = [*a, 0, *np.add([*a, 0], axis), angle]
    mesh = read_mesh(model(f"{shift[0]}, {shift[1]}\n" + ", ".join(map(str, turn))))
    rotation = Rotation.from_rotvec(angle * np.divide(axis, np.linalg.norm(axis)), degrees=True)
    expected = rotation.apply(np.pad(POINTS + shift - a, [(0, 0), (0, 1)]))[:, :2] + a
    np.testing.assert_allclose(mesh.vertices, expected, atol=1e-13)


def test_a_quarter_turn_is_exact(model):
    mesh = read_mesh(model("1., , 0.\n0., 0., 0., 0., 0., 1., 90."))
    assert mesh.vertices.tolist() == [[0, 1], [0, 3], [-1, 3], [-1, 1], [-0.5, 2]]


def test_instances_that_touch_are_joined_and_ones_that_overlap_are_refused(model, refusal):
    mesh = read_mesh(model("", "4., 1., 0.\n4., 1., 0., 4., 1., 1., 179.999999"))
    assert (len(mesh.vertices), mesh.is_boundary_edge.sum()) == (8, 6)
    assert "overlap" in refusal(model("", "0.3, 0.2, 0."))


def test_an_independent_instance_holds_its_own_mesh(model, texts):
    mesh = read_mesh(model("0., 5., 0.\n" + texts["inp"], part=""))
    np.testing.assert_array_equal(mesh.vertices, np.add(POINTS, [0, 5]))


def test_only_parts_with_an_instance_count(model, texts, saved, is_rectangle):
    spare = f"*Part, name=Spare\n{texts['inp'].replace('0.5', '0.6')}*End Part\n"
    assert is_rectangle(read_mesh(saved("b.inp", spare + model("").read_text())))
    assert read_mesh(saved("b.inp", spare)).vertices[-1].tolist() == [1, 0.6]


def test_reference_points_comments_and_other_elements(model, texts, is_rectangle):
    part = texts["inp"].replace("3, 2, 1\n", "** a remark\n*NODE, NSET=top\n3, 2, 1, 0,\n")
    part = part.replace("2, 2, 3, 5\n", "2, 2,\n3, 5\n*Element, type=DC2D3\n")
    part += "*Node\n99, 7., 7., 7.\n*Element, type=MASS\n9, 99\n*Element, type=T2D2\n10, 1, 2\n"
    assert is_rectangle(read_mesh(model("", part=part)))


@pytest.mark.parametrize(
    ("lines", "corner"),
    [
        ("", [2, 1]),
        ("5, 6, 0\n", [7, 7]),
        ("5, 6, 0, 5, 8, 3\n", [4, 8]),
        ("5, 6, 0, 7, 6, 0\n5, 0, 0\n", [7, 5]),
        ("5, 6, 0\n*System\n", [2, 1]),
    ],
)
def test_a_local_system_moves_the_nodes_after_it(lines, corner, texts, saved):
    assert read_mesh(saved("a.inp", f"*System\n{lines}{texts['inp']}")).vertices[2].tolist() == corner


@pytest.mark.parametrize(("separator", "quote", "point"), [(";", "", ","), ("\t", "", "."), (",", '"', ".")])
def test_saved_by_a_spreadsheet(separator, quote, point, saved):
    original = DATA / "abaqus-moved-instance.inp"
    rows = [[*line.split(","), "", ""][:4] for line in original.read_text().splitlines()]
    lines = [separator.join(quote + cell.replace(".", point) + quote for cell in row) for row in rows]
    mesh = read_mesh(saved("a.inp", "\r\n".join(lines)))
    np.testing.assert_array_equal(mesh.vertices, read_mesh(original).vertices)


def test_cylindrical_nodes(saved):
    text = "*Node, system=C\n1, 0, 0\n2, 2, 0\n3, 3, 90\n*Element, type=S3R\n1, 1, 2, 3\n"
    assert read_mesh(saved("a.inp", text)).vertices.tolist() == [[0, 0], [2, 0], [0, 3]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("*End Part", "*Nmap, nset=all, type=scale\n*End Part", "*NMAP"),
        ("*End Part", "*Elgen\n1, 4\n*End Part", "*ELGEN"),
        ("cpe3", "C3D4", "three-dimensional"),
        ("cpe3", "U1", "'U1' is not known"),
        ("cpe3", "CPE6", "have 6 nodes"),
        ("5, 1, 0.5", "6, 1, 0.5", "node 5"),
        ("5, 1, 0.5", "5, 1,0, 0,5", "decimal points"),
        ("5, 1, 0.5", "5, <a>, 0.5", "'<A>'"),
        ('part="my, plate"', "part=other", "'OTHER' of an instance is missing"),
        ("7., 0., 0.", "7,5, 0,0, 0,0", "decimal points"),
        ("7., 0., 0.", "7., 0., 0.\n1, 1, 0, 1, 1, 0, 30", "no direction"),
        ("7., 0., 0.", "7., 0., 0.\n0, 0, 0, 1, 0, 0, 30", "tilted"),
        ("*End Assembly", "", "cut off"),
    ],
)
def test_what_cannot_be_placed_is_refused(old, new, cause, model, saved, refusal):
    assert cause in refusal(saved("b.inp", model("7., 0., 0.").read_text().replace(old, new)))


def test_instances_count_towards_the_limit(model, texts, refusal):
    part = texts["inp"] + "*Node\n" + "".join(f"{label}, 9, 9\n" for label in range(10, 1000))
    assert "limit" in refusal(model(*(f"{3 * step}, 0" for step in range(100)), part=part), max_bytes=10**6)
