"""Tables compile with pdflatex and no package, and stay inside the page."""

import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from hrcore import Case, converge, reproduce, save_table, sweep
from hrcore.report.latex import to_latex
from hrcore.report.table import filled_columns

AWKWARD = [
    *("θ ≥ π/2", "[0, 1]", "*x", "x₁² − ∛y ½ ⁻¹", "Ampère Łódź ąß 网 👩‍💻", "a\n\nb\0\x7f", "", "1e5"),
    *(r"\input{a} $ & % # _ ^ ~ } !`", "W" * 60, "sin(x)+" * 300, "0 0; " * 2000),
    "".join(map(chr, range(0x20, 0x17F))),
    "".join(map(chr, range(0x391, 0x3D7))),
]


@pytest.fixture(scope="module")
def tables():
    with ThreadPoolExecutor(1) as pool:
        return {
            "convergence": converge(Case(n=4, delta=0.1), range(3), degrees=[1, 2], executor=pool),
            "sweep": sweep(
                Case(problem="custom", u="x", n=4), {"u": ["π x^2", "[x"], "seed": [1, 2]}, executor=pool
            ),
            "paper": reproduce([2, 4, 5], max_level=1),
            "tight": reproduce([2], max_level=1),
            "awkward": [{"u": text, "e0": -1.5e-107, "f": text} for text in AWKWARD],
            "long": [{"seed": seed, "e0": 1 / seed} for seed in range(1, 200)],
            "empty": [],
        }


@pytest.mark.skipif(not shutil.which("pdflatex") and not os.environ.get("CI"), reason="needs pdflatex")
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_tables_compile_and_fit(size, tables, tmp_path):
    for name, rows in tables.items():
        save_table(rows, tmp_path / f"{name}.tex")
        assert (tmp_path / f"{name}.tex").read_bytes().isascii()
    body = "".join(rf"\input{{{name}.tex}}" for name in tables)
    (tmp_path / "main.tex").write_text(
        rf"\documentclass[{size}]{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", "main.tex"]
    status = subprocess.run(command, cwd=tmp_path, capture_output=True).returncode
    log = (tmp_path / "main.log").read_text(errors="replace")
    assert (status, re.findall(r"(?m)^(?:!|Overfull|Missing character).*", log)) == (0, [])


def test_a_wide_table_loses_no_column_and_names_its_rows_in_each_part(tables):
    rows = [{key: row[key] for key in row if key != "case"} for row in tables["convergence"]]
    parts = [
        [line.removesuffix(r" \\").split(" & ") for line in part.splitlines() if line.endswith(r"\\")]
        for part in to_latex(rows).split(r"\end{tabular}")[:-1]
    ]
    assert len(parts) > 1
    for header, *body in parts[1:]:
        assert header[:2] == ["degree", "level"] and header[2] != "order"
        assert [line[:2] for line in body] == [[str(row["degree"]), str(row["level"])] for row in rows]
    assert sum(len(header) - 2 for header, *_ in parts) + 2 == len(filled_columns(rows))


def test_a_convergence_study_is_one_tabular_with_its_slopes_and_its_case(tables, tmp_path):
    rows = tables["convergence"]
    latex = to_latex(rows)
    header, *body = (line.removesuffix(r" \\").split(" & ") for line in latex.splitlines() if " & " in line)
    assert (latex.count(r"\begin{tabular}"), [line[1] for line in body]) == (1, ["0", "1", "2", "fit"] * 2)
    assert {"$e_0$", "$e_1$", "$e_H$"} < set(header) and "Case(n=4, delta=0.1)" in latex
    assert body[-1][header.index("$e_0$") + 1] == f"{rows[-1]['e0_slope']:.2f}"
    save_table(rows, tmp_path / "chosen.tex", columns=["level", "kappa2"])
    assert r"level & $\kappa_2$ \\" in (tmp_path / "chosen.tex").read_text()


def test_a_long_text_is_given_once_and_whole_below_the_table():
    text = "The weighted fit is more stable than the other one."
    latex = to_latex([{"seed": seed, "error": text} for seed in (1, 2)])
    assert ("2 & note 1 \\\\" in latex, latex.count(text), f"Note 1: {text}" in latex) == (True, 1, True)


def test_symbols_are_set_as_mathematics():
    assert r"{[}$\theta$ $\ge$ x$_1$$^2$] Amp\`{e}re \\" in to_latex([{"u": "[θ ≥ x₁²] Ampère"}])
