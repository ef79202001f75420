from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tools.browser import chromium
from tools.server import dashboard
from tools.visitor import Visitor


@pytest.fixture(scope="module")
def browser():
    # For a module only: Playwright's event loop must not outlive the browser tests.
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server():
    with dashboard() as running:
        yield running


@pytest.fixture(scope="session")
def small_server(tmp_path_factory):
    """With low limits, and with `uploads` as its temporary folder."""
    uploads = tmp_path_factory.mktemp("uploads")
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        patch.setenv("TMPDIR", str(uploads))
        running = stack.enter_context(dashboard(max_nodes=500, max_upload_mb=1))
        patch.undo()
        yield SimpleNamespace(url=running.url, process=running.process, uploads=uploads)


@pytest.fixture(scope="module")
def free_tabs(browser):
    """A new window costs Chromium as much as the visit does."""
    return []


@pytest.fixture
def visit(browser, free_tabs, server):
    """Open a query, or a whole URL. Any script error, outside request or server traceback fails the test."""
    visitors, logged = [], len(server.log.read_text())

    def open_page(address="", page=None, **size):
        page = page or (free_tabs.pop() if free_tabs else browser.new_page())
        visitors.append(Visitor(page, address if "://" in address[:8] else server.url + address, **size))
        return visitors[-1]

    yield open_page
    faults = [fault for visitor in visitors for fault in visitor.faults]
    free_tabs += [visitor.leave() for visitor in visitors if not visitor.page.is_closed()]
    assert faults == []
    log = server.log.read_text()[logged:]
    assert "Traceback" not in log, log[-3000:]
