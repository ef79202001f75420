import re
from pathlib import Path
from urllib.parse import quote

import pytest

from hrcore import Case, save, solve
from hrcore.report.figures import written

CASES = Path(__file__).parents[2] / "assets" / "cases"
MARKUP = "<img src=x onerror=console.error(1)>"


def upload(visitor, *files, place="aside"):
    payloads = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files]
    visitor.page.locator(f"{place} input[type=file]").set_input_files(payloads)


@pytest.fixture
def mesh_file(tmp_path):
    save(solve(Case(mesh="reference")), tmp_path / "mine.vtu")
    return tmp_path / "mine.vtu"


def test_a_bad_link_gets_a_message_and_still_a_picture(visit):
    links = {
        "n=abc": "n must be a whole number",
        "n=4&detla=0.1": "did you mean 'delta'",
        "n=4&problem=" + quote(MARKUP): MARKUP,
        "n=4&tab=nonsense": "no tab 'nonsense'",
        "n=4&view=surfase": "did you mean 'surface'",
        "n=4&f=1&g=0": "no use for the link's f, g",
        "scheme=3&degree=2": "P1 only",
        "degree=7&delta=5": "choose a value from",
        "n=500": "over the limit of 250,000",
        "mesh=delaunay&domain=" + quote("0 0; 1 1; 1 0; 0 1"): "crosses",
        "problem=custom&u=9^9^9^9": "u",
    }
    visitor = visit("?" + next(iter(links)))
    for number, (query, message) in enumerate(links.items()):
        if number:
            visitor.go("?" + query)
        assert message in visitor.alerts()[0]
        assert visitor.column("solution-image", "x")
        assert "nan" not in visitor.text(".verdict").lower()


def test_a_refusal_leaves_the_last_good_picture_faded_until_it_is_mended(follow):
    visitor = follow("?n=64&delta=0.05")
    visitor.set("δ", 0.3)
    assert "inverted" in visitor.alerts()[0]
    assert (len(visitor.column("mesh-bad", "x")), visitor.page.locator(".card.stale:visible").count()) == (
        648,
        6,
    )
    assert visitor.query()["delta"] == "0.3"
    visitor.set("δ", 0.01)
    assert (visitor.alerts(), len(visitor.column("mesh-bad", "x"))) == ([], 65)


def test_typed_formulas_and_polygons(follow):
    visitor = follow("?n=8&tab=Export")
    visitor.set("Coefficient and data", "custom")
    visitor.set("u", "2 sinn(π x)")
    assert "sinn" in visitor.alerts()[0]
    visitor.set("u", "2 sin(π x) + y^2")
    visitor.set("a11", "2 + |x|")
    case = Case(problem="custom", u="2 sin(π x) + y^2", a11="2 + |x|", n=8)
    assert (Case(**visitor.query()), visitor.figure("e0")) == (case, written("e0", solve(case).errors.e0))
    assert visitor.until(visitor.page.locator("mjx-container [data-c='1D70B']").count) == 1  # π, typeset
    visitor.set("a12", "0.3 x y sin(π x) / (1 + r^2)")
    assert visitor.page.locator(".equation").evaluate("(box) => box.scrollWidth <= box.clientWidth")
    visitor.set("Type", "delaunay")
    visitor.set("Domain", "polygon")
    visitor.set("Corners", "0 0; 5 0; 0 2")
    visitor.set("Given", "f and g")
    visitor.open_tab("Explore")
    assert (visitor.figure("e0"), "Estimated Hessian error" in visitor.text(".card h3")) == ("", True)
    visitor.set("View of the hessian", "norm")
    assert "Recovered Hessian" in visitor.text(".card h3")
    assert max(x for x in visitor.column("mesh-edges", "x") if x == x) == 5


