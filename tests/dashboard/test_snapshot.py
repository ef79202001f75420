"""Every file, link and pin is of the case and the time that the controls held at the click."""

import csv
import io
import random
import re
import zipfile
from functools import partial
from urllib.parse import urlencode

import meshio
import numpy as np
import pytest
from PIL import Image
from scipy.io import mmread

import hrdash
from hrcore import Case, converge, read_case, save, solve
from hrcore.report.figures import written
from hrdash.live.snapshot import Moment, finished_snapshot

HEAT = {"equation": "u_t = k lap(u)", "g": "0", "initial": "cos(pi x/2) cos(pi y/2)", "end_time": 0.1}
EXPORTS = {
    "Case (TOML)": "case.toml",
    "Solution (VTU)": "solution.vtu",
    "Mesh (Gmsh)": "mesh.msh",
    "Matrix (Matrix Market)": "matrix.mtx",
    "Figures (CSV)": "figures.csv",
    "Series in time (ParaView)": "series.zip",
}
# Words from the title of each of Explore's plots, and its view, in a problem in time with no exact solution.
PLOTS = {
    "Mesh and": "mesh",
    "Pattern of": "pattern",
    "Over time": "over-time",
    "Solution u": "solution",
    "Estimated error": "estimated-error",
    "Hessian error": "hessian-error",
}


def save_plot(visitor, title, kind="PNG"):
    card = visitor.page.locator(".card:visible", has=visitor.page.locator("h3", has_text=title))
    card.get_by_label("Download").click()
    card.get_by_role("button", name=kind).click()


def arrival(visitor, press, then=lambda: None):
    with visitor.page.expect_download(timeout=120_000) as download:
        press()
        then()
    return download.value.path()


def assert_is_the_librarys_picture(path, result, view, folder):
    hrdash.save_plot(result, view, folder / "own.png")
    saved, own = Image.open(path), Image.open(folder / "own.png")
    assert (saved.info["Description"], saved.size) == (own.info["Description"], own.size)
    assert np.abs(np.asarray(saved, dtype=int) - np.asarray(own)).mean() < 0.01


def assert_is_the_librarys_file(path, name, result, whole, folder):
    save(whole if name == "series.zip" else result, own := folder / name)
    if name == "case.toml":
        assert read_case(path) == result.case
    elif name == "series.zip":
        saved, expected = (
            {each.filename: each.CRC for each in zipfile.ZipFile(file).filelist} for file in (path, own)
        )
        assert saved == expected
    elif name == "figures.csv":
        saved, expected = (next(csv.DictReader(file.read_text().splitlines())) for file in (path, own))
        keys = ("parameters", "n", "delta", "n_bad", "accuracy", "time")
        assert [saved.get(key) for key in keys] == [expected.get(key) for key in keys]
        assert float(saved["error_estimate"]) == pytest.approx(float(expected["error_estimate"]))
    elif name == "matrix.mtx":
        assert abs(mmread(path) - mmread(own)).max() < 1e-9
    elif name == "solution.vtu":
        np.testing.assert_allclose(meshio.read(path, "vtu").point_data["u_h"], result.values, atol=1e-12)
    else:
        assert path.read_bytes() == own.read_bytes()


def compared(visitor):
    header, *lines = (line.split("\t") for line in visitor.page.locator(".comparison tr").all_inner_texts())
    return {line[0]: dict(zip(header, line, strict=True)) for line in lines}


@pytest.mark.parametrize("seed", [1])
def test_every_download_and_pin_at_a_random_moment_is_the_librarys(follow, tmp_path, seed):
    """Each press follows a change that is still being solved, and may be followed by another at once."""
    draw, fields = random.Random(seed), HEAT | {"parameters": "k = 1", "n": 6}
    visitor = follow("?" + urlencode(fields | {"time": 0.03}))

    def change():
        label, name, value = draw.choice(
            [
                (
                    "Parameters",
                    "parameters",
                    f"k = {draw.choice([1000, 2, 3, 4]) + draw.randint(0, 99) / 100}",
                ),
                ("Size n", "n", draw.choice([n for n in range(4, 9) if n != fields["n"]])),
                ("δ", "delta", draw.randint(1, 99) / 1000),
            ]
        )
        fields[name] = value
        visitor.set(label, value, wait=False)
        visitor.page.wait_for_timeout(draw.choice([0, 0, 50, 300]))

    presses = [("Explore", title) for title in PLOTS] + [("Export", label) for label in EXPORTS]
    presses += [("Compare", "Pin this case")] * 2
    draw.shuffle(presses)
    for tab, what in presses:
        if visitor.address().get("tab", "Explore") != tab:
            visitor.open_tab(tab)
        change()
        case, then = Case(**fields), draw.choice([change, lambda: None])
        if tab == "Compare":
            visitor.button(what).click()
            then()
            visitor.settle()
            expected = solve(case).at_time(0.03).estimate.error
            assert compared(visitor)["Pinned"]["estimated error"] == written("error_estimate", expected)
            visitor.button("Unpin").click()
        elif tab == "Export":
            path, whole = arrival(visitor, visitor.button(what).click, then), solve(case)
            assert_is_the_librarys_file(path, EXPORTS[what], whole.at_time(0.03), whole, tmp_path)
        else:
            path = arrival(visitor, partial(save_plot, visitor, what), then)
            assert_is_the_librarys_picture(path, solve(case).at_time(0.03), PLOTS[what], tmp_path)
        assert visitor.address()["time"] == "0.03"


