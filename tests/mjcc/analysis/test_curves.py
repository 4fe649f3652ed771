import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import mjcc
from mjcc import Status
from mjcc.analysis import solves as solves_module
from mjcc.analysis.curves import (
    WORST,
    Axis,
    Curve,
    CurvePoint,
    curve_values,
    failing_range,
    first_values,
    trace_curve,
    with_limit,
)
from mjcc.analysis.solves import Solves
from mjcc_core.errors import Cancelled, SolverError


@pytest.fixture(scope="module")
def cvar_curve(study):
    return trace_curve(study, "cvar", Axis(), curve_values(study, Axis()))


@pytest.fixture
def calls(monkeypatch):
    """The arguments of every real solve."""
    made = []

    def counting(study, method, **options):
        made.append({"study": study, **options})
        return mjcc.solve(study, method, **options)

    monkeypatch.setattr(solves_module, "solve", counting)
    return made


def test_each_point_is_what_a_single_solve_gives(study, cvar_curve):
    assert len(cvar_curve.points) == 12
    for point in cvar_curve.points:
        alone = mjcc.solve(study.with_risk(rho=point.value), "cvar")
        assert (point.status, point.cost) == (alone.status, alone.cost)
        assert cvar_curve.estimate(point) == alone.system_estimate
        if alone.dispatch:
            assert cvar_curve.estimate(point, WORST).value == alone.risk.test_reliability.min()
            assert cvar_curve.estimate(point, "G2").value == alone.risk.test_reliability[1]


def test_the_values_of_rho_end_just_beyond_the_last_dispatch(study):
    *_, before, last = values = curve_values(study, Axis())
    assert values[0] == 0
    assert mjcc.solve(study.with_risk(rho=before)).cost is not None
    assert mjcc.solve(study.with_risk(rho=last)).cost is None


def test_the_values_of_rho_are_spread_where_things_move(study):
    *feasible, _ = curve_values(study, Axis())
    assert np.diff(feasible).max() < 0.25 * feasible[-1]
    assert feasible[-1] / 10 < first_values(study, Axis())[-1] <= feasible[-1]


def test_the_current_point_is_never_replaced():
    curve = Curve("certified", Axis(), (), (CurvePoint(1, Status.FEASIBLE, 5.0),))
    assert [point.cost for point in curve.with_point(CurvePoint(0, Status.FEASIBLE, 6.0)).points] == [6, 5]


def test_a_point_that_stopped_at_a_wide_gap_is_not_optimal(study):
    result = mjcc.solve(study, gap=0.5)
    point = CurvePoint.of(0, result)
    assert result.status == "optimal" and point.status == "feasible"
    assert point.gap == pytest.approx(1 - result.lower_bound / result.cost)


def test_values_of_epsilon_that_change_nothing_are_left_out(study):
    assert curve_values(study, Axis("epsilon"))[:3] == (0, 0.05, 0.1)


@pytest.mark.parametrize(
    ("axis", "values"), [(Axis(), [0, 0.001, 0.01, 0.02]), (Axis("epsilon", ("adn",)), [0, 0.05, 0.1, 0.2])]
)
def test_certified_is_chained_from_the_tightest_point(study, calls, axis, values):
    curve = trace_curve(study, "certified", axis, values)
    order = [axis.value_of(call["study"]) for call in calls]
    assert order == (values[::-1] if axis.parameter == "rho" else values)
    assert all(later["start"].study is earlier["study"] for earlier, later in pairwise(calls))
    costs = {point.value: point.cost for point in curve.points}
    assert all(costs[tight] >= costs[loose] for tight, loose in pairwise(order))
    assert costs[order[0]] > costs[order[-1]]


@pytest.mark.parametrize("seed", range(5))
def test_a_certified_curve_never_goes_the_wrong_way_in_any_order(seed):
    random = np.random.default_rng(seed)
    costs = [None if random.random() < 0.2 else cost for cost in random.uniform(1, 2, 8)]
    curves = {method: Curve(method, Axis(), ()) for method in ("certified", "alsox")}
    for rho in random.permutation(8).tolist():
        point = CurvePoint(rho, Status.NOT_FOUND if costs[rho] is None else Status.FEASIBLE, costs[rho])
        curves = {method: curve.with_point(point, kept=False) for method, curve in curves.items()}
    cheapest = [min(filter(None, costs[rho:]), default=None) for rho in range(8)]
    assert [point.cost for point in curves["certified"].points] == cheapest
    assert [point.cost for point in curves["alsox"].points] == costs