def test_an_uploaded_mesh_is_solved_and_is_the_visitors_alone(visit, mesh_file):
    visitor = visit("?n=4&delta=0.05&tab=Export")
    visitor.set("Type", "file")
    upload(visitor, ("broken.msh", b"$MeshFormat\n2.2"))
    visitor.until(lambda: "Not in use: broken.msh" in visitor.text("aside .bk-panel-models-markup-HTML"))
    assert "broken.msh" in visitor.alerts()[0]
    upload(visitor, ("<b>mine.VTU", mesh_file.read_bytes()))
    visitor.until(lambda: visitor.figure("n_interior") == "99")
    assert "no group of edges" in visitor.text("aside .bk-panel-models-markup-HTML")
    assert (visitor.query(), visitor.page.locator("aside b").count()) == ({"mesh": "file"}, 0)
    other = visit("?mesh=file&level=2&tab=Export")
    assert "no mesh file yet" in other.alerts()[0]
    assert other.query() == {"mesh": "file", "level": "2"}

    visitor.set("Refinements", 1)
    ele, node = ((f"hexagon.{half}", (CASES / f"hexagon.{half}").read_bytes()) for half in ("ele", "node"))
    for files, outcome in [
        ([ele, node], None),
        ([node], ".ele"),  # A new half is not paired with the old mesh's other half,
        ([ele], None),  # but with the next.
        ([("mine.vtu", mesh_file.read_bytes()), ele, node], "one mesh at a time"),
    ]:
        upload(visitor, *files)
        visitor.until(lambda words=outcome: words in str(visitor.alerts()) if words else not visitor.alerts())
        visitor.until(lambda: visitor.figure("n_interior") == "7")

    upload(visitor, ("case.toml", b'mesh = "file"\nmesh_file = "wing.msh"'), place=".export")
    visitor.until(lambda: "upload 'wing.msh'" in str(visitor.alerts()) and len(visitor.alerts()) == 2)
    assert "no answer" in visitor.text(".headline")


def test_an_uploaded_meshs_groups_are_listed(follow):
    square = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0.5 0.5 0"
    cells = "1 1 2 7 1 1 2\n2 2 2 0 1 1 2 5\n3 2 2 0 1 2 3 5\n4 2 2 0 1 3 4 5\n5 2 2 0 1 4 1 5"
    sections = {"MeshFormat": "2.2 0 8", "PhysicalNames": '1\n1 7 "inlet"', "Nodes": f"5\n{square}"}
    sections["Elements"] = f"5\n{cells}"
    text = "".join(f"${name}\n{body}\n$End{name}\n" for name, body in sections.items())
    visitor = follow("?mesh=file&level=1&tab=Export")
    upload(visitor, ("duct.msh", text.encode()))
    visitor.until(
        lambda: re.search("rule can name: .*inlet", visitor.text("aside .bk-panel-models-markup-HTML"))
    )


def test_neither_a_link_nor_an_uploaded_case_opens_a_file_on_the_server(visit, mesh_file):
    visitor = visit(f"?mesh=file&mesh_file={quote(str(mesh_file))}&tab=Export")
    assert "cannot name a mesh_file" in visitor.alerts()[0]
    upload(visitor, ("case.toml", f'mesh = "file"\nmesh_file = "{mesh_file}"'.encode()), place=".export")
    visitor.until(lambda: any("does not carry its mesh" in alert for alert in visitor.alerts()))
    visitor.settle()
    assert visitor.figure("n_interior") == "961"

    visitor.open_tab("Export")
    upload(visitor, ("other.toml", (CASES / "perturbed.toml").read_text().encode("utf-16")), place=".export")
    visitor.until(lambda: visitor.figure("n_bad").startswith("648"))


def test_a_large_upload_arrives_whole(follow, tmp_path):
    comments = ("# " + "x" * 998 + "\n").encode() * 22_000
    # From files, since Playwright is slow to hand over bytes.
    paths = tmp_path / "big.node", tmp_path / "big.ele"
    for path, preface in zip(paths, (comments, b""), strict=True):
        path.write_bytes(preface + (CASES / f"hexagon{path.suffix}").read_bytes())
    visitor = follow("?problem=custom&u=x*y&mesh=file&level=1&tab=Export")
    visitor.page.locator("aside input[type=file]").set_input_files(paths)
    visitor.until(lambda: visitor.figure("n_interior") == "7")
    assert "In use: big.node" in visitor.text("aside .bk-panel-models-markup-HTML")


def test_the_host_sets_the_limits(visit, small_server):
    visitor = visit(small_server.url + "?n=30&tab=Export")
    assert "over the limit of 500" in visitor.alerts()[0]
    assert "lower Size n, Refinements or Degree" in visitor.alerts()[0]
    visitor.set("Type", "file")
    upload(visitor, ("a.node", b"#" * 700_000), ("a.ele", b"#" * 700_000))
    visitor.until(lambda: any("over the limit of 1 MB" in alert for alert in visitor.alerts()))