def test_the_schur_chart_is_saved_whole_and_of_the_new_case(follow, tmp_path):
    visitor = follow("?n=4&delta=0.1")
    visitor.set("Size n", 7, wait=False)
    path = arrival(visitor, lambda: save_plot(visitor, "Schur"))
    assert_is_the_librarys_picture(path, solve(Case(n=7, delta=0.1)), "schur", tmp_path)


def test_a_pin_waits_for_the_last_refinement(follow):
    visitor = follow("?problem=custom&f=-1&g=0&mesh=delaunay&domain=l-shape&n=4&degree=2&tab=Compare")
    visitor.set("Tolerance", "2e-3", wait=False)
    visitor.until(lambda: "Refining" in visitor.text(".headline"))
    visitor.button("Pin this case").click()
    visitor.settle()
    pinned, live = (list(row.values())[1:] for row in compared(visitor).values())
    assert pinned == live and "equally accurate" in visitor.text(".comparison")
    visitor.button("Unpin").click()


def test_the_chosen_time_holds_in_the_link_the_python_lines_and_the_comparison(follow):
    case = Case(**HEAT, parameters="k = 1", n=4, steps=4, mesh="delaunay", align=True)
    visitor = follow(
        "?" + urlencode({key: value for key, value in vars(case).items() if value != getattr(Case(), key)})
    )
    visitor.set("Time", 30)
    visitor.open_tab("Export")
    assert "time=0.03" in visitor.text(".copies") and ".at_time(0.03)" in visitor.text(".copies")
    visitor.open_tab("Compare")
    assert "At t = 0.03" in visitor.text(".headline")
    for source in ("live-solution-image", "pinned-solution-image"):
        peak = visitor.model(source, "data.image[0].reduce((most, value) => value > most ? value : most, 0)")
        assert peak == pytest.approx(solve(case).at_time(0.03).values.max(), rel=0.1)


def test_a_film_says_that_it_is_being_made(follow):
    visitor = follow("?equation=u_t=lap(u)&u=x^2%2B2t&end_time=1&steps=2&n=2&tab=Export")
    note = visitor.page.get_by_text("Making solution.gif")
    path = arrival(visitor, visitor.button("Film of the solution (GIF)").click, note.wait_for)
    assert Image.open(path).n_frames > 2
    note.wait_for(state="hidden")


def test_a_studys_table_is_whole_while_it_runs_and_of_the_new_case_after_cancel(follow):
    def assert_whole(case):
        text = arrival(visitor, visitor.button("Download CSV").click).read_text()
        errors = [float(row["e0"]) for row in csv.DictReader(io.StringIO(text))]
        assert errors == pytest.approx([row["e0"] for row in converge(case, levels=range(4))])

    visitor = follow("?problem=custom&u=exp(x)&n=2&tab=Convergence")
    visitor.set("u", "exp(2x)", wait=False)
    assert_whole(Case(problem="custom", u="exp(2x)", n=2))
    visitor.set("Size n", 7, wait=False)
    visitor.button("Cancel").click()
    visitor.button("Resume").wait_for()
    assert_whole(Case(problem="custom", u="exp(2x)", n=7))


def test_the_last_good_case_survives_a_reload_and_a_stand_in_is_called_so(visit):
    visitor = visit("?problem=custom&u=sinn(x)&n=4&tab=Export")
    assert visitor.alerts()[0].endswith("are of the default problem.")
    visitor.set("u", "x y")
    visitor.set("u", "x y +")
    visitor.page.reload()
    visitor.settle()
    assert (visitor.figure("n_interior"), visitor.control("u").input_value()) == ("9", "x y +")
    assert re.search(r"\. The faded figures and pictures are of the last good case\.$", visitor.alerts()[0])


def test_a_snapshot_drops_what_its_result_lacks_of_a_moment():
    steady, timed = (finished_snapshot(Case(n=2, **more)) for more in ({}, HEAT | {"parameters": "k = 1"}))
    assert steady.at(Moment(1, 1, 0.05)).moment == timed.at(Moment(time=0.1)).moment == Moment()
    assert (timed.at(Moment(time=0.05)).shown.time, timed.shown.time) == (0.05, 0.1)
