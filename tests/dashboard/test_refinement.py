from hrcore import Case, solve
from hrcore.report.figures import written

L_SHAPE = "?problem=custom&f=-1&g=0&mesh=delaunay&domain=l-shape&degree=2&n=4"


def test_a_tolerance_refines_in_view_and_the_link_keeps_what_was_asked(follow):
    visitor = follow(L_SHAPE)
    visitor.record(".headline")
    visitor.set("Tolerance", "5e-3")
    result = solve(Case(**visitor.query()))
    assert (result.case.n, result.case.tolerance) == (4, 5e-3)
    assert visitor.figure("n_interior") == written("", len(result.space.interior))
    assert "Tolerance met" in visitor.text(".headline")
    *before, last = visitor.recorded()
    assert len({text for text in before if "Refining" in text}) >= 2
    assert ["looks good" in text for text in (*before, last)] == [False] * len(before) + [True]


def test_the_hosts_limit_stops_a_run(visit, small_server):
    visitor = visit(small_server.url + L_SHAPE + "&tolerance=1e-9")
    assert "limit of 500" in visitor.text(".notice")
    assert "max_nodes" not in visitor.query()


def test_a_newer_case_cancels_a_run(follow):
    visitor = follow(L_SHAPE)
    visitor.set("Tolerance", "1e-12", wait=False)
    visitor.until(lambda: "Refining" in visitor.text(".headline"))
    visitor.set("Tolerance", "")
    assert (visitor.figure("refinements"), "tolerance" in visitor.query()) == ("", False)
    assert visitor.figure("n_interior") == written("", len(solve(Case(**visitor.query())).space.interior))
