from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mjcc.solving.solve import solve
from mjcc_core.dispatch import check
from mjcc_core.dispatch.samples import BOUNDS
from tests.mjcc_core.dispatch.tiny_studies import tiny_study

RESULT = solve(tiny_study(1, spread=0.3), "robust")
COLUMNS = ["day", "name", "limit", "slot", "excess"]


def on(days):
    return replace(RESULT, study=replace(RESULT.study, test_samples=days))


def one_day(deficit_mw=0, **bounds):
    """A day with room on every side, a sample's errors in slot 1, and this deficit in slot 2."""
    error_mw = np.column_stack([RESULT.study.samples.error_mw[0, :, 0], [-deficit_mw, 0]])
    wide = {name: np.full((1, 1, 2), -99 if "min" in name else 99) for name in BOUNDS}
    given = {name: [[values]] for name, values in bounds.items()}
    return replace(RESULT.study.samples, error_mw=[error_mw], **wide | given, labels=("Monday",))


def test_a_deficit_beyond_the_reserve_is_listed_and_adds_up():
    d = RESULT.dispatch
    result = on(one_day(deficit_mw=60))
    short = result.failures.query("name.str.startswith('G')")
    assert set(zip(short.day, short.limit, short.slot, strict=True)) == {("Monday", "reserve_up", 2)}
    assert short.excess.sum() == pytest.approx(60 - d.reserve_up_mw[:, 1].sum())
    system = result.severity.iloc[-1]
    assert (system["name"], system.kind, system.hours_held) == ("system", "system", 0.5)
    assert system.worst_day == "Monday"
    assert system.worst_day_mwh == pytest.approx(0.5 * result.failures.excess.sum())


@pytest.mark.parametrize(("power_short_mw", "missed_mwh"), [(0, 3), (2, 3), (10, 5)])
def test_energy_that_an_adn_lacks_counts_once(power_short_mw, missed_mwh):
    p_mw = RESULT.dispatch.adn_p_mw[0]
    day = one_day(e_min_mwh=p_mw.cumsum() / 2 + [3, 2], p_min_mw=p_mw + np.array([power_short_mw, 0]))
    result = on(day)
    assert list(result.failures.query("limit == 'e_min'").excess) == pytest.approx([3, 2])
    assert result.severity.set_index("name").missed_mwh_per_day["A3"] == pytest.approx(missed_mwh)


def test_failures_agree_with_reliability_whatever_the_chunks(monkeypatch):
    failures, severity = RESULT.failures, RESULT.severity
    assert list(failures.columns) == COLUMNS
    for own in RESULT.reliability.itertuples():
        missed = failures[failures.name == own.name]
        assert 1 - missed.day.nunique() / 30 == pytest.approx(own.test_reliability)
        assert 1 - len(missed.groupby(["day", "slot"])) / 60 == pytest.approx(severity.hours_held[own.Index])
    assert 0 < 1 - failures.day.nunique() / 30 == pytest.approx(RESULT.system_reliability)
    monkeypatch.setattr(check, "_CELLS_AT_ONCE", 200)
    pd.testing.assert_frame_equal(replace(RESULT).failures, failures)
    pd.testing.assert_frame_equal(replace(RESULT).severity, severity)


def test_what_is_not_measured_is_not_called_held():
    for result in (on(None), replace(RESULT, dispatch=None)):
        assert result.failures.empty
        assert list(result.failures.dtypes.items()) == list(RESULT.failures.dtypes.items())
        assert result.severity.drop(columns=["name", "kind"]).isna().all(axis=None)
    days = RESULT.study.test_samples
    errors_only = on(replace(days, **dict.fromkeys(BOUNDS, days.p_min_mw * np.nan))).severity
    assert list(errors_only.name[errors_only.hours_held.isna()]) == ["A3", "system"]
