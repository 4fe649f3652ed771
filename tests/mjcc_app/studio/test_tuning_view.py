from dataclasses import replace

import pytest

from mjcc_app import notebook
from mjcc_app.widgets import PAGE_LOCK


@pytest.fixture
def view(windy):
    with PAGE_LOCK:
        studio = notebook.studio(windy)
        studio.tabs.selected = "Tuning"
        studio.change(replace(studio.settings, method="cvar"))
    yield settled(studio.views["Tuning"])
    for runner in (studio.engine.runner, studio.diagnosis.runner):
        runner.abandon()
        runner.wait()


def settled(view):
    assert view.studio.engine.runner.wait(300) and view.runner.wait(300)
    return view


def test_a_result_outlasts_its_use_but_not_another_study(view, windy):
    view.start.click()
    tuning = settled(view).tuning
    view.apply.click()
    assert settled(view).apply.disabled and not view.apply.hidden
    assert (view.studio.result().method, view.studio.result().study.risk) == ("certified", tuning.study.risk)
    view.studio.apply(windy.with_risk(epsilon=0.2).risk)
    assert settled(view).apply.hidden and not view.start.hidden


@pytest.mark.parametrize("interruption", ["cancel", "change"])
def test_interrupted_work_shows_no_result(view, interruption):
    with PAGE_LOCK:
        view.start.click()
        assert view.start.disabled
        if interruption == "cancel":
            view.runner.cancel()
        else:
            view.system.value = 0.9
    assert settled(view).tuning is None and not view.start.disabled


def test_a_study_with_no_dispatch_is_explained(view, windy):
    view.studio.workspace.open_study(replace(windy, load_profile=5 * windy.load_profile), "Overloaded")
    settled(view).start.click()
    assert settled(view).tuning is None and "no dispatch even at ρ = 0" in view.runner.notice.text
