import pytest
from playwright.sync_api import expect

import mjcc_core as mjcc
from mjcc_core.figures.style import money
from tests.browser.driving import Visitor
from tests.browser.test_course import serving


def test_the_studio_works_in_jupyterlab(chromium, tmp_path):
    with serving(tmp_path, "mjcc_app", "lab", tmp_path / "notebooks") as link:
        address, _, token = link.partition("?")
        reader = Visitor(
            chromium,
            f"{address.partition('/lab')[0]}/lab/tree/studio.ipynb?{token}",
            (1500, 2400),
            wait=False,
        )
        page = reader.page
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).locator("visible=true").click()
        reader.button("Show IEEE 14 in the Studio above").click()
        reader.tab("Schedule")
        page.get_by_role("slider", name="Safety margin ρ", exact=True).press("ArrowRight")

        study = mjcc.build_study("ieee14", horizon="intraday", test_samples=40).with_risk(rho=0.001)
        result = mjcc.solve(study)
        expect(page.locator(".mj-headline")).to_contain_text(money(result.cost))
        reader.idle()
        assert reader.traces("Generation")[0]["y"] == pytest.approx(result.dispatch.p_mw[0].tolist())
        assert reader.traces("Reserves of the Studio")[0]["y"] == reader.traces("Reserves")[0]["y"]
        assert page.locator("script[src^='blob:']").count() == 1
        assert reader.accessibility_problems(".mj-studio") == []
        assert reader.problems == []
        reader.context.close()
