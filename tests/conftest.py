import gc
import os
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

from tools.browser import chromium
from tools.server import dashboard
from tools.visitor import Visitor

PAGE_TESTS = "tests/dashboard/"


def pytest_xdist_auto_num_workers():
    """A test of the page leaves its core idle while it waits, so there is one more worker than cores."""
    return min((os.cpu_count() or 1) + 1, 4)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests stay in one worker, where they share its fixtures.

    All workers but one share out the page's files, so that each starts one server and one browser. The last
    begins on the other files at once.
    """
    shares = max(int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1")) - 1, 1)
    files = [item.nodeid.partition("::")[0] for item in items]
    pages = sorted({file for file in files if file.startswith(PAGE_TESTS)})
    for item, file in zip(items, files, strict=True):
        item.add_marker(
            pytest.mark.xdist_group(f"page {pages.index(file) % shares}" if file in pages else file)
        )


def pytest_collection_finish():
    # Every full collection of garbage would otherwise walk all that the tests have imported.
    gc.freeze()


class Browsing(ExitStack):
    """A browser and its tabs, for as long as they are needed: a new window costs as much as a visit."""

    browser = None

    def open(self):
        if not self.browser:
            self.browser, self.free_tabs, self.regular = self.enter_context(chromium()), [], None
            self.callback(delattr, self, "browser")
        return self.browser

    def tab(self):
        return self.free_tabs.pop() if self.free_tabs else self.browser.new_page()


@pytest.fixture(scope="session")
def browsing():
    with Browsing() as kept:
        yield kept


@pytest.fixture(scope="module", autouse=True)
def no_idle_browser(request, browsing):
    """Playwright's event loop would be in the way of the other modules' own."""
    tests = [test for test in request.session.items if test.path == request.path]
    if not any("browser" in test.fixturenames for test in tests):
        browsing.close()


@pytest.fixture(scope="module", autouse=True)
def own_page(browsing):
    """Files run in any order, so none inherits the tabs and the choices that another left on the page."""
    yield
    if browsing.browser and browsing.regular:
        browsing.free_tabs.append(browsing.regular.leave())
        browsing.regular = None


@pytest.fixture
def browser(browsing):
    return browsing.open()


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
        running = stack.enter_context(dashboard(max_nodes=500, max_upload_mb=1, spare_pages=0))
        patch.undo()
        yield SimpleNamespace(url=running.url, process=running.process, uploads=uploads)


@contextmanager
def faultless(server, visitors):
    """Any script error, outside request or server traceback fails the test."""
    logged = len(server.log.read_text())
    yield
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:  # A page that stays loaded reports each fault once.
        visitor.faults.clear()
    assert faults == []
    log = server.log.read_text()[logged:]
    assert "Traceback" not in log, log[-3000:]


@pytest.fixture
def visit(browser, browsing, server):
    """Load the page at a query, or at a whole URL."""
    visitors = []

    def open_page(address="", page=None, **size):
        page = page or browsing.tab()
        visitors.append(Visitor(page, address if "://" in address[:8] else server.url + address, **size))
        return visitors[-1]

    with faultless(server, visitors):
        yield open_page
        browsing.free_tabs += [visitor.leave() for visitor in visitors if not visitor.page.is_closed()]


@pytest.fixture
def follow(request, browser, browsing, server):
    """Follow a query in a page that stays loaded for one file, which is far quicker than `visit`.

    The test may change what a link holds. All else, such as a pin or a study's levels, it must put back.
    """

    def go(query="", width=1440, height=900):
        if browsing.regular:
            browsing.regular.page.set_viewport_size({"width": width, "height": height})
            browsing.regular.go(query or "?")
        else:
            browsing.regular = Visitor(browsing.tab(), server.url + query, width, height)
        visitors.append(browsing.regular)
        return browsing.regular

    failed = request.session.testsfailed
    with faultless(server, visitors := []):
        yield go
        if (
            browsing.regular and request.session.testsfailed > failed
        ):  # It may have left the page in any state.
            browsing.regular = browsing.regular.close()
