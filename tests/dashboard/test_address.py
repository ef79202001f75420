import math
import re
from urllib.parse import urlencode

import pytest

from hrcore import Case
from hrdash.live.query import link, read_link

CORNERS = "; ".join(f"{math.cos(k * math.pi / 1000)} {math.sin(k * math.pi / 1000)}" for k in range(2000))


@pytest.mark.parametrize("case", [Case(), Case(n=8, repair=True), Case(mesh="delaunay", domain=CORNERS)])
def test_a_link_reads_back_and_sends_the_server_little(case):
    address = link(case, tab="Lessons", lesson="δ & #")
    request = read_link(address)
    assert (Case(**request.values), request.tab, request.lesson) == (case, "Lessons", "δ & #")
    assert len(address.partition("#")[0]) < 2002


def test_back_and_forward_step_through_cases_and_tabs(visit):
    visitor = visit("?n=8&tab=Export")
    visitor.set("Diagonal", "left")
    visitor.open_tab("Theorems")
    visitor.set("Size n", 4)
    for move, unknowns, bad, tab in (
        (visitor.page.go_back, "49", "36", "Theorems"),
        (visitor.page.go_back, "49", "36", "Export"),
        (visitor.page.go_back, "49", "0", "Export"),
        (visitor.page.go_forward, "49", "36", "Export"),
    ):
        move()
        visitor.settle()
        assert (visitor.figure("n_interior"), visitor.figure("n_bad").split()[0]) == (unknowns, bad)
        assert visitor.button(tab).get_attribute("aria-pressed") == "true"
    assert visitor.control("Diagonal").input_value() == "left"

    steps = visitor.page.evaluate("history.length")
    visitor.page.go_forward(), visitor.page.go_forward()
    visitor.settle()
    box = visitor.page.get_by_role("slider").first.bounding_box()
    visitor.page.mouse.move(box["x"] + 5, box["y"] + 5)
    visitor.page.mouse.down()
    for along in (30, 60, 90):
        visitor.page.mouse.move(box["x"] + along, box["y"] + 5)
        visitor.settle()
    visitor.page.mouse.up()
    assert (visitor.page.evaluate("history.length"), "delta" in visitor.query()) == (steps + 1, True)


def test_a_link_opens_a_lesson_on_its_first_step(follow):
    visitor = follow("?lesson=2")
    assert visitor.address() == {"n": "16", "tab": "Lessons", "lesson": "diagonal"}
    assert visitor.button("Right diagonal").get_attribute("aria-pressed") == "true"
    visitor.go("?n=4&lesson=nonsense")
    assert ("no lesson 'nonsense'" in visitor.alerts()[0], visitor.figure("n_interior")) == (True, "9")


def test_a_polygon_of_2000_corners_survives_a_link_and_a_reload(visit):
    visitor = visit("?" + urlencode({"mesh": "delaunay", "n": 4, "domain": CORNERS, "tab": "Export"}))
    unknowns, sent = visitor.figure("n_interior"), []
    visitor.page.once("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    visitor.page.reload()
    visitor.settle()
    # Panel would lose what the case changes in a page that is not yet ready.
    assert re.findall('document_ready|"address"', str(sent)) == ["document_ready", '"address"']
    assert (visitor.query()["domain"], visitor.figure("n_interior")) == (CORNERS, unknowns)
    assert visitor.control("Corners").input_value() == CORNERS
    assert visitor.alerts() == []
    assert visitor.page.url.removesuffix("&tab=Export") in visitor.text(".copies")
