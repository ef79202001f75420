import asyncio
import gzip
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import psutil
import pytest
from bokeh.server.util import check_allowlist

from hrdash.settings import Settings
from tools.server import dashboard, free_port, panel_serve, script
from tools.socket_visitor import SocketVisitor


def test_panel_serve_app(visit):
    with panel_serve(Path(__file__).parents[2] / "app") as server:
        visitor = visit(server.url + "app?n=64&delta=0.05")
        assert len(visitor.column("mesh-bad", "x")) == 648
        assert visitor.until(visitor.page.locator("mjx-container").count) == 1
        visitor.set("Size n", 8)
        visitor.page.go_back()
        visitor.until(lambda: visitor.figure("n_bad").startswith("648"))
        visitor.close()


def test_several_processes_stop_on_sigterm_and_the_page_says_so_and_comes_back_on_the_same_case(visit):
    """Together, since a server is slow to start."""
    with dashboard(processes=2, spare_pages=0) as first:
        visitor = visit(f"http://127.0.0.1:{first.port}/?n=8")
        assert visitor.figure("n_interior") == "49"
        visitor.set("Diagonal", "left")
        visitor.open_tab("Theorems")
        figures, children = visitor.text(".figures"), psutil.Process(first.process.pid).children()
        first.process.terminate()
        assert first.process.wait(20) == 0
    assert len(children) >= 2
    assert not [child for child in psutil.wait_procs(children, timeout=10)[1] if child.status() != "zombie"]

    visitor.page.get_by_role("alert").filter(has_text="connection to the server is lost").wait_for()
    with dashboard(first.port, spare_pages=0):
        visitor.page.locator("#connection").wait_for(state="hidden", timeout=60_000)
        visitor.settle()
        visitor.faults.clear()  # The old page has complained of its lost connection.
        assert (visitor.text(".figures"), visitor.page.locator(".tab.theorems").count()) == (figures, 1)
        visitor.close()


def test_a_silent_server_is_named_a_closed_tab_is_dropped_and_a_slow_one_is_kept(visit, small_server):
    """Together, since each has to wait for a clock."""
    with urlopen(small_server.url + "?n=4") as page:
        slow = page.read().decode()
    visitor, watcher = visit(small_server.url + "?mesh=file"), visit(small_server.url + "?n=4")
    payload = {"name": "a.msh", "mimeType": "text/plain", "buffer": b"junk"}
    visitor.page.locator("input[type=file]").set_input_files(payload)
    (upload,) = visitor.until(lambda: list(small_server.uploads.glob("hrdash-*/a.msh")))
    visitor.close()

    process, notice = psutil.Process(small_server.process.pid), watcher.page.locator("#connection")
    process.suspend()
    try:
        notice.filter(has_text="not answering").wait_for()
    finally:
        process.resume()
    notice.wait_for(state="hidden")
    assert watcher.until(lambda: not upload.parent.exists())

    async def connect_at_last():
        late = await SocketVisitor.connect(small_server.url, slow)
        await late.close()
        return late.model_ids

    with ThreadPoolExecutor(1) as thread:
        served = thread.submit(asyncio.run, connect_at_last()).result()
    assert set() < set(re.findall(r'data-root-id="([^"]+)"', slow)) <= served


def test_a_visitor_who_vanishes_while_the_page_is_drawn_leaves_no_traceback(server):
    async def come_and_go():
        for number in range(0, 8, 2):
            visitor = await SocketVisitor.open(server.url, f"n=16&delta=0.01&seed={number}")
            await visitor.drawn("mesh-edges")
            await visitor.move_delta(0.02)
            await asyncio.sleep(0.004 * number)
            await visitor.vanish()

    logged = len(server.log.read_text())
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, come_and_go()).result()
    assert "Traceback" not in server.log.read_text()[logged:]


def test_bad_settings_and_a_missing_server_are_one_line(server):
    for flags, status, message in (
        (["--port", "many"], 2, "HRDASH_PORT"),
        (["--check", f"--port={free_port()}"], 1, "refused"),
        (["--check", f"--port={server.port}", "--prefix=elsewhere"], 1, "elsewhere/health answers 404"),
    ):
        ended = subprocess.run([script("hrdash"), *flags], capture_output=True, text=True)
        assert (ended.returncode, len(ended.stderr.splitlines()), message in ended.stderr) == (
            status,
            1,
            True,
        )


def test_check_names_the_server_that_answers(server):
    ended = subprocess.run(
        [script("hrdash"), "--check", f"--port={server.port}"], capture_output=True, text=True
    )
    assert (ended.returncode, ended.stdout) == (
        0,
        f"hrdash is answering at http://127.0.0.1:{server.port}/\n",
    )


@pytest.mark.parametrize(
    ("hosts", "allowed", "refused"),
    [
        ("class.localhost:443", "class.localhost", "class.localhost:8443"),
        ("https://Class.localhost:443/hrcore/", "class.localhost", "other.localhost"),
        ("class.localhost:8000, b.localhost", "b.localhost:81", "class.localhost"),
        ("", "[::1]:5006", "class.localhost"),
    ],
)
def test_a_host_is_allowed_as_a_browser_names_it(hosts, allowed, refused):
    origins = Settings(hosts=hosts).origins
    assert (check_allowlist(allowed, origins), check_allowlist(refused, origins)) == (True, False)


def test_an_ipv6_address_is_bracketed_in_the_url():
    assert (
        Settings(address="::", prefix="a").url
        == Settings(address="::1", prefix="/a/").url
        == "http://[::1]:5006/a/"
    )


def test_scripts_are_compressed_and_kept(server):
    url = server.url + "static/js/bokeh.min.js?v=1"
    with urlopen(url) as plain, urlopen(Request(url, headers={"Accept-Encoding": "gzip"})) as packed:
        whole, small = plain.read(), packed.read()
        assert (gzip.decompress(small), "max-age" in packed.headers["Cache-Control"]) == (whole, True)
    assert len(small) < len(whole) / 3
    with urlopen(Request(url, method="HEAD")) as head:
        assert (int(head.headers["Content-Length"]), head.read()) == (len(whole), b"")


def test_one_visitor_cannot_freeze_the_class(server):
    """This case would take minutes, though its mesh is small."""
    values = ", ".join(str(1 + k / 100) for k in range(100))
    cost = "+".join(f"sin({k} alpha x + beta y)" for k in range(1, 31))
    heavy = {"problem": "custom-bellman", "a11": "alpha", "a22": "beta", "cost": cost, "f": 1, "g": 0}
    process = psutil.Process(server.process.pid)

    async def is_idle():
        before = process.cpu_times().user
        await asyncio.sleep(1)
        return process.cpu_times().user - before < 0.05

    async def lecture():
        first = await SocketVisitor.open(server.url, "n=6")  # A server's first page is slow in any case.
        await first.drawn("mesh-edges")
        queries = (urlencode(heavy | {"alpha": values, "beta": values, "n": n}) for n in (47, 48))
        greedy = [await SocketVisitor.open(server.url, query) for query in queries]
        student = await SocketVisitor.open(server.url, "n=6&seed=19")
        await student.drawn("mesh-edges")
        assert not any(visitor.has_drawn("mesh-edges") for visitor in greedy)
        for visitor in (first, *greedy, student):
            await visitor.close()
        while not await is_idle():
            pass

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, asyncio.wait_for(lecture(), 90)).result()
