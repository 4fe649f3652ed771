import pytest
from playwright.sync_api import expect

import mjcc
from mjcc_core.words import money
from tests.browser.driving import Visitor
from tests.browser.jupyter import link_to, run_all, serving


def test_the_studio_works_in_jupyterlab(chromium, tmp_path):
    with serving(tmp_path, "mjcc_app", "lab", tmp_path / "notebooks") as link:
        reader = Visitor(chromium, link_to(link, "studio.ipynb"), (1500, 2400), wait=False)
        page = reader.page
        run_all(page)
        alone, pages = page.locator(".mj-studio").first, page.locator(".mj-shell")
        expect(pages.get_by_role("tab", name="What-if")).to_be_visible()
        expect(page.locator(".jp-OutputArea table.dataframe")).to_contain_text("test_reliability")
        expect(alone.locator(".mj-answer")).to_contain_text(money(mjcc.solve(mjcc.build_study()).cost))
        alone.get_by_label("More views").select_option("Tuning")

        pages.get_by_label("More views").select_option("Schedule")
        pages.get_by_role("slider", name="Safety margin ρ", exact=True).press("ArrowRight")
        study = mjcc.build_study("ieee14", horizon="intraday", test_samples=40).with_risk(rho=0.001)
        result = mjcc.solve(study)
        expect(pages.get_by_role("spinbutton", name="Safety margin ρ")).to_have_value("0.001")
        expect(pages.locator(".mj-answer")).to_contain_text(money(result.cost))
        reader.idle()
        assert reader.traces("Generation")[0]["y"] == pytest.approx(result.dispatch.p_mw[0].tolist())
        assert page.locator("script[src^='blob:']").count() == 1
        assert reader.accessibility_problems(".mj-shell") == []
        assert reader.problems == []
        reader.context.close()
