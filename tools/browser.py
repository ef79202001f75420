"""A Chromium for Playwright. `python -m tools.browser` finds one, or installs one."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Playwright, sync_playwright

# The shell is the same engine without a window's own parts, and takes a fifth less time.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1",
]


def _find(playwright: Playwright) -> str | None:
    candidates = [os.environ.get("CHROMIUM"), *map(shutil.which, _NAMES), playwright.chromium.executable_path]
    return next((path for path in candidates if path and Path(path).exists()), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        path = _find(playwright)
        if path is None:
            raise RuntimeError("No Chromium was found; run `python -m tools.browser`, or set CHROMIUM.")
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def install() -> None:
    with sync_playwright() as playwright:
        if _find(playwright):
            return
    # Debian's package brings the system libraries too. On Ubuntu it is only a pointer to a snap.
    if (
        sys.platform == "linux"
        and os.geteuid() == 0
        and platform.freedesktop_os_release().get("ID") == "debian"
    ):
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", _NAMES[0], "fonts-dejavu-core"], check=True)
    else:
        subprocess.run(
            [sys.executable, "-m", "playwright", "install", "--with-deps", "--no-shell", "chromium"],
            check=True,
        )


if __name__ == "__main__":
    install()
