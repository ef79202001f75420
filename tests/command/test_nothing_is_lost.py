"""Interruptions, full disks and limits."""

import csv
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import hrdash
from hrcore import Case, InputError, save, solve
from hrcore.cli import main
from hrcore.export import series
from hrcore.studies import convergence


def heat(level, steps):
    return solve(Case(equation="u_t = lap(u)", u=f"{level} + x^2 + 2t", end_time=1, steps=steps, n=4))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_interrupted_series_leaves_the_old_one_whole(tmp_path, monkeypatch):
    save(heat(0, 4), tmp_path / "run.pvd")
    before, written = contents(tmp_path), series.solution_vtu

    def interrupted(frame):
        if frame.time > 0.6:
            raise KeyboardInterrupt
        return written(frame)

    monkeypatch.setattr(series, "solution_vtu", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save(heat(7, 4), tmp_path / "run.pvd")
    assert contents(tmp_path) == before


def test_an_interruption_while_renaming_leaves_the_new_series_whole(tmp_path, monkeypatch):
    save(heat(7, 4), tmp_path / "run.pvd")
    wanted, renamed, replace = contents(tmp_path), [], Path.replace
    save(heat(0, 4), tmp_path / "run.pvd")

    def interrupted(draft, target):
        renamed.append(target)
        if len(renamed) == 3:
            raise KeyboardInterrupt
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save(heat(7, 4), tmp_path / "run.pvd")
    assert contents(tmp_path) == wanted


def test_a_shorter_series_leaves_no_frame_of_the_longer(tmp_path):
    save(heat(0, 4), tmp_path / "run.pvd")
    (tmp_path / "run-frames" / "notes.txt").write_text("mine")
    save(heat(7, 1), tmp_path / "run.pvd")
    assert sorted(path.name for path in contents(tmp_path / "run-frames")) == [
        "0000.vtu",
        "0001.vtu",
        "notes.txt",
    ]


def test_a_failed_write_leaves_the_old_film(tmp_path, monkeypatch):
    (film := tmp_path / "film.gif").write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        hrdash.save_plot(heat(0, 2), "solution", film, frames=2)
    assert contents(tmp_path) == {film: b"old"}


def test_a_place_that_takes_no_frames_is_refused_before_the_first_step(tmp_path, capsys):
    (tmp_path / "run-frames").write_text("a file")
    flags = ["--equation", "u_t = lap(u)", "--u", "x^2 + 2t", "--end-time", "1", "--steps", "4"]
    assert main(["solve", *flags, "--output", str(tmp_path / "run.pvd")]) == 2
    assert capsys.readouterr().err.startswith("hrcore: Cannot write")


def test_an_interrupted_study_keeps_its_finished_levels(tmp_path, monkeypatch, capsys):
    def two_levels(function, points, executor):
        yield from enumerate(map(function, points[:2]))
        raise KeyboardInterrupt

    monkeypatch.setattr(convergence, "as_finished", two_levels)
    assert main(["converge", "--n", "4", "--output", str(tmp_path / "table.csv")]) == 130
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["level"] for row in rows] == ["0", "1"]
    assert "order" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces this limit.")
def test_a_limit_on_the_address_space_is_heeded():
    command = ["sh", "-c", 'ulimit -v 4000000; exec "$0" -m hrcore solve --n 2000', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr[:20]) == (2, "hrcore: This case, o")


def test_an_integral_leaves_the_global_random_state_alone():
    before = np.random.get_state()  # noqa: NPY002
    solve(Case(n=4, degree=2)).integrate("u_n", over="top")
    after = np.random.get_state()  # noqa: NPY002
    assert after[2] == before[2] and (after[1] == before[1]).all()


@pytest.mark.parametrize(
    ("title", "kept"),
    [("from $5 % to $6", "5 %"), ("$5 %", "$5 %"), ("a\x00b\x1bc", "a b c"), (r"$\alpha^2$", r"$\alpha^2$")],
)
def test_any_title_gives_a_sound_file(title, kept, tmp_path):
    hrdash.save_plot(solve(Case(n=4)), "mesh", tmp_path / "plot.svg", title=title, xlabel=title)
    assert kept in "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
