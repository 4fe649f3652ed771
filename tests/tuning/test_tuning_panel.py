from dataclasses import replace

import pytest

from mjcc_app.pages.tuning import TuningPanel
from mjcc_app.widgets.runtime import PAGE_LOCK


@pytest.fixture
def panel(windy):
    panel = TuningPanel(lambda risk, method: panel.show(replace(panel.study, risk=risk), method))
    panel.show(windy, "cvar")
    return panel


def finished(panel):
    assert panel.runner.wait(300)
    return panel.tuning


def test_a_result_outlasts_its_use_but_not_another_study(panel, windy):
    panel.start.click()
    tuning = finished(panel)
    panel.apply.click()
    assert panel.study.risk == tuning.study.risk and panel.apply.disabled and not panel.apply.hidden
    panel.show(windy.with_risk(epsilon=0.2))
    assert panel.apply.hidden and not panel.start.hidden


@pytest.mark.parametrize("interruption", ["cancel", "change"])
def test_interrupted_work_shows_no_result(panel, windy, interruption):
    with PAGE_LOCK:
        panel.start.click()
        assert panel.start.disabled
        if interruption == "cancel":
            panel.runner.cancel()
        else:
            panel.show(windy.with_risk(epsilon=0.2))
    assert finished(panel) is None and not panel.start.disabled


def test_a_study_with_no_dispatch_is_explained(panel, windy):
    panel.show(replace(windy, load_profile=5 * windy.load_profile))
    panel.start.click()
    assert finished(panel) is None and "no dispatch even at ρ = 0" in panel.runner.notice.text
