"""The What-if page, on a small study of the user's own and on the built-in one."""

import tomllib

import pytest
from playwright.sync_api import expect

from mjcc import replay, save_study, screen_outages, solve
from mjcc.analysis import changes
from mjcc.analysis.caution import cost_of_caution
from mjcc.analysis.prices import prices
from mjcc_core.words import money, percent
from tests.browser.driving import Server
from tests.mjcc.analysis.small import HOSTILE, small_study

STUDY = small_study()


@pytest.fixture(scope="module")
def own_server(tmp_path_factory, private_folders):
    folder = save_study(STUDY, tmp_path_factory.mktemp("whatif") / "small")
    with Server(folder, "--preheat", 0) as server:
        yield server


@pytest.fixture(scope="module")
def shared(own_server, module_visit):
    return module_visit("#page=whatif", server=own_server)


@pytest.fixture
def analyst(shared):
    """With the baseline alone."""
    yield shared
    shared.idle()
    while cards(shared).count():
        count = cards(shared).count()
        cards(shared).first.get_by_role("button", name="Remove").click()
        expect(cards(shared)).to_have_count(count - 1)
    shared.button("Pin its study").click()
    shared.tab("Cost and reliability")
    shared.idle()


def cards(visitor):
    return visitor.page.locator(".mj-narrow > .mj-card").locator("visible=true")


def text(visitor, words):
    return visitor.page.get_by_text(words).locator("visible=true").first


def add(visitor, kind, button="Add as new", **fields):
    visitor.set("Change", kind)
    visitor.idle()
    for label, value in fields.items():
        visitor.set(label, value)
    visitor.button(button).click()


def test_a_change_gives_the_apis_numbers_in_every_view(analyst):
    add(analyst, "A line's rating", Line="L2 (bus 1 to 3)", Rating=60)
    base, freed = solve(STUDY), solve(changes.LineRating(line="L2", rating_mw=60)(STUDY))
    expect(cards(analyst).nth(1)).to_contain_text(money(freed.cost))
    analyst.idle()
    total, energy, _ = (trace["x"][0] for trace in analyst.traces("Cost"))
    assert (total, energy) == pytest.approx((freed.cost - base.cost, freed.costs.energy - base.costs.energy))
    system = pytest.approx(100 * freed.system_reliability)
    assert any(trace["x"][-1] == system for trace in analyst.traces("Reliability"))
    analyst.tab("What differs")
    expect(analyst.page.get_by_role("row", name="Line L2 (bus 1 to 3) 48 MW 60 MW")).to_be_visible()
    analyst.tab("Schedules")
    analyst.set("Show", "Power of generator G1 at bus 1")
    analyst.idle()
    assert analyst.traces("Schedules")[0]["y"][:3] == pytest.approx(list(base.dispatch.p_mw[0]))
    analyst.tab("Flows")
    analyst.idle()
    assert {trace["y"][0] for trace in analyst.traces("Flow on L2") if "rating" in trace["name"]} == {48, 60}
    assert analyst.accessibility_problems() == [] and analyst.overflowing() == []


def test_a_screened_outage_becomes_a_scenario_that_is_kept_or_solved_again(analyst):
    base = solve(STUDY)
    outages = screen_outages(base)
    analyst.tab("Line outages")
    expect(analyst.page.get_by_role("row", name="L4 (bus 3 to 4) The grid splits")).to_be_visible()
    analyst.idle()
    assert analyst.traces("outages")[0]["x"] == pytest.approx(list(outages.overload_mw[outages.hours > 0]))
    analyst.plot("outages").locator(".barlayer .point").first.click(force=True)
    tripped = changes.LineOut(line=outages.outage[0])(STUDY)
    held = replay(base, tripped).reliability.set_index("name").test_reliability["L2"]
    expect(analyst.page.locator(".mj-lead strong")).to_contain_text(f"Line L2 holds on {percent(held)}")
    assert analyst.accessibility_problems() == []
    cards(analyst).nth(1).get_by_label("Solve again").check()
    cost = solve(tripped).cost
    expect(cards(analyst).nth(1)).to_contain_text("Infeasible" if cost is None else money(cost))


def test_a_tablet_shows_the_form_the_answer_and_a_figure_at_once(analyst):
    analyst.page.set_viewport_size({"width": 820, "height": 1180})
    try:
        add(analyst, "Forecast quality")
        expect(cards(analyst).nth(1)).to_contain_text("System holds on")
        analyst.idle()
        for part in (analyst.button("Add as new"), analyst.page.locator(".mj-lead"), analyst.plot("Reliab")):
            expect(part).to_be_in_viewport(ratio=0.99)
        assert analyst.overflowing() == []
    finally:
        analyst.page.set_viewport_size({"width": 1280, "height": 720})


