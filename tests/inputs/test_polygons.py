"""Polygons as people paste them, their holes, and the length of their edges."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import shapely
from numpy.testing import assert_array_equal

from hrcore import Case, InputError, Result, solve
from hrcore.domains import delaunay
from hrcore.domains.delaunay import delaunay_mesh, expected_vertices
from hrcore.domains.outlines import circle_radii, domain_polygon
from hrcore.domains.shapes import fitting_edge_length

ROOM = "0 0; 6 0; 6 4; 0 4"
BOX, HOOK = "1 1; 2 1; 2 2; 1 2", "3 1; 5 1; 5 3; 3 3; 3 2.5; 4.5 2.5; 4.5 1.5; 3 1.5"

TRAPEZIUM = [
    "(0,0),(3,0),(3,2),(-0.5,2)",
    "(0 0) (3 0) (3 2) (-.5 2)",
    "(0,0)(3,0)(3,2)(-.5,2)",
    "[[0, 0], [3, 0], [3, 2], [-0.5, 2]]",
    "[\n  [\n    0,\n    0\n  ],\n  [3, 0],\n  [3, 2],\n  [-0.5, 2],\n]",
    "{{0, 0}, {3, 0}, {3, 2}, {-1/2, 2}}",
    "[[ 0.   0. ]\n [ 3.   0. ]\n [ 3.   2. ]\n [-0.5  2. ]]",
    "P = [0 0; 3 0; 3 2; -.5 2];",
    "corners = np.array([(0, 0), (3, 0), (3, 2), (-0.5, 2)])  # metres",
    "Polygon([Point(0, 0), Point(3, 0), Point(3, 2), Point(-0.5, 2)])",
    "A(0, 0), B(3, 0), C(3, 2), D(−0.5, 2)",
    "(0,0) -- (3,0) -- (3,2) -- (-.5,2) -- cycle;",
    "x = [0 3 3 -.5]; y = [0 0 2 2];",
    "x\t0\t3\t3\t-0.5\ny\t0\t0\t2\t2",
    "polyshape([0 3 3 -.5], [0 0 2 2])",
    "[0 3 3 -.5; 0 0 2 2]",
    '[{"x": 0, "y": 0}, {"y": 0, "x": 3}, {"x": 3, "y": 2}, {"x": -0.5, "y": 2}]',
    '{"x": [0, 3, 3, -0.5], "y": [0, 0, 2, 2]}',
    '{"name": "room", "points": [[0, 0], [3, 0], [3, 2], [-0.5, 2]]}',
    '{"type":"Feature","properties":{},"geometry":{"coordinates":[[[0,0],[3,0],[3,2],[-0.5,2],[0,0]]]}}',
    "POLYGON((0 0, 3 0, 3 2, -0.5 2, 0 0))",
    "SRID=4326;MultiPolygon Z (((0 0 1,3 0 1,3 2 1,-0.5 2 1,0 0 1)))",
    "0,0,3,0,3,2,-0.5,2",
    "0 0 3 0 3 2 -0.5 2",
    "0 0, 3 0, 3 2, -0.5 2",
    'points="0,0 3,0 3,2 -0.5,2"',
    "0,0,\n3,0,\n3,2,\n-0.5,2",
    "x,y\nmm,mm\n0,0\n3,0\n3,2\n-0.5,2\n,\n",
    "\ufeffsep=;\r\nRoom 1;\r\nx (m);y (m)\r\n0;0\r\n3;0\r\n3;2\r\n-0,5;2\r\n;\r\n",
    "0,0;0,0\n3,0;0,0\n3,0;2,0\n-0,5;2,0",
    "0\t0\n3\t0\n3\t2\n-0,5\t2",
    "0 0\n3 0\n3 2\n-0,5 2",
    '"X","Y"\n"0","0"\n"3","0"\n"3","2"\n"-0,5","2"',
    "name\tY\tX\tload\nA\t0\t0\t1\nB\t0\t3\t\nC\t2\t3\t5\nD\t2\t-0.5\t7",
    "     x    y\n0  0.0  0.0\n1  3.0  0.0\n2  3.0  2.0\n3 -0.5  2.0",
    ",x,y\n0,0,0\n1,3,0\n2,3,2\n3,-0.5,2",
    "# x y\n0 0\n3 0\n3 2\n-0.5 2",
    "# y x\n0 0\n0 3\n2 3\n2 -0.5",
    "x y; 0 0; 3 0; 3 2; -0.5 2",
    "1 0 0\n2 3 0\n3 3 2\n4 -0.5 2",
    "A,0,0\nB,3,0\nC,3,2\nD,-0.5,2",
    "0 0 0; 3 0 0; 3 2 0; -0.5 2 0",
    "0 0; sqrt(9) 0; 1 + 2 2; -1/2 2^1",
    "0 0; sqrt(9) 0\n3 0; 3 2\n3 2; -1/2 2",
    "(0, 0), (3, 0), ((1 + 5) / 2, 2 sqrt(1)), (-½, max(1, 2))",
]


@pytest.mark.parametrize("text", TRAPEZIUM, ids=range(len(TRAPEZIUM)))
def test_one_polygon_however_it_is_pasted(text):
    assert domain_polygon(text, 1) == shapely.Polygon([(0, 0), (3, 0), (3, 2), (-0.5, 2)]).normalize()


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("(0,0),(3,0),(3,2),(0,2)", 6),
        ("POLYGON((0 0, 3 0, 3 2, 0 2, 0 0))", 6),
        ("0,5;0,5\n1,5;0,5\n1,5;2,5\n0,5;2,5", 2),
        ("0 0; 1 0; 1/2 sqrt(3)/2", 3**0.5 / 4),
        ("(0, 0), (2 pi, 0), (2pi, π), (0, pi)", 2 * np.pi**2),
        ("0 0, 2 0, 2 pi, 0 pi", 2 * np.pi),
        ("[0, 3] × [-1, 1]", 6),
        ("(0, 1) x (0, sqrt(4))", 2),
        ("(0, pi)^2", np.pi**2),
        ("x2,x1\n0,0\n0,3\n2,0", 3),
        ("Unit Square", 1),
        ("L shaped", 3),
    ],
)
def test_areas(text, area):
    assert delaunay_mesh(text, 4).areas.sum() == pytest.approx(area)


def test_circles_by_any_name():
    assert [circle_radii(name) for name in ("Unit disk", "annulus", "square", ROOM)] == [
        (1,),
        (1, 0.5),
        (),
        (),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\t0\n3,000\t0\n3,000\t2,000", "decimals or thousands"),
        ("1,000;1,000\n3,000;1,000\n3,000;2,000", "decimals or thousands"),
        ("0,5 0,5; 1,5 0,5; 1,5 2,5", "decimal point"),
        ("0,5\t0,5 1,5\t0,5 1,5\t2,5 0,5\t2,5", "decimal point"),
        ("0,0,3,0,3,2,0", "7 numbers"),
        ("0 0 0; 3 0 1; 3 2 0", "not flat"),
        ("0 0 3 0; 3 2 0 2", "'0 0 3 0' is not two"),
        ("r,theta\n1,0\n1,2\n1,4", "'r theta' is not two"),
        ("O O\n1 0\n1 1\n0 1", "'O O' is not two"),
        ("x,y\n0,0\n3,\n3,2\n0,2", "'3 ' is not two"),
        ("x,y\n0,0\n3,5,0\n3,2\n0,2", "'3 5 0' is not two"),
        ("x,y\n0,0\n#VALUE!,0\n3,2\n0,2", "'#VALUE! 0' is not two"),
        ("0,0\n3,0\n3,2\n(0.5),2", r"'\(0.5\) 2' is not two"),
        ("0\n3\n3\n0\n1\n1", "one number a line"),
        ("0 0; x 0; 0 1", "'x 0' is not two"),
        ("(0,0),(3,0),(3,2", "paired brackets"),
        ("[" * 5000 + "1" + "]" * 5000, "not two"),
        ("1 1;" * 2002, "2,000 corners"),
        ("MULTIPOLYGON(((0 0,1 0,0 1)),((5 5,6 5,5 6)))", "one piece"),
        ("hexagon", "no domain 'hexagon'; choose"),
    ],
    ids=lambda text: ascii(text[:16]),
)
def test_unclear_text_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        domain_polygon(text, 1)


def test_commas_that_make_a_polygon_both_ways_get_a_notice():
    text = "0,0;2,0\n2,1;1,1\n1,2;0,2"
    result = Result(Case(mesh="delaunay", domain=text, n=4))
    assert result.mesh.areas.sum() == pytest.approx(3)
    assert "header x;y" in "".join(result.notices)
    assert domain_polygon("x;y\n" + text, 1).area == pytest.approx(1.35)


def test_holes_are_cut_out_in_any_order_and_notation():
    mesh = delaunay_mesh(ROOM, 4, f"{BOX} | {HOOK}")
    assert mesh.areas.sum() == pytest.approx(24 - 1 - 2.5)
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.triangles) == -1
    assert mesh.areas.max() <= 0.65 * 0.5**2
    wkt = "POLYGON(({}), ({}))".format(*(ring.replace(";", ",") for ring in (ROOM, HOOK)))
    assert_array_equal(delaunay_mesh(wkt, 4, BOX).vertices, mesh.vertices)


@pytest.mark.parametrize("domain", ["square", "l-shape", "disc", "annulus"])
def test_named_domains_take_holes(domain):
    whole, cut = (delaunay_mesh(domain, 8, holes) for holes in (None, "-.8 0; -.6 0; -.7 .2"))
    assert whole.areas.sum() - cut.areas.sum() == pytest.approx(0.02)


def test_a_quadratic_is_solved_exactly_around_holes():
    case = Case(problem="custom", a12="0.3", u="x^2 - 3xy", mesh="delaunay", domain=ROOM, holes=HOOK, n=6)
    assert solve(case).summary()["nodal_error"] < 1e-9


@pytest.mark.parametrize(
    ("domain", "holes", "message"),
    [
        (ROOM, f"{HOOK} | {BOX} | 1.5 1.5; 2.5 1.5; 2.5 3", "Holes 2 and 3 overlap"),
        (ROOM, f"{BOX} | 1.2 1.2; 1.8 1.2; 1.5 1.8", "Holes 1 and 2 overlap"),
        (ROOM, f"{BOX} | 2 2; 3 2; 3 3", "Holes 1 and 2 touch"),
        (ROOM, f"{BOX} | 2.000000001 2; 3 2; 3 3", "Holes 1 and 2 touch"),
        (ROOM, "0 1; 1 1; 1 2", "Hole 1 touches the domain's boundary"),
        (ROOM, "-1 1; 1 1; 1 2", "leaves the domain"),
        (ROOM, "7 1; 8 1; 8 2", "lies outside"),
        (BOX, ROOM, "covers the whole domain"),
        (ROOM, f"{BOX} | 3 1; 4 2; 4 1; 3 2", "Hole 2's outline crosses"),
        (ROOM, "1e-9 1e-9; 2e-9 1e-9; 1e-9 2e-9", "too small"),
        ("disc", "0 0; 1.1 0; 0 .5", "leaves the domain"),
        ("disc", "0 0; .91 .38; 0 .5", "raise n"),
        ("annulus", ".45 .19; .7 .1; .6 .4", "own hole"),
    ],
)
def test_misplaced_holes_are_refused(domain, holes, message):
    with pytest.raises(InputError, match=message):
        delaunay_mesh(domain, 2, holes)


@pytest.mark.parametrize("scale", [1e-30, 0.01, 1e3, 1e6, 1e30])
def test_the_fitting_edge_length_gives_a_usual_mesh(scale):
    domain = f"0 0; {3 * scale} 0; {3 * scale} {2 * scale}; 0 {2 * scale}"
    length = fitting_edge_length(domain)
    count = len(delaunay_mesh(domain, 1, edge_length=length).vertices)
    assert count == pytest.approx(len(delaunay_mesh("square", 32).vertices), rel=0.2)
    assert count == pytest.approx(expected_vertices(domain, 1, edge_length=length), rel=0.1)


def test_a_domain_near_unit_size_needs_no_edge_length():
    assert [fitting_edge_length(domain) for domain in ("unit-square", "disc", ROOM)] == [None] * 3


def test_a_mesh_from_another_process_is_the_same(monkeypatch):
    here = delaunay_mesh(ROOM, 4, HOOK)
    monkeypatch.setattr(delaunay, "_MOST_VERTICES_IN_PROCESS", 0)
    monkeypatch.delattr(delaunay.triangle_script, "triangulate")
    there = delaunay_mesh(ROOM, 4, HOOK)
    assert_array_equal(there.vertices[there.triangles], here.vertices[here.triangles])


UNDER_A_LOCALE = """
import locale
from hrcore.domains.delaunay import delaunay_mesh
locale.setlocale(locale.LC_NUMERIC, "comma")
print(len(delaunay_mesh("0 0; 1.5 0; 0 1", 8).vertices), locale.str(0.5))
"""


@pytest.mark.skipif(not shutil.which("localedef"), reason="needs the GNU C library")
def test_a_locale_with_decimal_commas(tmp_path):
    characters = "".join(f"<U{code:04X}> \\x{code:02x}\n" for code in range(128))
    (tmp_path / "ascii").write_text(f"<code_set_name> ASCII\nCHARMAP\n{characters}END CHARMAP\n")
    (tmp_path / "source").write_text(
        'LC_NUMERIC\ndecimal_point "<U002C>"\nthousands_sep "<U002E>"\ngrouping 3\nEND LC_NUMERIC\n'
    )
    # It warns of the categories that are left out, and so does not end with status 0.
    subprocess.run(["localedef", "-c", "-f", "./ascii", "-i", "./source", "./comma"], cwd=tmp_path)
    environment = os.environ | {"LOCPATH": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_LOCALE], env=environment, text=True)
    assert output.split() == [str(len(delaunay_mesh("0 0; 1.5 0; 0 1", 8).vertices)), "0,5"]


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("0 0\n4 0\n4 4\n0 4\n\n1 1\n2 1\n2 2", 15.5),
        ("0 0; 4 0; 4 4; 0 4\r\n \r\n1 1; 2 1; 2 2", 15.5),
        ("y;x\n\n0;0\n0;8\n2;8\n2;0\n;\n0,5;5\n0,5;6\n1,5;6", 15.5),
        ("```csv\n0,0\n4,0\n4,4\n0,4\n```", 16),
        ("0 0\n\n4 0\n\n4 4\n\n0 4", 16),
        ("0 0\n4 0\n4 4\n\n0 4", 16),
        ("0 0\n2 0\n4 0\n# the top\n4 4\n2 4\n0 4", 16),
    ],
)
def test_a_blank_line_starts_a_ring_if_both_parts_are_rings(text, area):
    assert domain_polygon(text, 1).area == area


def test_a_stray_blank_line_among_rings_is_refused():
    with pytest.raises(InputError, match="'0 4' is no ring"):
        domain_polygon("0 0\n4 0\n4 4\n\n0 4\n\n1 1\n2 1\n2 2", 1)
