"""The play-out, against a case worked on paper and against the model's own check."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from mjcc import solve
from mjcc.analysis.changes import GeneratorOut, LineOut, ScaleLoad
from mjcc_app.drills.action import EMERGENCY, LIMIT, REDISPATCH, Action
from mjcc_app.drills.drill import Operation, Penalties
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.playout import ROUND_OFF_MW, play
from mjcc_core.dispatch.check import row_excess
from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch, sample_flows_mw
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.grid.network import Branches, Buses, Generators, Grid, PolynomialCost

PENALTIES = Penalties(shortfall=100, spill=30, adn=50, overload=200, redispatch=7)


@pytest.fixture
def two_buses():
    """Half-hour slots. G1 ($10/MWh) at bus 1 and G2 ($20/MWh) at bus 2, joined by two equal 25 MW lines.
    Bus 2 has 60 MW of load, a farm forecast at 10 MW and an ADN."""
    costs = (PolynomialCost((10, 0)), PolynomialCost((20, 0)))
    grid = Grid(
        "two buses",
        100,
        1,
        Buses([1, 2], [0, 60], [0, 0]),
        Generators([1, 2], [0, 0], [100, 100], costs, [True, True]),
        Branches([1, 1], [2, 2], [0.1, 0.1], [1, 1], [0, 0], [25, 25], [True, True]),
    )
    day = Samples([[[-7, 8, 0]]], [[[0, 0, 0]]], [[[9, 9, 9]]], [[[0, 0, 0]]], [[[9, 9, 7]]])
    risk = Risk(ByKind(0, 0, 0), ByKind(0, 0, 0))
    farm = Renewable("W", 2, 20, (10, 10, 10))
    return Study(grid, [1, 1, 1], 0.5, 1, 1, 2, 1, risk, (farm,), (Adn("A", 2),), day, day)


@pytest.fixture
def dispatch():
    def each_slot(*values):
        return np.repeat(np.array(values, float)[:, None], 3, axis=1)

    return Dispatch(
        p_mw=each_slot(48, 7),
        reserve_up_mw=each_slot(4, 0),
        reserve_down_mw=each_slot(3, 0),
        share_up=each_slot(1, 0),
        share_down=each_slot(0.5, 0),
        adn_p_mw=each_slot(5),
        adn_reserve_up_mw=each_slot(2),
        adn_share_up=each_slot(0.5),
    )


def test_a_day_worked_on_paper(two_buses, dispatch):
    played = play(two_buses, [two_buses] * 3, dispatch, np.array([0]), PENALTIES, [Action(2, REDISPATCH)])
    # 7 MW short with 4 booked; 8 MW over with 3 + 2 booked; then the ADN has room for only 1 MWh more.
    assert played.shortfall_mw[0] == pytest.approx([3, 0, 0])
    assert played.spill_mw[0] == pytest.approx([0, 3, 0])
    assert played.output_mw[0, 0] == pytest.approx([52, 45, 48])
    assert played.adn_mw[0, 0] == pytest.approx([5, 7, 2])
    assert played.flow_mw[0, 0] == pytest.approx([26, 22.5, 24])
    assert {part: cost.sum() for part, cost in played.costs.items()} == pytest.approx(
        {
            "energy": 0.5 * (10 * (52 + 45 + 48) + 20 * 7 * 3),
            "reserve": 0.5 * 3 * (2 * 7 + 1 * 2),
            "shortfall": 0.5 * 3 * 100,
            "spill": 0.5 * 3 * 30,
            "adn": 0.5 * 3 * 50,
            "overload": 0.5 * 2 * 200,
            "redispatch": 7,
            "emergency": 0,
        }
    )
    assert played.tally().cost == pytest.approx(935 + 24 + 150 + 45 + 75 + 200 + 7)


@pytest.mark.parametrize(
    ("change", "shortfall_mw", "flows_mw"),
    [
        (LineOut(line="L1"), 0, [0, 48]),
        (GeneratorOut(generator="G2"), 3, [26, 26]),
        (GeneratorOut(generator="G1"), 48, [0, 0]),
        (ScaleLoad(factor=1.1), 2, [26, 26]),
    ],
)
def test_a_surprise_acts_from_its_slot_on(two_buses, dispatch, change, shortfall_mw, flows_mw):
    played = play(two_buses, [two_buses, two_buses, change(two_buses)], dispatch, np.array([0]), PENALTIES)
    assert played.shortfall_mw[0] == pytest.approx([3, 0, shortfall_mw])
    assert played.flow_mw[0, :, 2] == pytest.approx(flows_mw, abs=1e-9)


def test_emergency_power_and_a_farms_limit_worked_on_paper(two_buses, dispatch):
    orders = [Action(0, EMERGENCY, mw=5.0), Action(1, LIMIT, farm="W", mw=12.0), Action(2, EMERGENCY, mw=0.0)]
    played = play(two_buses, [two_buses] * 3, dispatch, np.array([0]), PENALTIES, orders)
    # Of the 7 MW that are short, 5 come in and G1 gives 2. Then the farm has 18 MW, and may give 12.
    assert played.emergency_mw[0] == pytest.approx([5, 0, 0])
    assert played.farm_mw[0, 0] == pytest.approx([3, 12, 10])
    assert played.output_mw[0, 0] == pytest.approx([50, 47, 48])
    assert played.costs["emergency"][0] == pytest.approx([0.5 * 5 * 50, 0.5 * 5 * 50, 0])
    assert astuple(played.tally())[1:] == (0, 0, 0)


def test_pooled_reserve_covers_for_a_unit_whose_own_has_run_out(two_buses, dispatch):
    spare = replace(dispatch, reserve_up_mw=[[4] * 3, [2] * 3])
    alone, pooled = (
        play(two_buses, [two_buses] * 3, spare, np.array([0]), PENALTIES, (), rules)
        for rules in (None, Operation())
    )
    assert (alone.shortfall_mw[0, 0], pooled.shortfall_mw[0, 0]) == pytest.approx((3, 1))
    assert pooled.output_mw[0, :, 0] == pytest.approx([52, 9])


def test_a_line_trips_only_on_the_days_that_keep_it_overloaded_and_what_is_cut_off_is_lost(
    two_buses, dispatch
):
    """With L1 out, L2 carries G1's output on a rating of 25 MW, and trips above 47.5. Bus 2 goes dark."""
    errors = [[[-7, -1, 0]], [[-7, 8, 0]], [[8, -1, 0]]]
    days = replace(two_buses.samples.take([0] * 3), error_mw=errors, e_max_mwh=np.full((3, 1, 3), 99))
    known = replace(two_buses, test_samples=days)
    rules = Operation(trip_after_slots=2, emergency_rating=1.9)
    played = play(known, [LineOut(line="L1")(known)] * 3, dispatch, np.arange(3), PENALTIES, (), rules)
    assert played.flow_mw[:, 1] == pytest.approx(
        np.array([[52, 49, 0], [52, 45, 48], [45, 49, 48]]), abs=1e-9
    )
    assert played.security["trips"].tolist() == [[0, 1, 0], [0, 0, 0], [0, 0, 1]]
    assert played.cut_off_mw.tolist() == [[0, 0, 65], [0, 0, 0], [0, 0, 0]]
    assert played.costs["shortfall"][0] == pytest.approx([0.5 * 3 * 100, 0, 0.5 * 65 * 100])
    assert astuple(played.tally())[1:] == pytest.approx(((3 + 65 + 3) / 6, 8 / 6, 2 / 3))


