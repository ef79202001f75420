"""Output stays readable on a console that lacks Greek letters and mathematical signs."""

import io
import sys
from pathlib import Path

import pytest

import hrcore
from hrcore.cli import main
from hrcore.cli.progress import progress_bar
from hrcore.common.text import printable


def console(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        ("ascii", "−1.5 ≤ sin(πx)", "-1.5 <= sin(pi x)"),
        ("ascii", "A:D²u, κ₂, λ_min, eΔ, 𝔖", "A:D^2 u, kappa_2, lambda_min, eDelta, S"),
        ("ascii", "Monge–Ampère…", "Monge-Ampere..."),
        ("cp1252", "Monge–Ampère: D²u ≥ −δ, L⁻¹", "Monge–Ampère: D²u >= -delta, L^-1"),
        ("cp437", "σ ≥ −1", "σ ≥ -1"),
        ("ascii", "网.msh", r"\u7f51.msh"),
        ("utf-8", "σ ≥ −1 \udcff", r"σ ≥ −1 \udcff"),
    ],
    ids=ascii,
)
def test_only_what_the_console_lacks_is_spelled_out(encoding, text, expected):
    assert printable(text, console(encoding)) == expected


def test_every_symbol_of_the_reports_has_a_spelling():
    files = [
        file for part in ("report", "cli", "paper") for file in Path(hrcore.__path__[0], part).glob("*.py")
    ]
    symbols = {symbol for file in files for symbol in file.read_text(encoding="utf-8")} - {"\\"}
    assert [symbol for symbol in symbols if "\\" in printable(symbol, console("ascii"))] == []


@pytest.mark.parametrize(("total", "shown"), [(40, "30/40"), (None, "30 points")])
def test_a_terminal_gets_a_bar_that_is_wiped_before_a_message(total, shown, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(KeyboardInterrupt), progress_bar() as progress:
        progress(30, total)
        raise KeyboardInterrupt
    *_, last, wipe, rest = terminal.getvalue().split("\r")
    assert (shown in last, wipe.isspace(), rest) == (True, True, "")


def test_a_log_gets_ten_lines_and_no_bar(capsys):
    with progress_bar() as progress:
        for done in range(1, 51):
            progress(done, 50)
    assert capsys.readouterr().err.splitlines() == [f"{done} of 50 done" for done in range(5, 51, 5)]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_the_command_keeps_its_signs_and_its_columns(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stdout := console(encoding))
    monkeypatch.setattr(sys, "stderr", stderr := console(encoding))
    assert main(["reproduce", "2", "--max-level", "1"]) == 0
    _, header, here, *_ = stdout.buffer.getvalue().decode(encoding).splitlines()
    assert "sigma_min" in header and "?" not in header + here
    assert len(header) == len(here) - len(" =")
    assert main(["solve", "--n", "−π"]) == 2
    assert b"not '-pi'" in stderr.buffer.getvalue()
