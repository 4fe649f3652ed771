import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mjcc
from mjcc_app.pages.studio.panel import RHO_STOPS
from mjcc_app.pages.studio.views import VIEWS
from mjcc_core.words import money
from tests.browser.driving import Server

QUICK = "horizon=intraday&test_samples=20&compare=cvar"


def quick_study(case="ieee30", **choices):
    return mjcc.build_study(case, **{"horizon": "intraday", "test_samples": 20, **choices})


@pytest.fixture(scope="module")
def shared(module_visit):
    return module_visit(f"#{QUICK}&view=schedule")


@pytest.fixture
def studio(shared):
    """One kernel for all tests: each starts by putting the address back."""
    shared.page.set_viewport_size({"width": 1280, "height": 720})
    follow(shared, f"{QUICK}&view=schedule")
    return shared


def follow(visitor, address):
    visitor.page.evaluate("address => { location.hash = address; }", address)
    visitor.idle()


def answer(visitor):
    return visitor.page.locator(".mj-answer")


def series(visitor, title, name):
    return next(trace for trace in visitor.traces(title) if trace.get("name") == name)


def assert_shows(visitor, result):
    expect(answer(visitor)).to_contain_text(f"costs {money(result.cost)}")
    visitor.idle()
    assert series(visitor, "Generation", "G1")["y"] == pytest.approx(result.dispatch.p_mw[0].tolist())
    held_mw = np.maximum([trace["y"] for trace in visitor.traces("Reserves")], 0).sum(axis=0)
    assert held_mw == pytest.approx(result.dispatch.reserve_up_mw.sum(axis=0), abs=1e-4)
    expect(visitor.page.locator(".mj-stale")).to_have_count(0)


def test_it_opens_solved_and_a_link_restores_the_settings(visit):
    visitor = visit(wait=False)
    expect(answer(visitor)).to_contain_text(f"costs {money(mjcc.solve(mjcc.build_study()).cost)}")
    expect(visitor.plot("Cost").locator(".scatterlayer .point").first).to_be_visible()
    assert visitor.page.locator("script#mjcc-plotly, script[src^='blob:']").count() == 1
    # Algorithm 2's curve for settings that no cache holds is long enough to be cancelled.
    visitor.set("Allowed risk ε, lines", 0.15)
    visitor.page.wait_for_url("**/*epsilon=*")
    visitor.button("Cancel").click()
    expect(visitor.button("Resume")).to_be_visible()

    visitor.tab("Schedule")
    visitor.page.get_by_role("checkbox", name="Algorithm 2").uncheck()
    visitor.set("Horizon", "Intraday")
    visitor.set("Safety margin ρ", 0.02)
    visitor.page.wait_for_url("**/*rho=0.02*")
    visitor.page.reload()
    assert_shows(
        visitor, mjcc.solve(quick_study(test_samples=100).with_risk(rho=0.02, epsilon={"line": 0.15}))
    )
    expect(visitor.page.get_by_role("radio", name="Intraday")).to_be_checked()


def test_case_mix_epsilon_and_rho_give_the_numbers_of_the_python_api(studio):
    studio.set("Grid", "IEEE 14")
    assert_shows(studio, mjcc.solve(quick_study("ieee14")))
    studio.set("DER mix", "Case 2")
    study = quick_study("ieee14", mix="case2")
    assert_shows(studio, mjcc.solve(study))
    studio.set("Allowed risk ε, generators", 0.2)
    study = study.with_risk(epsilon={"generator": 0.2})
    assert_shows(studio, mjcc.solve(study))
    studio.set("Safety margin ρ", 0.02)
    assert_shows(studio, mjcc.solve(study.with_risk(rho=0.02)))


def test_twenty_quick_changes_end_on_the_last(studio):
    slider = studio.page.get_by_role("slider", name="Safety margin ρ", exact=True)
    slider.focus()
    for key in ["ArrowRight"] * 14 + ["ArrowLeft"] * 6:
        studio.page.keyboard.press(key)
    studio.idle()
    assert_shows(studio, mjcc.solve(quick_study().with_risk(rho=RHO_STOPS[8])))
    expect(slider).to_have_value("8")
    expect(slider).to_be_focused()


def test_the_curves_are_real_solves_and_a_click_goes_to_a_point(studio):
    studio.tab("Cost and reliability")
    studio.idle()
    table = pd.read_csv(io.BytesIO(studio.download(studio.button("CSV of Cost and reliability"))[1]))
    cvar, ours = (table[table.method == method].dropna(subset="cost") for method in ("cvar", "certified"))
    results = [mjcc.solve(quick_study().with_risk(rho=rho), "cvar") for rho in cvar.rho]
    assert list(cvar.cost) == pytest.approx([result.cost for result in results])
    assert len(ours) > 6 and ours.cost.is_monotonic_increasing
    assert (ours[ours.status == "optimal"].gap <= 1e-6).all()

    drawn = [trace for trace in studio.traces("Cost and reliability") if trace.get("xaxis") == "x2"]
    at = next(at for at, trace in enumerate(drawn) if trace.get("name") == "CVaR")
    assert drawn[at]["y"][: len(cvar)] == pytest.approx(list(cvar.cost))
    marks = studio.plot("Cost and reliability").locator(".subplot.x2y2 .scatterlayer .trace").nth(at)
    marks.locator(".point").nth(len(cvar) - 1).click(force=True)
    expect(answer(studio)).to_contain_text(f"The CVaR dispatch costs {money(results[-1].cost)}")


