"""What users stored with each release opens with the same meaning and numbers, and its examples run.

Commit 32ac8be wrote everything in release-1/, 9009865 in release-2/ and 34b08f1 in release-3/. All have
format version 1. Never write them again.
"""

import csv
import json
import re
import shlex
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from hrcore import Case, InputError, read_case, solve, sweep
from hrcore.cli import main
from hrdash.live.query import read_link

RELEASES = sorted(Path(__file__).parent.glob("release-*"))
RESULTS = [
    json.loads(line) | {"release": release}
    for release in RELEASES
    for line in (release / "results.jsonl").read_bytes().splitlines()
]
DOCUMENTED = [tomllib.loads((release / "examples.toml").read_text(encoding="utf-8")) for release in RELEASES]
ROOT = Path(__file__).parents[2]
MANUAL = "".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
# test_docs.py runs those that the manual still has word for word. Once one changes there, it is run here.
CODES = [
    code
    for each in DOCUMENTED
    for code in each["python"]
    if not (code.startswith(("import ", "from ")) and f"```python\n{code.strip()}\n```" in MANUAL)
]
COMMANDS = [
    line
    for each in DOCUMENTED
    for line in each["commands"]
    if "assets/" in line or f"\n{line}\n" not in MANUAL
]
# This one was called good, but in its corners it is 12% off between the nodes.
CORRECTED = {"controls.toml": {"accuracy": "rough"}}
SWEPT = Case(problem="custom", u="-x^2 + sin(π y)", n=6)
VARY = {"delta": [0.9, 0, 0.1], "scheme": [1, 2]}


def same_numbers(figures):
    """A row sum is round-off, and so is the error where the method is exact."""
    return {
        key: pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value
        for key, value in figures.items()
    }


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def pool():
    with ThreadPoolExecutor(1) as executor:
        yield executor


@pytest.mark.parametrize("stored", RESULTS, ids=lambda stored: stored["file"])
def test_case_files_and_links(stored):
    case = read_case(stored["release"] / "cases" / stored["file"])
    assert {name: getattr(case, name) for name in stored["fields"]} == stored["fields"]
    summary = solve(case).summary()
    assert {key: summary[key] for key in stored["summary"]} == same_numbers(
        stored["summary"] | CORRECTED.get(stored["file"], {})
    )
    if stored["link"]:
        request = read_link("?" + stored["link"])
        assert (Case(**request.values), request.complaints) == (case, [])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize(("cut", "computed"), [(0, 2), (40, 3)])
def test_a_sweep_resumes_whole(release, cut, computed, tmp_path, pool):
    """Only its two failed rows are computed again, and one that was cut short."""
    path, stored, calls = tmp_path / "sweep.csv", rows_of(release / "sweep.csv"), []
    path.write_bytes((release / "sweep.csv").read_bytes()[: -cut or None])
    rows = sweep(SWEPT, VARY, executor=pool, output=path, progress=lambda *counts: calls.append(counts))
    assert len(calls) == computed
    kept = slice(2, 8 - computed)
    assert [{key: row[key] for key in stored[0]} for row in rows_of(path)[kept]] == stored[kept]
    assert len(rows_of(path)) == len(stored)
    for row, fresh in zip(rows, sweep(SWEPT, VARY, executor=pool), strict=True):
        assert list(row) == list(fresh)
        assert {key: row[key] for key in stored[0]} == same_numbers({key: fresh[key] for key in stored[0]})


def test_a_sweep_that_lost_a_column_is_not_taken_for_an_older_one(tmp_path, pool):
    path = tmp_path / "sweep.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        stored = rows_of(RELEASES[0] / "sweep.csv")
        writer = csv.DictWriter(file, [key for key in stored[0] if key != "delta"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(stored)
    with pytest.raises(InputError, match="no column 'delta'"):
        sweep(SWEPT, VARY, executor=pool, output=path)


@pytest.mark.parametrize("code", CODES, ids=range(len(CODES)))
def test_python_examples(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})  # Each makes its own assertions.


@pytest.mark.parametrize("line", COMMANDS)
def test_command_examples(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RELEASES[0] / "cases", "assets/cases")
    assert main(shlex.split(line)[1:]) == 0
    assert all(Path(name).stat().st_size for name in re.findall(r"--output (\S+)", line))
