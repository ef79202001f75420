"""Every example in the manual runs. Docker and nginx are in test_hosting.py, and make is what runs this."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from doctest import ELLIPSIS, NORMALIZE_WHITESPACE, OutputChecker
from pathlib import Path

import numpy as np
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


# A page's examples share a process. One that begins with an import stands alone, and the others go on from
# the last. A `text` block right below an example is what it prints, where ... stands for anything.
EXAMPLE = re.compile(r"(?s)```python\n(.*?)```(?:\n\n```text\n(.*?)```)?")
RUNNER = """
import json, sys
for code in json.load(sys.stdin):
    if code.lstrip().startswith(("import ", "from ")):
        names = {"__name__": "__main__"}
    exec(code, names)
    print(end="\\f")
"""


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"(?s)```{language}\n(.*?)```", text)]


@pytest.mark.parametrize(
    "path", [path for path in PAGES if EXAMPLE.search(PAGES[path])], ids=lambda p: p.name
)
def test_python_examples(path, tmp_path):
    shutil.copytree(ROOT / "assets" / "cases", tmp_path / "assets" / "cases")
    examples = list(EXAMPLE.finditer(PAGES[path]))
    # Blank lines in front give a traceback the page's own line numbers.
    codes = ["\n" * PAGES[path].count("\n", 0, example.start(1)) + example[1] for example in examples]
    command = [sys.executable, "-X", "utf8", "-c", RUNNER]
    run = subprocess.run(
        command, input=json.dumps(codes), cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stderr
    for example, printed in zip(examples, run.stdout.split("\f")[:-1], strict=True):
        if shown := example[2]:
            assert OutputChecker().check_output(shown, printed, ELLIPSIS | NORMALIZE_WHITESPACE), printed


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


@pytest.mark.parametrize("text", blocks("toml"), ids=range(len(blocks("toml"))))
def test_toml_examples(text, tmp_path):
    """Each is a lesson or a case file."""
    (path := tmp_path / "example.toml").write_text(text, encoding="utf-8")
    if "[[steps]]" not in text:
        assert np.isfinite(hrcore.solve(hrcore.read_case(path)).values).all()
        return
    lessons, complaints = load_lessons(str(tmp_path))
    assert (lessons[-1].title, complaints) == (tomllib.loads(text)["title"], [])
    for step in lessons[-1].steps:
        summary = hrcore.solve(step.case).summary()
        for key, claim in step.expect.items():
            assert claim[0] <= summary[key] <= claim[1] if isinstance(claim, list) else summary[key] == claim


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```", "", text)
        ):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(linked, ""))
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, (path.name, anchor)


def test_every_public_name_is_documented():
    result = hrcore.solve(hrcore.Case(n=4))
    settings = [variable(setting.name) for setting in fields(Settings)]
    elsewhere = [*result.theorems(), *SPECS["problem"].choices, *settings]
    assert missing([*hrcore.__all__, *SPECS, *result.summary()], PAGES[ROOT / "docs" / "reference.md"]) == []
    assert missing(elsewhere, "".join(PAGES.values())) == []


def missing(names, text):
    return [name for name in names if not re.search(rf"`(hrcore\.)?{name}\b", text)]
