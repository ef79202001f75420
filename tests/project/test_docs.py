"""Every example in the manual runs. Docker and nginx are in test_hosting.py, and make is what runs this."""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import hrcore
from hrcore.case import SPECS
from hrdash.lessons import load_lessons
from hrdash.settings import Settings, variable
from tools.server import script

ROOT = Path(__file__).parents[2]
PAGES = {
    page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"(?s)```{language}\n(.*?)```", text)]


def page(name):
    return PAGES[ROOT / "docs" / name]


@pytest.mark.parametrize("code", blocks("python"), ids=range(len(blocks("python"))))
def test_python_examples(code, tmp_path):
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    assert subprocess.run([sys.executable, "example.py"], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    "line",
    [
        line
        for block in blocks("sh")
        for line in block.splitlines()
        if not line.startswith(("make ", "docker "))
    ],
)
def test_command_examples(line, tmp_path):
    shutil.copytree(ROOT / "assets" / "cases", tmp_path / "assets" / "cases")
    command, *words = shlex.split(line)
    assert subprocess.run([script(command), *words], cwd=tmp_path).returncode == 0
    assert all((tmp_path / name).stat().st_size for name in re.findall(r"--output (\S+)", line))


def test_toml_examples(tmp_path):
    lesson, case = sorted(blocks("toml"), key=lambda text: "format_version" in text)
    (tmp_path / "lesson.toml").write_text(lesson)
    lessons, complaints = load_lessons(str(tmp_path))
    assert ([hrcore.solve(step.case).signs.rho_bad for step in lessons[-1].steps], complaints) == ([0, 1], [])
    (tmp_path / "case.toml").write_text(case)
    assert hrcore.solve(hrcore.read_case(tmp_path / "case.toml")).signs.n_bad == 507


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(linked, ""))
            assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                path.name,
                anchor,
            )


def test_every_public_name_is_documented():
    result = hrcore.solve(hrcore.Case(n=4))
    expected = {
        "reference.md": [*hrcore.__all__, *SPECS, *result.summary()],
        "method.md": [*result.theorems()],
        "equations.md": [*SPECS["problem"].choices],
        "hosting.md": [variable(setting.name) for setting in fields(Settings)],
    }
    assert [
        name
        for file, names in expected.items()
        for name in names
        if not re.search(rf"`(hrcore\.)?{name}\b", page(file))
    ] == []
