"""`python -m tools.screenshots` retakes the pictures in assets/."""

from pathlib import Path

from tools.browser import chromium
from tools.server import dashboard
from tools.visitor import Visitor

ASSETS = Path(__file__).parents[1] / "assets"


def main() -> None:
    with dashboard() as server, chromium() as browser:

        def take(name: str) -> None:
            visitor.page.mouse.move(0, 0)
            visitor.settle()
            visitor.page.screenshot(path=ASSETS / f"{name}.png")

        visitor = Visitor(browser, server.url)
        take("explore")

        visitor = Visitor(browser, server.url + "?n=16")
        visitor.open_tab("Regimes")
        take("regimes")

        visitor.set("Type", "reference")
        visitor.open_tab("Convergence")
        visitor.page.get_by_role("checkbox", name="P2").check()
        take("convergence")

        visitor.open_tab("Lessons")
        visitor.button("4. What the Schur test certifies").click()
        visitor.button("An unsmoothed mesh").click()
        visitor.page.get_by_text("Show the answer").click()
        take("lessons")


if __name__ == "__main__":
    main()
