import datetime
from dataclasses import replace

import numpy as np
import pytest

from mjcc import Farm, InputError, actual_day, build_study, html_report, replay, solve
from mjcc.analysis.replay import on_the_day
from mjcc_data.renewables.history import History

DAYS = np.arange(1, 31).repeat(24)
FORECAST_MW = np.array([85.0, 15.0, 50.0])[DAYS % 3]
RECORDS = History(
    ("W",),
    np.datetime64("2021-04-01", "s").astype(int) + 3600 * np.arange(len(DAYS)),
    1.0,
    FORECAST_MW[None],
    (FORECAST_MW - DAYS / 2)[None].clip(0),
    np.full((1, len(DAYS)), 100.0),
)
"""Every third day is windy, and on day d of the month the wind falls d/2 MW short."""


def study_of(date, history=RECORDS, **choices):
    sizes = {"samples": 4, "test_samples": 4} | choices
    return build_study("ieee14", date=date, history=history, farms=[Farm("W", 9, 100)], adns=(), **sizes)


@pytest.mark.parametrize("seed", range(3))
def test_errors_come_from_like_days_and_never_from_the_date(seed):
    study = study_of(datetime.date(2021, 4, 6), seed=seed)
    assert study.renewables[0].forecast_mw == (85,) * 24
    days = [int(label[-2:]) for label in (*study.samples.labels, *study.test_samples.labels)]
    assert len(set(days)) == 8
    assert set(days) <= set(range(3, 31, 3)) - {6}
    assert study.samples.error_mw[:, 0, 0] == pytest.approx(-np.array(days[:4]) / 2)
    assert "clipped" not in study.origin


def test_the_dates_own_actuals_change_nothing_but_the_replay():
    known = study_of("2021-04-06", test_history=RECORDS)
    history = replace(RECORDS, actual_mw=np.where(DAYS == 6, np.nan, RECORDS.actual_mw))
    tomorrow = study_of("2021-04-06", history, test_history=history)
    assert tomorrow == replace(known, renewables=(replace(known.renewables[0], actual_mw=None),))
    with pytest.raises(InputError, match="no actuals"):
        actual_day(tomorrow)


def test_a_dispatch_is_replayed_against_the_actuals():
    ordinary = study_of("2021-04-15", samples=9, test_samples=0)
    assert on_the_day(solve(ordinary, "robust")) == "nothing would have failed"
    result = solve(study_of("2021-04-30"), "robust")
    missed_mw = 15 - result.study.samples.deficit_mw.max()
    failures = replay(result, actual_day(result.study)).failures
    assert failures.groupby("slot").excess.sum().tolist() == pytest.approx([missed_mw] * 24)
    assert f"{24 * missed_mw:.1f} MWh, in 24 slots" in on_the_day(result)


def test_clipping_is_said_with_its_size():
    forecast_mw = np.where(DAYS % 2, 90.0, 10.0)[None]
    wild = replace(RECORDS, forecast_mw=forecast_mw, actual_mw=100 - forecast_mw)
    study = study_of(None, wild)
    for text in (study.origin, html_report(study, ["robust"], curves=False)):
        assert "cut 38\N{NO-BREAK SPACE}% of their energy, and the worst shortfall from 80 to 50 MW" in text
    assert "clipped" not in study_of("2021-04-05", wild).origin


def test_like_days_can_be_chosen_without_a_date():
    assert {int(label[-2:]) % 3 for label in study_of(None, like_forecast=True).samples.labels} == {2}


@pytest.mark.parametrize(
    ("date", "choices", "message"),
    [
        ("2021-05-01", {}, "from 2021-04-01 to 2021-04-30"),
        ("2021-04-31", {}, "is not a date"),
        ("2021-04-06", {"history": None}, "no recorded days"),
        ("2021-04-06", {"samples": 30}, "29"),
    ],
)
def test_a_date_that_cannot_be_studied_is_refused(date, choices, message):
    with pytest.raises(InputError, match=message):
        study_of(date, **choices)