def test_undo_redo_and_taking_back_one_change(analyst):
    add(analyst, "Load", "Change selected")
    expect(cards(analyst).first).to_contain_text("Load × 1.1")
    analyst.button("Undo").click()
    expect(cards(analyst).first).not_to_contain_text("Load × 1.1")
    analyst.button("Redo").click()
    expect(cards(analyst).first).to_contain_text(money(solve(changes.ScaleLoad(factor=1.1)(STUDY)).cost))
    analyst.page.get_by_role("row", name="Load × 1.1").get_by_role("button").click()
    expect(cards(analyst).first).to_contain_text(money(solve(STUDY).cost))


def test_changes_that_cannot_be_made_say_why(analyst):
    add(analyst, "A line out", Line="L4 (bus 3 to 4)")
    expect(text(analyst, "bus 4 is cut off from the rest")).to_be_visible()
    analyst.set("Change", "A heat wave (not for this study)")
    expect(text(analyst, "only its ADNs' bounds")).to_be_visible()
    expect(analyst.button("Add as new")).to_be_disabled()
    expect(analyst.button("Save as a drill")).to_be_disabled()
    expect(text(analyst, "no recipe")).to_be_visible()
    expect(cards(analyst)).to_have_count(1)


def test_an_infeasible_scenario_is_explained_and_fixed_by_one_click(analyst):
    add(analyst, "Risk: ε and ρ", For="All ADNs", **{"Safety margin ρ": 6})
    expect(cards(analyst).nth(1)).to_contain_text("Infeasible")
    expect(text(analyst, "The ADN A at bus 4 must have drawn")).to_be_visible()
    analyst.idle()
    assert analyst.accessibility_problems() == []
    analyst.page.locator(".mj-offer", has_text="Lower ρ").get_by_role("button").click()
    expect(cards(analyst).nth(1)).to_contain_text("System holds on")
    expect(text(analyst, "What is in conflict")).to_have_count(0)


def test_the_cost_of_caution_and_prices(analyst):
    analyst.tab("Cost of caution")
    expect(text(analyst, "Congested, and ringed: L2")).to_be_visible()
    analyst.idle()
    caution = cost_of_caution(solve(STUDY))
    assert analyst.traces("What one allowed violation")[0]["y"][0] == pytest.approx(-caution.table.saving[0])
    analyst.field("Time").locator("input[type=range]").press("Home")
    expect(text(analyst, "00:00–01:00")).to_be_visible()
    analyst.idle()
    buses = next(trace for trace in analyst.traces("Prices on the network") if trace.get("name") == "Buses")
    assert buses["marker"]["color"] == pytest.approx(list(prices(caution.baseline).energy[:, 0]))
    assert analyst.accessibility_problems() == []


def test_saving_reopening_and_the_report(analyst):
    analyst.set("Name", HOSTILE[:40])
    add(analyst, "Forecast quality")
    expect(cards(analyst).nth(1)).to_contain_text("System holds on")
    analyst.idle()
    before = cards(analyst).all_inner_texts()
    assert HOSTILE[:40] in before[0]
    name, saved = analyst.download(analyst.button("Save comparison"))
    _, page = analyst.download(analyst.button("Download report"))
    cards(analyst).nth(1).get_by_role("button", name="Remove").click()
    upload = analyst.field("Open a saved comparison").locator("input")
    upload.set_input_files({"name": "notes.zip", "mimeType": "application/zip", "buffer": b"not a zip"})
    expect(text(analyst, "notes.zip: this zip file is damaged")).to_be_visible()
    upload.set_input_files({"name": name, "mimeType": "application/zip", "buffer": saved})
    expect(cards(analyst)).to_have_count(2)
    analyst.idle()
    assert cards(analyst).all_inner_texts() == before and b"What-if comparison" in page
    analyst.page.reload()
    analyst.idle()
    analyst.button("Restore the last comparison").click()
    expect(cards(analyst)).to_have_count(2)
    analyst.idle()
    assert cards(analyst).all_inner_texts() == before


def test_a_built_in_study_takes_other_weather_becomes_a_drill_and_outlives_a_reload(visit):
    visitor = visit("#page=whatif&case=ieee14&horizon=intraday")
    add(visitor, "A heat wave", **{"Warmer by": -1})
    expect(cards(visitor).nth(1)).to_contain_text("System holds on")
    cards(visitor).nth(1).get_by_role("button", name="Select").click()
    expect(visitor.page.get_by_role("row", name="Weather 1 °C cooler").first).to_be_visible()
    visitor.idle()
    figures = cards(visitor).locator(".mj-figure").all_inner_texts()
    drill = tomllib.loads(visitor.download(visitor.button("Save as a drill"))[1].decode())
    assert drill["change"] == [{"kind": "heat_wave", "degrees_c": -1}]
    visitor.page.reload()
    visitor.idle()
    visitor.button("Restore the last comparison").click()
    expect(cards(visitor).locator(".mj-figure")).to_have_text(figures)
