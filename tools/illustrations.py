"""`python -m tools.illustrations` runs the examples of docs/applications.md, and redraws their pictures."""

import re
from pathlib import Path
from typing import Any

from hrdash import save_plot

PAGE = Path(__file__).parents[1] / "docs" / "applications.md"
_EXAMPLE = re.compile(r'(?s)```python\n(.*?)```.*?<img src="(.*?)".*?The view `(.*?)`(?:, with `(.*?)`)?')


def main() -> None:
    for code, picture, view, options in _EXAMPLE.findall(PAGE.read_text(encoding="utf-8")):
        names: dict[str, Any] = {"save_plot": save_plot, "path": PAGE.parent / picture}
        exec(f"{code}save_plot(result, {view!r}, path, {options})", names)


if __name__ == "__main__":
    main()
