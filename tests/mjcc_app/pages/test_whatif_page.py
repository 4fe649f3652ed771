"""The What-if page's logic, without a browser."""

import threading
from dataclasses import replace

import pytest

from mjcc import InputError, read_adn_bounds, save_study
from mjcc.analysis import changes
from mjcc.analysis.changes import CHANGES, Situation, apply_changes
from mjcc.analysis.comparison import Scenario
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.forms import FORMS
from mjcc_app.pages.whatif.page import WhatIfPage
from mjcc_app.widgets.report import ReportButton
from mjcc_core.errors import Cancelled
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import AdnSite, Recipe
from tests.mjcc.analysis.small import small_study

RECIPE = Recipe("ieee14", horizon="intraday", samples=5, test_samples=4, pv_mw=10, adns=(AdnSite("A", 9),))


def settle(page):
    assert page.session.editing.wait(120) and page.session.solving.wait(120)
    assert page.session.solving.notice.text == ""
    return page


def act(page, action, *arguments):
    """As for a message from the browser, which holds the lock."""
    with ui.PAGE_LOCK:
        action(*arguments)
    return settle(page)


def opened(study, recipe=None):
    workspace = ui.Workspace()
    page = WhatIfPage(workspace)
    assert page.session.scenario is None
    workspace.recipe, workspace.method, workspace.study = recipe, "cvar", study
    return settle(page)


def offered(page, situation):
    made = {}
    for title in FORMS:
        page.editor.kind.value = title
        if not page.editor.obstacle:
            made[title] = page.editor.change()
            apply_changes(situation, [made[title]])
    return made


def test_every_kind_of_change_has_a_form_whose_defaults_work():
    study = build(RECIPE)
    made = offered(opened(study, RECIPE), Situation(study, RECIPE))
    assert {change.kind for change in made.values()} == set(CHANGES)


def test_a_loaded_study_lacks_only_the_changes_to_devices():
    study = small_study()
    page = opened(study)
    assert FORMS.keys() - offered(page, Situation(study)).keys() == {"A heat wave", "One ADN's mix"}
    marked = [text for text in page.editor.kind.texts if text not in FORMS]
    assert marked == ["A heat wave (not for this study)", "One ADN's mix (not for this study)"]


def test_recorded_bounds_take_no_heat_wave_though_the_study_has_a_recipe(tmp_path):
    study = build(RECIPE)
    save_study(study, tmp_path / "study")
    recorded = replace(RECIPE, adn_bounds=read_adn_bounds(tmp_path / "study" / "adn_bounds.csv"))
    assert FORMS["A heat wave"].obstacle(Situation(study, RECIPE)) == ""
    assert "only its ADNs' bounds" in FORMS["A heat wave"].obstacle(Situation(study, recorded))


def test_starting_again_from_another_study_can_be_undone():
    page = opened(small_study())
    assert not page.session.timeline.past and page._again.disabled
    page.workspace.study = other = small_study(seed=1)
    assert "now shows another study" in page.headline.value and page.session.scenario.study != other
    act(page, page._again.click)
    assert [scenario.study for scenario in page.session.comparison.scenarios] == [other]
    act(page, page.session.undo)
    assert page.session.scenario.study == small_study()


def test_a_card_gives_the_interval_and_marks_a_result_that_may_improve():
    page = opened(small_study())
    card, result = page.cards[0], page.session.results["Baseline"]
    system = result.system_estimate
    assert f"interval: {100 * system.low:.0f}–{100 * system.high:.0f}" in card._result.value
    assert "so far" not in card._result.value
    page.session.final.clear()
    card.refresh()
    assert "The best so far" in card._result.value


