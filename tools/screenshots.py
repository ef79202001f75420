"""`python -m tools.screenshots` retakes the pictures in assets/."""

from collections.abc import Callable
from pathlib import Path

from tools.browser import chromium
from tools.server import dashboard
from tools.visitor import Visitor

ASSETS = Path(__file__).parents[1] / "assets"
_RUINED = "problem=custom&a11=0.5&a12=0.95&a22=2&f=1&g=0"


def main() -> None:
    with dashboard() as server, chromium() as browser:

        def take(name: str, query: str, *steps: Callable[[Visitor], object]) -> None:
            visitor = Visitor(browser.new_page(), server.url + query)
            for step in steps:
                step(visitor)
                visitor.settle()
            visitor.page.mouse.move(0, 0)
            visitor.page.locator("mjx-container").first.wait_for(state="attached")
            visitor.until(lambda: not visitor.page.locator(".stale:visible").count())
            visitor.page.screenshot(path=ASSETS / f"{name}.png", animations="disabled")
            visitor.close()

        take("explore", "")
        take("signs", f"?{_RUINED}&mesh=delaunay&n=32", lambda visitor: visitor.button("Show it").click())
        take("accuracy", f"?{_RUINED}&mesh=delaunay&domain=unit-square&n=128")
        take("adaptive", "?problem=custom&f=-1&g=0&mesh=delaunay&domain=l-shape&n=8&degree=2&tolerance=1e-3")
        take("regimes", "?n=16&tab=Regimes")
        take(
            "convergence",
            "?mesh=reference&tab=Convergence",
            lambda visitor: visitor.page.get_by_role("checkbox", name="P2").check(),
        )
        take(
            "lessons",
            "?lesson=schur",
            lambda visitor: visitor.button("An unsmoothed mesh").click(),
            lambda visitor: visitor.page.get_by_text("Show the answer").click(),
        )


if __name__ == "__main__":
    main()