def test_the_limit_is_bracketed_by_real_solves(study, cvar_curve):
    curve = with_limit(cvar_curve, study)
    limit = curve.limit
    assert limit.feasible < limit.failed <= 1.03 * limit.feasible
    assert mjcc.solve(study.with_risk(rho=limit.feasible), "cvar").status == "optimal"
    assert mjcc.solve(study.with_risk(rho=limit.failed), "cvar").status == "infeasible"
    assert failing_range(curve) == (limit.failed, np.inf, True)


def test_not_found_is_not_called_infeasible():
    points = (
        CurvePoint(0, Status.FEASIBLE, 1.0),
        CurvePoint(1, Status.NOT_FOUND),
        CurvePoint(2, Status.INFEASIBLE),
    )
    assert failing_range(Curve("alsox", Axis(), (), points)) == (1, np.inf, False)


def test_a_point_on_which_the_solver_fails_leaves_the_others(study, monkeypatch):
    def failing(study, method, **options):
        if study.risk.rho.adn == 0.001:
            raise SolverError("HiGHS gave up.")
        return mjcc.solve(study, method, **options)

    monkeypatch.setattr(solves_module, "solve", failing)
    curve = trace_curve(study, "cvar", Axis(), [0, 0.001, 0.002])
    assert [point.status for point in curve.points] == ["optimal", "not_found", "optimal"]


def test_a_cancelled_curve_stops_and_leaves_nothing_in_memory(study):
    cancel, solves = threading.Event(), Solves()
    cancel.set()
    with pytest.raises(Cancelled):
        trace_curve(study, "cvar", Axis(), [0], solves=solves, cancel=cancel)
    assert solves.known(study, "cvar") is None


def test_solves_remember_the_newest_and_ignore_test_days(study, calls):
    solves = Solves(size=2)
    assert solves.solve(replace(study, test_samples=None), "cvar").system_reliability is None
    assert solves.solve(study, "cvar").system_reliability == mjcc.solve(study, "cvar").system_reliability
    assert len(calls) == 1
    for rho in (0.001, 0.002):
        solves.solve(study.with_risk(rho=rho), "cvar")
    assert solves.known(study, "cvar") is None
    assert solves.known(study.with_risk(rho=0.002), "cvar") is not None


@pytest.mark.parametrize("rho", [0, 1000])
def test_a_result_comes_back_whole_from_the_disk(study, calls, tmp_path, monkeypatch, rho):
    monkeypatch.setenv("MJCC_CACHE_DIR", str(tmp_path))
    results = []
    for solves in (Solves(), Solves()):
        solves.on_disk = True
        results.append(solves.solve(study.with_risk(rho=rho), "certified"))
    fresh = mjcc.solve(study.with_risk(rho=rho))
    assert len(calls) == 1
    for result in results:
        assert (result.status, result.cost, result.lower_bound) == (
            fresh.status,
            fresh.cost,
            fresh.lower_bound,
        )
        assert result.risk.equals(fresh.risk)
        assert len(result.trace) == len(fresh.trace)


def test_the_curve_stays_close_where_energy_dwarfs_reserves():
    study = mjcc.build_study("ieee57", horizon="intraday", test_samples=0)
    values = [0, 1, 3]
    axis = Axis("rho", ("generator",))
    alone = [mjcc.solve(axis.at(study, rho)).cost for rho in values]
    assert alone[-1] - alone[0] < 0.001 * alone[0]
    drawn = [point.cost for point in trace_curve(study, "certified", axis, values).points]
    assert drawn == pytest.approx(alone, abs=0.25 * (alone[-1] - alone[0]))


def test_what_calibrated_expects_comes_back_from_the_disk_by_confidence(study, calls, tmp_path, monkeypatch):
    monkeypatch.setenv("MJCC_CACHE_DIR", str(tmp_path))
    for confidence in (0.9, None):
        fresh = mjcc.solve(study, "calibrated", confidence=confidence)
        assert fresh.notes or confidence is None
        for solves in (Solves(), Solves()):
            solves.on_disk = True
            result = solves.with_confidence(confidence).solve(study, "calibrated")
            assert (result.confidence, result.notes, result.cost) == (confidence, fresh.notes, fresh.cost)
            assert len(result.expected) and result.expected.equals(fresh.expected)
    assert len(calls) == 2