def test_alarms_and_flows_agree_with_the_models_own_check(released):
    study = Exercise(released["A congested line"]).known
    dispatch, days = solve(study, "cvar").dispatch, study.test_samples
    played = play(study, [study] * study.slots, dispatch, np.arange(len(days)), PENALTIES)
    rows = row_excess(study, dispatch, days, np.zeros(len(study.resources)))

    assert played.shortfall_mw == pytest.approx(rows["generator"]["reserve_up"].clip(0).sum(axis=1), abs=1e-5)
    unabsorbed_mw = (
        np.hstack([rows["generator"]["reserve_down"], rows["adn"]["reserve_up"]]).clip(0).sum(axis=1)
    )
    assert played.spill_mw == pytest.approx(unabsorbed_mw, abs=1e-5)
    adn_holds = np.max(list(rows["adn"].values()), axis=(0, 3)) <= 0
    assert np.abs(played.adn_missed_mw[adn_holds]).max() < ROUND_OFF_MW < np.abs(played.adn_missed_mw).max()

    calm = played.shortfall_mw + played.spill_mw + np.abs(played.adn_missed_mw).sum(axis=1) < 1e-7
    assert 0.5 < calm.mean() < 1
    expected_mw = sample_flows_mw(study, dispatch, days).transpose(0, 2, 1)[calm]
    np.testing.assert_allclose(played.flow_mw.transpose(0, 2, 1)[calm], expected_mw, atol=1e-5)


def test_a_day_that_follows_its_forecast_costs_what_was_planned(shipped):
    study = shipped("too-few-samples").known
    study = replace(study, test_samples=replace(study.samples, error_mw=0 * study.samples.error_mw))
    result = solve(study, "cvar")
    played = play(study, [study] * study.slots, result.dispatch, np.array([0]), PENALTIES)
    assert played.tally().cost == pytest.approx(result.cost)
    assert not played.troubled.any()
