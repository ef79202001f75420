from urllib.parse import urlencode

import pytest

ROD = {"equation": "T_t = T_xx", "u": "x^2 + 2t", "domain": "[0, 2]", "end_time": 1, "steps": 4, "n": 4}


def test_a_link_with_an_interval_shows_a_line_that_follows_the_time(follow):
    visitor = follow("?" + urlencode(ROD))

    def ends():
        """The lowest of the line for t = 0, and the highest of the present one."""
        values = visitor.column("solution-line", "y")
        return min(values), max(values)

    assert visitor.address()["mesh"] == "delaunay"
    assert ends() == pytest.approx((0, 6), abs=1e-9)
    visitor.set("Time", 50)
    assert ends() == pytest.approx((0, 5), abs=1e-9)
