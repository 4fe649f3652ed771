"""What `solve` promises besides the cost: events, stopping, starts, tables and the check."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from mjcc import InputError, build_study, solve, what_if
from mjcc.analysis.feasible_range import probe
from mjcc.solving.reliability import Estimate
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.samples import Samples
from mjcc_core.errors import SolverError
from mjcc_core.progress import Monitor
from tests.mjcc_core.dispatch.tiny_studies import tiny_study


@pytest.fixture(scope="module")
def study():
    return tiny_study(0, samples=40, spread=0.4)


@pytest.fixture(scope="module")
def result(study):
    return solve(study)


def test_the_first_answer_comes_with_a_bound_and_both_only_improve(study):
    events = []
    final = solve(study, on_event=events.append)
    answers = [event.best for event in events if event.best is not None]
    assert answers[0].dispatch is not None
    assert answers[0].lower_bound <= final.cost < answers[0].cost
    assert final.trace.cost.dropna().is_monotonic_decreasing
    assert final.trace.lower_bound.dropna().is_monotonic_increasing
    np.testing.assert_equal([event.record for event in events if event.record], list(final.records))


@pytest.mark.parametrize("method", ["certified", "exact", "alsox-multi", "alsox"])
def test_cancelling_returns_the_best_so_far(study, method):
    cancel, answers = threading.Event(), []

    def stop_at_first_answer(event):
        if event.best is not None:
            answers.append(event.best)
            cancel.set()

    stopped = solve(study, method, on_event=stop_at_first_answer, cancel=cancel)
    assert (stopped.status, stopped.cost) == ("feasible", answers[0].cost)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_proves_nothing(study, method):
    stopped = solve(study, method, time_limit=1e-9)
    assert (stopped.status, stopped.cost, stopped.system_reliability) == ("not_found", None, None)
    assert stopped.generators.empty


def test_the_same_input_gives_the_same_answer(study, result):
    assert solve(study).generators.equals(result.generators)


def test_a_loose_gap_stops_early_and_is_met(study, result):
    loose = solve(study, gap=0.2)
    assert loose.status == "optimal"
    assert loose.gap <= 0.2
    assert len(loose.trace) < len(result.trace)


def test_a_chain_of_starts_never_goes_the_wrong_way(study):
    before = None
    for rho in (0.2, 0.1, 0.099, 0.05, 0.0):
        now = solve(study.with_risk(rho=rho), start=before)
        assert before is None or now.cost <= before.cost
        before = now


def test_a_start_that_is_infeasible_here_is_not_returned(study, result):
    tighter = solve(study.with_risk(rho={"generator": 2.0}), start=result)
    assert tighter.lower_bound > result.cost


def test_algorithm_2_starts_between_the_mean_and_cvar_and_halves_the_bracket(study):
    paper = solve(study, "alsox-multi")
    steps = paper.trace.groupby("iteration").last()
    assert steps.f_lower.iloc[0] == pytest.approx(solve(study, "mean").cost)
    assert steps.f_upper.iloc[0] == pytest.approx(solve(study, "cvar").cost)
    assert np.allclose(steps.f, (steps.f_lower + steps.f_upper) / 2)
    assert np.array_equal(steps.f_upper[1:], np.where(steps.gamma == 0, steps.f, steps.f_upper)[:-1])
    assert paper.cost == pytest.approx(steps.cost[steps.feasible].min())
    assert paper.trace.groupby("iteration").gamma.diff().max() <= 1e-9


def test_reliability_counts_unseen_days_without_rho(study, result):
    days, d = study.test_samples, result.dispatch
    total = days.error_mw.sum(axis=1)
    held = (d.share_down[0] * total <= d.reserve_down_mw[0] + 1e-6) & (
        -d.share_up[0] * total <= d.reserve_up_mw[0] + 1e-6
    )
    assert result.risk.set_index("name").test_reliability["G1"] == held.all(axis=1).mean()
    assert result.system_reliability <= result.risk.test_reliability.min()
    assert list(result.risk.name) == ["G1", "G2", "G4", "G5", "A3", "L1", "L3", "L4", "L5"]
    assert (result.risk.violated <= result.risk.allowed).all()


@pytest.mark.parametrize("held", [0, 1, 37, 100])
def test_confidence_intervals_are_clopper_pearson(held):
    estimate = Estimate.of(held, 100)
    assert (estimate.low, estimate.high) == pytest.approx(tuple(binomtest(held, 100).proportion_ci()))


def test_test_days_without_adn_bounds_measure_only_the_other_resources(study, result):
    unknown = np.full_like(study.test_samples.p_min_mw, np.nan)
    days = Samples(study.test_samples.error_mw, unknown, unknown, unknown, unknown)
    partial = replace(result, study=replace(study, test_samples=days))
    assert partial.risk.test_reliability.isna().tolist() == (partial.risk.kind == "adn").tolist()
    assert partial.system_reliability is None


@pytest.mark.parametrize(
    ("field", "change", "complaint"),
    [
        ("p_mw", lambda v: v + 0.01, "power balance"),
        ("reserve_up_mw", lambda v: v + 200, "headroom above"),
        ("reserve_down_mw", lambda v: v + 200, "headroom below"),
        ("reserve_up_mw", lambda v: v / 2, "violates"),
        ("share_up", lambda v: v / 2, "deficit shares"),
        ("adn_reserve_up_mw", lambda v: v + 5, "A3 violates"),
    ],
)
def test_the_check_catches_a_spoilt_dispatch(study, result, field, change, complaint):
    spoilt = replace(result.dispatch, **{field: change(getattr(result.dispatch, field))})
    with pytest.raises(SolverError, match=complaint):
        check_dispatch(study, spoilt)


def test_the_check_catches_an_overloaded_line(study, result):
    branches = replace(study.grid.branches, rating_mw=study.grid.branches.rating_mw / 2)
    with pytest.raises(SolverError, match=r"L\d violates"):
        check_dispatch(replace(study, grid=replace(study.grid, branches=branches)), result.dispatch)


def test_ramps_limit_the_first_slot_only_from_a_previous_output(study, result):
    previous = result.dispatch.p_mw[:, 0] + [0, 25, 0, 0]
    held_back = solve(replace(study, previous_output_mw=tuple(previous)))
    assert held_back.dispatch.p_mw[1, 0] >= previous[1] - 0.3 * 60 - 1e-6 > result.dispatch.p_mw[1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_with_nothing_uncertain_every_method_is_a_dc_optimal_power_flow(study, method):
    certain = replace(study, renewables=(), adns=(), samples=Samples.certain(2), test_samples=None)
    flow = solve(certain, method)
    assert flow.cost == pytest.approx(solve(certain, "mean").cost)
    assert flow.costs.generator_reserve == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: solve(s, "also-multi"), "Did you mean 'alsox-multi'"),
        (lambda s: solve(s, gap=-1), "gap must be"),
        (lambda s: solve(s, time_limit=0), "above 0 seconds"),
        (lambda s: solve("a folder"), "load_study"),
        (lambda s: solve(s, start=s), "start: must be of the type Result, not Study"),
        (lambda s: solve(s, time_limit="5"), "not '5'"),
        (lambda s: solve(s, gap="1%"), "not '1%'"),
        (lambda s: s.with_risk(rho="1"), "not '1'"),
        (lambda s: s.with_risk(resources={"G1": 0.1}), "resources, G1: .* Write it as"),
        (lambda s: s.with_risk(epsilon=1), r"risk.epsilon.generator: .* below 1, not 1"),
        (lambda s: s.with_risk(rho={"adn": -0.1}), r"risk.rho.adn: .* not -0.1"),
        (lambda s: s.with_risk(rho={"lines": 1}), "Did you mean 'line'"),
        (lambda s: s.with_risk(resources={"G9": {"rho": 1}}), "called 'G9'"),
        (lambda s: replace(s, adns=(replace(s.adns[0], bus=4),)), "bus 4 is not in the grid"),
        (
            lambda s: replace(s, samples=replace(s.samples, p_max_mw=-s.samples.p_max_mw)),
            "sample 1, A3, slot 1",
        ),
    ],
)
def test_bad_input_is_named(study, call, message):
    with pytest.raises(InputError, match=message):
        call(study)


def test_studies_are_equal_when_their_content_is(study):
    assert {study: 1}[replace(study)] == 1
    assert study != study.with_risk(rho=0.123)


def test_twenty_adns_at_the_edge_of_feasibility_are_repaired_without_branching():
    edge = build_study("ieee118", test_samples=0).with_risk(rho=1.5)
    assert solve(edge, "robust").status == "infeasible"
    assert solve(edge, gap=0.5).trace.dropna().stage.iloc[0] == "Repairing"


def test_a_line_that_needs_the_others_to_give_days_up_is_repaired_without_numerical_trouble(monkeypatch):
    monkeypatch.setattr(Lp, "_run_cold", lambda *_: pytest.fail("HiGHS lost its way"))
    edge = what_if(build_study(load_scale=1.6, test_samples=0), "line_rating", line="L10", rating_mw=37)
    assert probe(edge, "certified", Monitor()).trace.dropna().stage.iloc[0] == "Repairing"
