from pathlib import Path

import meshio
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hrcore import Case, InputError, Result, read_case, save, solve
from hrcore.case.files import parse_case, to_toml
from hrcore.method.mesh import uniform_mesh

TEXT = '# δ is small\nformat_version = 1\nmesh = "reference"\nfit_degree = 3\ndelta = 0.05\n'
CASE = Case(mesh="reference", fit_degree=3, delta=0.05)
SAVED = {
    "plain": TEXT.encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "upper case": TEXT.upper().encode(),
    "non-breaking spaces": TEXT.replace(" ", "\xa0").encode(),
    "hyphens": TEXT.replace("_", "-").encode(),
    "no version": TEXT.replace("format_version = 1\n", "").encode(),
    "a code fence": f"```toml\n{TEXT}```\n".encode(),
    "curly quotes": TEXT.replace('"reference"', '“reference” # not "uniform"').encode(),
    "single curly quotes": TEXT.replace('"reference"', "‘reference’").encode(),
    "full-width letters": TEXT.replace("reference", "ｒｅｆｅｒｅｎｃｅ")
    .replace("= 3", "＝\u3000３")
    .encode(),
    "a full stop": TEXT.replace("reference", "reference.").encode(),
    "a code page in a comment": TEXT.replace("δ", "é").encode("cp1252"),
}


def written(folder, data):
    (folder / "case.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder / "case.toml"


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(tmp_path, how):
    assert read_case(written(tmp_path, SAVED[how])) == CASE


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'u = "\frac{x}{2}"', r"\frac{x}{2}"),
        (r'u = "\sin(\pi x)" # pasted', r"\sin(\pi x)"),
        (r'u = "x \times \tan(y)"', r"x \times \tan(y)"),
        (r'u = "\\tan(x) +\ntan(y) \u03c0"', "\\tan(x) +\ntan(y) π"),
        (r'mesh_file = "meshes\new\room.msh"', r"meshes\new\room.msh"),
        (r'mesh_file = "C:\Users\me\ｒoom.msh"', r"C:\Users\me\ｒoom.msh"),
        (r'mesh_file = "C:\\Users\\new.msh"', r"C:\Users\new.msh"),
        ("angle = −30", -30),
    ],
)
def test_backslashes_and_signs_as_they_were_meant(line, value):
    assert list(parse_case(line.encode(), "case.toml").values()) == [value]


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(st.sampled_from(["\\", '"', "'", "“", "”", "#", "\n", "\t", " ", "t", "n", "frac", "x"])).map(
        "".join
    )
)
@example('"#')
@example("x” #")
def test_what_is_written_reads_back(text):
    assert parse_case(to_toml({"u": text}).encode(), "case.toml") == {"u": text}


def test_upper_case_formulas_and_switches(tmp_path):
    text = 'problem = "custom"\nu = "sin(pi x) exp(y)"\nrepair = true\nn = 6\n'
    lower, upper = (solve(read_case(written(tmp_path, form))).summary() for form in (text, text.upper()))
    assert lower == upper
    assert upper["n_repaired"] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("detla = 0.1", "'detla'; did you mean 'delta'"),
        ("version = 1", "did you mean 'format_version'"),
        ("format_version = 2", "upgrade hrcore"),
        ("n = 4\nN = 8", "given twice"),
        ("delta = 0,05", "line 1.*decimal point"),
        ("mesh = reference", "not valid TOML"),
        ("n = " + "[" * 5000, "not valid TOML"),
        ("", "sets nothing"),
        (b'u = "2\xd7x"', "line 1.*UTF-8"),
        ('u = "表x"'.encode("cp932"), "line 1.*UTF-8"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_case(written(tmp_path, text))


def test_a_mesh_file_is_found_beside_the_case_and_read_again_when_it_changes(tmp_path, monkeypatch):
    (tmp_path / "cases").mkdir()
    monkeypatch.chdir(tmp_path)
    case = read_case(written(Path("cases"), 'mesh = "file"\nmesh_file = "square.xdmf"'))
    for n in (3, 4):
        mesh = uniform_mesh(n)
        meshio.write("cases/square.xdmf", meshio.Mesh(mesh.vertices, [("triangle", mesh.triangles)]))
        assert solve(case).summary() == solve(Case(n=n)).summary()


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[2] / "assets" / "cases").glob("*.toml")),
    ids=lambda path: path.name,
)
def test_the_example_cases_solve(path):
    assert solve(read_case(path)).regime in ("monotone", "schur")


@pytest.mark.parametrize(
    ("lines", "name", "text"),
    [
        (r'equation = "\nu lap(u) = 1"', "equation", r"\nu lap(u) = 1"),
        (r'equation = "\nabla^2 u = 1"', "equation", r"\nabla^2 u = 1"),
        (r'boundary = "left: u = 0\nu_n = 0"', "boundary", "left: u = 0\nu_n = 0"),
        ('boundary = """\nleft: u=0\nu_n=0"""', "boundary", "left: u=0\nu_n=0"),
        ('boundary = ["left: u = 0", "u_n = 0"]', "boundary", "left: u = 0; u_n = 0"),
        ("[parameters]\nk = 3\neps = 0.1", "parameters", "k = 3; eps = 0.1"),
    ],
)
def test_equations_rules_and_parameters_are_read_as_they_were_meant(lines, name, text, tmp_path):
    (path := tmp_path / "case.toml").write_text(f'g = "0"\n{lines}', encoding="utf-8")
    assert getattr(read_case(path), name) == text


def test_texts_of_several_lines_come_back_whole(tmp_path):
    case = Case(
        equation="\\nu \\Delta u +\nu = 1", parameters="nu = 1\nk = −2", boundary="left: u = 0\nu_n = k"
    )
    save(Result(case), tmp_path / "case.toml")
    assert read_case(tmp_path / "case.toml") == case
