"""The What-if page's logic, without a browser."""

import pytest

from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.forms import FORMS
from mjcc_app.pages.whatif.page import WhatIfPage
from mjcc_app.pages.whatif.views import VIEWS
from mjcc_core import InputError
from mjcc_core.analysis import changes
from mjcc_core.analysis.changes import CHANGES, Situation, apply_changes
from mjcc_core.scenarios.build import build
from mjcc_core.scenarios.scenario import AdnSite, Scenario
from tests.whatif.small import small_study

SCENARIO = Scenario(
    "ieee14", horizon="intraday", samples=5, test_samples=4, pv_mw=10, adns=(AdnSite("A", 9),)
)


def settle(page):
    assert page.session.editing.wait(120) and page.session.solving.wait(120)
    assert page.session.solving.notice.text == ""
    return page


def opened(study, scenario=None):
    workspace = ui.Workspace()
    page = WhatIfPage(workspace)
    assert page.session.variant is None
    workspace.scenario, workspace.method, workspace.study = scenario, "cvar", study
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
    study = build(SCENARIO)
    made = offered(opened(study, SCENARIO), Situation(study, SCENARIO))
    assert {change.kind for change in made.values()} == set(CHANGES)


def test_a_loaded_study_lacks_only_the_changes_to_devices():
    study = small_study()
    assert FORMS.keys() - offered(opened(study), Situation(study)).keys() == {"A heat wave", "One ADN's mix"}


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
    }


def test_every_view_copes_with_unlike_and_infeasible_scenarios():
    page = opened(small_study())
    page.session.branch(changes.ScaleLoad(factor=3))
    settle(page).session.pin("Other grid", Situation(build(SCENARIO), SCENARIO), "mean")
    assert [result.status for result in settle(page).session.results.values()] == [
        "optimal",
        "infeasible",
        "optimal",
    ]
    page.session.select(1)
    for title in VIEWS:
        page.tabs.selected = title
        assert page._views[title].shown.selected == "Load × 3"
    assert page.diagnosis.runner.wait(120) and page.diagnosis.diagnosis.fixes
    assert "Grid" in page.session.comparison.differences.index


def test_a_refused_step_loses_nothing():
    page = opened(small_study())
    page.session.branch(changes.LineOut(line="L3"))
    before = settle(page).session.comparison
    page.session.branch(changes.LineOut(line="L4"))
    assert "cut off" in settle(page).session.editing.notice.text
    with pytest.raises(InputError, match="two scenarios"):
        page.session.revise(name="Line L3 out")
    assert page.session.comparison is before and page.session.settled