def test_a_cell_of_the_failure_map_opens_that_day(studio):
    studio.tab("Failures")
    studio.idle()
    cells = studio.traces("Failures by hour")[0]["customdata"]
    row, column = next((r, c) for r, own in enumerate(cells) for c, cell in enumerate(own) if cell[2])
    area = studio.plot("Failures by hour").locator(".nsewdrag").bounding_box()
    studio.page.mouse.click(
        area["x"] + area["width"] * (column + 0.5) / len(cells[0]),
        area["y"] + area["height"] * (row + 0.5) / len(cells),
    )
    name, slot, day = cells[row][column]
    studio.page.wait_for_url(f"**/*view.day={day}*")
    failures = mjcc.solve(quick_study()).failures
    assert (name, slot, day) in zip(failures.name, failures.slot, failures.day, strict=True)
    expect(studio.plot("That day")).to_contain_text(f"day {day}")
    expect(studio.plot("That day")).to_contain_text(f"{name} misses")


def test_a_tablet_shows_the_answer_a_figure_and_the_risk_controls_together(studio):
    studio.page.set_viewport_size({"width": 820, "height": 1180})
    follow(studio, f"{QUICK},robust&view=adn-energy")
    studio.idle()
    sliders = [studio.field(label) for label in ("Safety margin ρ", "Allowed risk ε, lines")]
    last_method = answer(studio).get_by_role("row").nth(4)
    for part in (answer(studio), last_method, studio.page.locator(".js-plotly-plot:visible"), *sliders):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert studio.overflowing() == []


def test_an_infeasible_setting_is_explained_and_fixed_with_a_click(studio):
    studio.set("Safety margin ρ", 50)
    expect(answer(studio)).to_contain_text("No dispatch can meet these settings")
    expect(studio.page.locator(".mj-card", has_text="What is in conflict")).to_contain_text("ADN")
    studio.idle()
    expect(studio.page.get_by_text("No dispatch can meet").locator("visible=true")).to_have_count(1)
    assert studio.accessibility_problems() == []
    studio.button("Apply").first.click()
    expect(answer(studio)).to_contain_text("dispatch costs")


def test_a_click_on_the_network_selects_everywhere(studio):
    studio.tab("Network")
    studio.idle()
    names = [trace.get("name") for trace in studio.traces("One-line diagram") if trace["x"]]
    adns = studio.plot("One-line diagram").locator(".scatterlayer .trace").nth(names.index("ADN"))
    adns.locator(".point").nth(1).click(force=True)
    studio.page.wait_for_url("**/*selected=A10*")
    expect(studio.plot("ADN A10 at bus 10 over the day")).to_be_visible()
    studio.tab("ADN energy")
    expect(studio.field("ADN").locator("option:checked")).to_have_text("A10 at bus 10")
    studio.tab("Risk")
    expect(studio.page.locator(".mj-tab-body .mj-tab-body tr.mj-chosen:visible")).to_contain_text("A10")


def test_the_iterations_show_the_bisection_and_prove_it_ends_the_doubt(studio):
    studio.tab("Iterations")
    studio.page.get_by_role("radio", name="Algorithm 2").check()
    studio.idle()
    rounds = mjcc.solve(quick_study(), "alsox-multi").trace.groupby("iteration").last()
    assert series(studio, "Iterations", "Ceiling f<sub>U</sub>")["y"] == pytest.approx(
        rounds.f_upper.tolist()
    )
    if studio.button("Prove it").is_enabled():
        studio.button("Prove it").click()
    expect(answer(studio)).to_contain_text(re.compile("proven optimal|which Exact proved"))
    expect(answer(studio)).to_contain_text(money(mjcc.solve(quick_study(), "exact").cost))


def test_an_edit_of_the_address_outlasts_the_answer_to_an_earlier_click(studio):
    studio.tab("Risk")
    follow(studio, f"{QUICK}&view=network&view.colour=risk")
    expect(studio.page.get_by_role("radio", name="Risk", exact=True)).to_be_checked()
    assert studio.page.url.endswith("view=network&view.colour=risk")


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_is_accessible_and_fits_a_projector(studio, view):
    studio.tab(view)
    studio.idle()
    assert studio.accessibility_problems(".mj-results") == []
    assert studio.overflowing() == []
    expect(studio.page.locator(".mj-notice.mj-error:visible")).to_have_count(0)


def test_the_app_opens_on_a_study_of_the_users(visit, tmp_path):
    study = quick_study("ieee14", seed=4).with_risk(rho={"generator": 1})
    mjcc.save_study(study, tmp_path / "my study")
    with Server(tmp_path / "my study", "--preheat", 0) as server:
        visitor = visit("#compare=&view=schedule", server=server)
        assert_shows(visitor, mjcc.solve(mjcc.load_study(tmp_path / "my study")))
        expect(visitor.field("Grid").locator("option:checked")).to_have_text("Your study: my study")
        expect(visitor.field("Safety margin ρ, generators").get_by_role("spinbutton")).to_have_value("1")
        for fold in ("Reserve prices", "One resource's own risk"):
            visitor.button(fold).click()
        expect(visitor.page.get_by_label("ε of G1", exact=True)).to_be_visible()
        assert visitor.accessibility_problems() == []
        visitor.page.goto("about:blank")
