"""The page's large scripts, compressed once for all visitors."""

import gzip
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.settings import settings
from panel.io.resources import DIST_DIR
from tornado.ioloop import IOLoop
from tornado.web import RequestHandler

_YEAR = 365 * 86400


def script_routes(prefix: str) -> list[Any]:
    """Only these very files; Bokeh serves all others as they are."""
    bokeh = Path(settings.bokehjs_path())
    files = {f"js/{path.name}": path for path in (bokeh / "js").glob("bokeh*.min.js")}
    files["extensions/panel/panel.min.js"] = DIST_DIR / "panel.min.js"
    for path in files.values():
        IOLoop.current().run_in_executor(None, _compressed, path)
    return [(f"{prefix}/static/{name}", _Script, {"path": path}) for name, path in files.items()]


@cache
def _compressed(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), compresslevel=6)


class _Script(RequestHandler):
    def initialize(self, path: Path) -> None:
        self._path = path

    def compute_etag(self) -> None:
        """None, which spares hashing the file: its version is in its URL."""

    def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Vary", "Accept-Encoding")
        if self.get_argument("v", ""):
            self.set_header("Cache-Control", f"public, max-age={_YEAR}, immutable")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.write(_compressed(self._path))
        else:
            self.write(self._path.read_bytes())

    head = get  # Tornado then counts the body, and does not send it.