@pytest.mark.parametrize(
    ("ending", "error"), [(Cancelled("Cancelled."), ""), (InputError("no luck"), "no luck.")]
)
def test_a_report_that_is_cancelled_or_fails_frees_its_button(ending, error):
    started, answers = threading.Event(), []

    def write(on_event, cancel):
        started.set()
        assert cancel.wait(120)
        raise ending

    button = ReportButton("report.html", lambda: write)
    button.send = answers.append
    button.receive({"request": "first"}, [])
    assert started.wait(120) and button.runner.progress.busy
    button.runner.cancel()
    assert button.runner.wait(120)
    assert (answers, button.error) == ([{"request": "first"}], error)


def test_a_change_holds_only_the_values_that_were_edited():
    situation = Situation(small_study())
    prices = FORMS["Reserve prices"].make(situation, generator=5.0, adn=1.0)
    risk = FORMS["Risk: ε and ρ"].make(situation, whom=("resource", "A"), epsilon=0.2, rho=1.0)
    assert (prices, risk) == (changes.ReservePrice(generator=5), changes.SetRisk(resource="A", rho=1))


def test_a_study_without_sites_offers_nothing_that_needs_one():
    study = changes.Remove(site="A")(changes.Remove(site="W")(small_study(rating_mw=0)))
    kinds = {change.kind for change in offered(opened(study), Situation(study)).values()}
    assert kinds == {
        "line_out",
        "generator_out",
        "line_rating",
        "load",
        "reserve_price",
        "energy_price",
        "ramp",
        "risk",
        "security",
        "plan",
    }


def test_every_view_copes_with_unlike_and_infeasible_scenarios():
    page = opened(small_study())
    act(page, page.session.branch, changes.ScaleLoad(factor=3))
    act(page, page.session.pin, Scenario.pin("Other grid", Situation(build(RECIPE), RECIPE), "mean"))
    act(page, page.session.trip, "L2")
    act(page, setattr, page.cards[2].dispatch, "value", True)
    assert "Cannot be kept" in page.cards[2]._result.value
    act(page, page.session.undo)
    assert [result.status for result in page.session.results.values()] == [
        "optimal",
        "infeasible",
        "optimal",
        "feasible",
    ]
    act(page, page.session.select, 1)
    for title in page.tabs.bar.names:
        page.tabs.selected = title
    assert list(page.tabs.built) == page.tabs.bar.names
    assert "Load × 3" in page.tabs.built["Cost of caution"].children[0].value
    assert page.diagnosis.runner.wait(120) and page.diagnosis.diagnosis.fixes
    assert "Grid" in page.session.comparison.differences.index


def test_a_refused_step_loses_nothing():
    page = opened(small_study())
    act(page, page.session.branch, changes.LineOut(line="L3"))
    before = page.session.comparison
    act(page, page.session.branch, changes.LineOut(line="L4"))
    assert "cut off" in page.session.editing.notice.text
    with pytest.raises(InputError, match="two scenarios"):
        page.session.revise(0, name="Line L3 out")
    assert page.session.comparison is before and page.session.settled


def test_an_outage_is_added_once_and_keeps_the_baselines_dispatch():
    page = opened(small_study())
    act(page, page.session.trip, "L3")
    act(page, page.session.trip, "L3")
    assert page.session.comparison.names == ["Baseline", "Line L3 trips"] and page.session.position == 1
    assert page.session.results["Line L3 trips"].replayed and page.export._studio.disabled
    act(page, page.session.trip, "L4")
    assert "bus 4 is cut off" in page.session.editing.notice.text


def test_a_shared_budget_replaces_only_the_groups_that_it_overlaps():
    form, situation = FORMS["One risk budget for many"], Situation(small_study())
    names = []
    for kinds in (("line",), ("generator",), ("generator", "adn", "line")):
        situation = apply_changes(situation, [form.make(situation, kinds=kinds, epsilon=0.3)])
        names.append([group.name for group in situation.study.groups])
    assert names == [["lines"], ["lines", "generators"], ["system"]]
    change = FORMS["Risk: ε and ρ"].make(situation, whom=("resource", "system"), epsilon=0.4, rho=0.0)
    assert apply_changes(situation, [change]).study.groups[0].epsilon == 0.4
