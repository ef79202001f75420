import csv
import json
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from hrcore import Case, solve
from hrcore.cli import main
from tools.server import script

FIXED_KEYS = """n_nodes n_interior n_triangles area regime n_bad rho_bad n_positive rho_positive
row_sum_error condest sigma_min kappa2 schur_condest e0 e1 e2 eH eDelta nodal_error newton_steps"""


def test_json_is_the_summary_and_flags_override_the_case_file(tmp_path, capsys):
    (tmp_path / "case.toml").write_text('mesh = "reference"\nlevel = 3')
    assert (
        main(
            ["solve", "--repair", str(tmp_path / "case.toml"), "--level", "1", "--fit-degree", "2", "--json"]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed == solve(Case(mesh="reference", level=1, repair=True)).summary()
    assert set(FIXED_KEYS.split()) <= printed.keys()


def test_a_formula_may_start_with_a_minus_sign(capsys):
    assert (
        main(["solve", "--problem", "custom", "--u", "-x^2", "--repair", "false", "--n", "4", "--theorems"])
        == 0
    )
    assert "barrier bound" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve --scheme 3 --degree 2", "P1 only"),
        ("solve --n many", "whole number"),
        ("solve --detla 0.1", "--delta"),
        ("solve --theorem", "--theorems"),
        ("solve --n 64 --delta 0.3", "inverted"),
        ("solve missing.toml", "missing.toml"),
        ("solve --mesh file --mesh-file missing.msh", "missing.msh"),
        ("solve --output out.png", ".vtu"),
        ("solve --output missing/out.vtu", "folder that exists"),
        ("sweep --vary delta=1:0:1", "not a range"),
        ("sweep --vary delta", "no values"),
        ("converge --n 4 --delta 0.1 --problem custom --u sinn(x) --levels 0 --workers 1", "sin"),
        ("reproduce 12", "no Table 12"),
        ("", "required"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, message, capsys, monkeypatch):
    monkeypatch.setattr("hrcore.cli.arguments.local_cores", ThreadPoolExecutor)
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    (line,) = [line for line in printed.err.splitlines() if not line.endswith(" done")]
    assert (printed.out, message in line) == ("", True)


def test_converge_prints_the_estimate_with_the_errors(capsys, monkeypatch):
    monkeypatch.setattr("hrcore.cli.arguments.local_cores", ThreadPoolExecutor)
    assert main(["converge", "--n", "8", "--levels", "0", "1", "--workers", "1"]) == 0
    errors, matrix = capsys.readouterr().out.split("\n\n")
    assert ("nodal error" in errors, "estimated error" in errors, "estimated" in matrix) == (
        True,
        True,
        False,
    )


def test_a_failed_solve_is_status_1(capsys):
    command = "solve --problem laplace --diagonal alternating --n 2 --degree 2 --weight-power 0"
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("hrcore: The matrix is singular")


def test_a_sweep_takes_ranges_and_formulas_with_commas(capsys):
    flags = [
        "--problem",
        "custom",
        "--n",
        "4",
        "--vary",
        "u=x,max(x,y)",
        "--vary",
        "delta=0:0.3:0.1",
        "--workers",
        "1",
    ]
    assert main(["sweep", *flags]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["delta"] for row in rows] == ["0.0", "0.1", "0.2", "0.3"] * 2
    assert [(row["u"], bool(row["error"])) for row in rows[::4]] == [("x", False), ("max(x,y)", True)]


def test_the_command_prints_on_a_console_without_greek():
    ended = subprocess.run(
        [script("hrcore"), "solve", "--n=8"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (ended.returncode, b"Monotone" in ended.stdout) == (0, True)


def test_an_interrupted_sweep_ends_with_one_line(tmp_path):
    path = tmp_path / "sweep.csv"
    flags = ["--n", "16", "--delta", "0.1", "--vary", "seed=1:5000", "--output", path]
    command = subprocess.Popen(
        [script("hrcore"), "sweep", *flags], stderr=subprocess.PIPE, text=True, preexec_fn=_hear_interrupts
    )
    while command.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 5):
        time.sleep(0.01)
    command.send_signal(signal.SIGINT)
    assert (command.communicate(timeout=60)[1], command.returncode) == ("hrcore: interrupted.\n", 130)


def _hear_interrupts():
    """A job in a shell's background inherits a SIGINT that is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_readings_come_with_their_errors(capsys):
    words = (
        "solve --problem custom --u x^3 --n 4 --degree 2 --at -0.3,0.1 --of -u_x --integrate u_n --over left"
    )
    assert main([*words.split(), "--json"]) == 0
    point, integral = json.loads(capsys.readouterr().out)["readings"]
    assert (point["value"], integral["value"]) == pytest.approx((-0.27, -6))
    assert max(point["error_estimate"], integral["error_estimate"]) < 1e-9
    assert main([*words.split(), "--at", "2,0"]) == 2
    assert "outside the domain" in capsys.readouterr().err
