from urllib.parse import urlencode

import pytest

from hrcore import Case, InputError
from hrdash.live.snapshot import snapshots

HEAT = {"equation": "u_t = lap(u)", "u": "x^2 + 2t", "end_time": 1, "steps": 4, "n": 4}


def test_the_slider_and_the_film_show_each_time_on_one_colour_scale(follow):
    visitor = follow("?" + urlencode(HEAT))

    def scale():
        return [
            visitor.model("solution", f"renderers[0].glyph.color_mapper.{end}") for end in ("low", "high")
        ]

    def caption():
        return (
            visitor.page.locator(".card:visible")
            .filter(has_text="Solution u")
            .locator(".legend")
            .inner_text()
        )

    assert (caption(), scale()) == ("from 2 to 3", pytest.approx([0, 3]))
    visitor.set("Time", 80)
    assert (caption(), scale(), visitor.address()["time"]) == (
        "from 1.6 to 2.6",
        pytest.approx([0, 3]),
        "0.8",
    )
    visitor.click_plot("solution", 0.5, 0)
    times, values = (visitor.column("over-time-line", axis) for axis in "xy")
    assert values == pytest.approx([0.25 + 2 * t for t in times], abs=0.02) and len(times) == 5
    assert visitor.column("over-time-now", "x") == [0.8, 0.8]

    visitor.button("Play").click()
    visitor.until(lambda: "time" not in visitor.address())
    visitor.settle()
    assert visitor.column("over-time-now", "x") == [1, 1]
    assert visitor.button("Play").get_attribute("aria-pressed") == "false"
    assert not visitor.page.locator(".card.stale:visible").count()


def test_a_run_that_fails_gives_its_last_frame_first_however_quick_it_was():
    case = Case(equation="u_t = lap(u)", initial="1", g="sqrt(1 - 1.6 t)", end_time=1, steps=4, n=2)
    seen = []
    with pytest.raises(InputError):
        seen.extend(snapshots(case))
    assert (seen[-1].result.time, seen[-1].is_finished) == (0.5, False)
