"""The page's own scripts in a second browser."""

import asyncio

import pytest

from tools.firefox import ENTER, PROGRAM, RIGHT, UP, firefox


@pytest.mark.skipif(not PROGRAM, reason="Firefox is not installed.")
def test_the_controls_the_plots_and_the_history_work_in_firefox(server):
    async def use():
        async with firefox(f"http://127.0.0.1:{server.port}/?n=4") as browser:

            async def seen():
                unknowns = "find('[data-key=n_interior]').textContent"
                return await browser.evaluate(f"[location.search, find('#n').value, {unknowns}]")

            await browser.type("#n", "7" + ENTER + UP)
            await browser.type("#slider", RIGHT * 3)
            assert await seen() == ["?n=8&delta=0.03", "8", "49"]
            await browser.until("!!find('mjx-container')")
            await browser.until("""Bokeh.documents[0].get_model_by_name("solution-image").data.x.length""")
            await browser.type("#n", "8.5" + ENTER)
            assert "whole number" in await browser.evaluate("find('.alert').textContent")
            await browser.evaluate(
                "new Promise((resolve) => { onpopstate = () => resolve(); history.back() })"
            )
            await browser.settle()
            assert (await seen(), browser.faults) == (["?n=8&delta=0.03", "8", "49"], [])

    asyncio.run(asyncio.wait_for(use(), 300))
