"""`python -m tools.illustrations` runs the manual's examples, and redraws their pictures."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from PIL import Image

from hrdash import save_plot

ROOT = Path(__file__).parents[1]
_EXAMPLE = re.compile(r'(?s)```python\n(.*?)```.*?<img src="(.*?)".*?The view `(.*?)`(?:, with `(.*?)`)?')
# For the README's picture: a result of its examples, a view, and that view's options.
_OVERVIEW: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("shaken", "mesh", {"title": "1. Where the signs fail"}),
    ("plain", "solution", {"title": "2. The wrong limit", "contours": 14}),
    ("cured", "solution", {"title": "and the viscosity solution", "contours": 14}),
    ("heat", "solution", {"title": "3. −div(k grad T) = 1", "contours": 6}),
)
_HEIGHT = 480


def applications() -> None:
    page = ROOT / "docs" / "applications.md"
    for code, picture, view, options in _EXAMPLE.findall(page.read_text(encoding="utf-8")):
        names: dict[str, Any] = {"save_plot": save_plot, "path": page.parent / picture}
        exec(f"{code}save_plot(result, {view!r}, path, {options})", names)


def overview() -> None:
    results: dict[str, Any] = {}
    exec((ROOT / "README.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0], results)
    panels = []
    with TemporaryDirectory() as folder:
        for name, view, options in _OVERVIEW:
            save_plot(results[name], view, path := Path(folder, f"{name}.png"), **options)
            with Image.open(path) as drawn:
                panels.append(drawn.resize((drawn.width * _HEIGHT // drawn.height, _HEIGHT)))
    sheet, left = Image.new("RGB", (sum(panel.width for panel in panels), _HEIGHT), "white"), 0
    for panel in panels:
        sheet.paste(panel, (left, 0))
        left += panel.width
    sheet.save(ROOT / "assets" / "overview.png", optimize=True)


if __name__ == "__main__":
    applications()
    overview()
