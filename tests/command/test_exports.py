import csv
import ntpath
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from scipy.io import mmread

from hrcore import Case, InputError, read_case, reproduce, save, save_table, solve, sweep
from hrcore.cli import main
from hrcore.method.mesh import uniform_mesh


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_every_export_reads_back(tmp_path, degree):
    toml, vtu, mtx, figures = paths = [tmp_path / f"out.{suffix}" for suffix in ("toml", "vtu", "mtx", "csv")]
    flags = ["--mesh", "reference", "--delta", "0.1", "--degree", str(degree)]
    assert main(["solve", *flags, *(f"--output={path}" for path in paths)]) == 0
    assert read_case(toml) == Case(mesh="reference", delta=0.1, degree=degree)
    result = solve(read_case(toml))

    mesh = meshio.read(vtu)
    np.testing.assert_array_equal(mesh.points[:, :2], result.nodes)
    np.testing.assert_array_equal(mesh.cells[0].data, result.space.cells)
    np.testing.assert_array_equal(mesh.point_data["u_h"], result.values)
    np.testing.assert_array_equal(
        [mesh.point_data[f"hessian_{part}"] for part in ("xx", "xy", "yy")], result.hessian
    )
    np.testing.assert_array_equal(
        np.flatnonzero(mesh.point_data["bad_row"]), result.space.interior[result.signs.is_bad]
    )
    assert len(solve(Case(mesh="file", mesh_file=vtu)).nodes) == 139

    np.testing.assert_array_equal(mmread(mtx).toarray(), result.system.matrix.toarray())
    (row,) = csv.DictReader(figures.read_text().splitlines())
    assert (row["mesh"], float(row["sigma_min"]), row["newton_steps"]) == (
        "reference",
        result.schur.sigma_min,
        "",
    )


def test_a_saved_case_still_finds_its_mesh_and_never_overwrites_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases").mkdir()
    save(solve(Case(n=4)), "mesh.vtu")
    result = solve(Case(mesh="file", mesh_file="mesh.vtu"))
    save(result, "cases/case.toml")
    assert solve(read_case("cases/case.toml")).summary() == result.summary()
    with pytest.raises(InputError, match="own mesh file"):
        save(result, tmp_path / "mesh.vtu")


def test_a_function_or_a_mesh_from_python_is_never_stored_as_a_case(tmp_path):
    save(solve(Case(n=4)), mesh_file := tmp_path / "mesh.vtu")
    typed = Case(problem="custom", f="1", g="0", n=4)
    coded = replace(typed, f=lambda x, y: 1 + 0 * x)
    for case in (coded, replace(coded, mesh="file", mesh_file=mesh_file), Case(mesh=uniform_mesh(4))):
        with pytest.raises(InputError, match="came from Python"):
            save(solve(case), tmp_path / "case.toml")
    for case, vary in [
        (coded, {"n": [4]}),
        (typed, {"f": ["1", coded.f]}),
        (typed, {"mesh": [uniform_mesh(4)]}),
    ]:
        with pytest.raises(InputError, match="came from Python"):
            sweep(case, vary, output=tmp_path / "sweep.csv")
    assert list(tmp_path.iterdir()) == [mesh_file]

    rows = sweep(typed, {"f": ["1", coded.f], "mesh": [uniform_mesh(4)]})
    assert rows[0]["condest"] == pytest.approx(rows[1]["condest"])
    for name in ("rows.csv", "rows.tex"):
        save_table(rows, tmp_path / name)
        assert "from Python" in (tmp_path / name).read_text()


def test_a_mesh_on_another_drive_is_saved_by_its_whole_path(tmp_path, monkeypatch):
    save(solve(Case(n=4)), tmp_path / "mesh.vtu")
    result = solve(Case(mesh="file", mesh_file=tmp_path / "mesh.vtu"))
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", lambda *_, relpath=ntpath.relpath: relpath("D:/a", "C:/b"))
        save(result, tmp_path / "case.toml")
    assert f'"{tmp_path.as_posix()}/mesh.vtu"' in (tmp_path / "case.toml").read_text()
    assert read_case(tmp_path / "case.toml") == result.case


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.mtx"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        save(solve(Case(n=4)), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_tables_as_csv_and_latex(tmp_path):
    entries = reproduce([2], max_level=1)
    for name in ("table.csv", "table.tex"):
        save_table(entries, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["computed"]) if row["computed"] else None for row in rows] == [
        entry["computed"] for entry in entries
    ]
    latex = (tmp_path / "table.tex").read_text()
    lines = [line.removesuffix(r" \\").split(" & ") for line in latex.splitlines() if line.endswith(r"\\")]
    assert (len(lines), {len(line) for line in lines}, latex.isascii()) == (1 + len(entries), {8}, True)
    assert lines[3][3:7] == [r"n\_bad", "64", "64", "agrees"]


def test_text_is_not_latex(tmp_path):
    save_table([{"u": r"\input{a} & 50%", "e0": 1.5e-7}], tmp_path / "table.tex")
    assert (
        r"\textbackslash{}input\{a\} \& 50\% & $1.500 \times 10^{-7}$ \\"
        in (tmp_path / "table.tex").read_text()
    )


def test_csv_columns_are_matched_by_name(tmp_path):
    save_table([{"a": 1, "b": 2}, {"c": 5, "a": 4}], tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().split() == ["a,b,c", "1,2,", "4,,5"]


def test_a_read_only_file_is_kept(tmp_path):
    path = tmp_path / "kept.vtu"
    path.write_text("precious")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        save(solve(Case(n=4)), path)
    assert path.read_text() == "precious"


def test_a_series_has_the_solution_at_each_time(tmp_path):
    flags = ["--equation", "u_t = lap(u)", "--u", "x^2 + 2t", "--end-time", "1", "--steps", "4", "--n", "4"]
    assert main(["solve", *flags, *(f"--output={tmp_path}/a&b.{suffix}" for suffix in ("pvd", "zip"))]) == 0
    zipfile.ZipFile(tmp_path / "a&b.zip").extractall(tmp_path / "unpacked")
    for index in (tmp_path / "a&b.pvd", tmp_path / "unpacked" / "solution.pvd"):
        times = {
            float(item.get("timestep")): item.get("file") for item in ElementTree.parse(index).iter("DataSet")
        }
        assert list(times) == [0, 0.25, 0.5, 0.75, 1]
        for time, name in times.items():
            frame = meshio.read(index.parent / name)
            x = frame.points[:, 0]
            assert frame.point_data["u_h"] == pytest.approx(x**2 + 2 * time, abs=1e-9)
            assert frame.point_data["gradient"] == pytest.approx(np.outer(x, [2, 0, 0]), abs=1e-8)
            assert frame.point_data["error"] == pytest.approx(0 * x, abs=1e-9)
