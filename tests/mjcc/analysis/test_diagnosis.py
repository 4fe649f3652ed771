import re
import threading
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from mjcc import InputError, Result, Status, build_study, solve
from mjcc.analysis import changes
from mjcc.analysis.changes import Situation, apply_changes
from mjcc.analysis.diagnosis import Cause, diagnose
from mjcc.analysis.diagnosis.requirements import epsilon_for
from mjcc.analysis.feasible_range import StopAtFirst, largest_rho, probe, smallest_count
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event, Monitor
from tests.mjcc.analysis.small import small_study, with_bounds, with_hot_days


def diagnosed(study, method="certified"):
    """Every fix must hold when it is applied and solved afresh."""
    diagnosis = diagnose(solve(study, method))
    for fix in diagnosis.fixes:
        fixed = apply_changes(Situation(study), fix.changes).study
        assert fixed.fingerprint == fix.result.study.fingerprint
        assert solve(fixed, fix.result.method).dispatch is not None, fix.text
    return diagnosis


def only_change(diagnosis, kind):
    (change,) = (c for fix in diagnosis.fixes for c in fix.changes if c.kind == kind)
    return change


def test_an_adn_conflict_names_the_adn_the_hour_and_both_days():
    study = with_hot_days(small_study(epsilon=0), 4)
    tightest = int(study.samples.e_max_mwh[:, 0, 2].argmin())
    most = study.samples.e_max_mwh[tightest, 0, 2]
    diagnosis = diagnosed(study)
    (conflict,) = diagnosis.conflicts
    assert diagnosis.problem_feasible is False
    assert conflict.text.startswith(
        f"The ADN A at bus 4 must have drawn 26.0 MWh by 03:00 on day 5, "
        f"but at most {most:.1f} MWh on day {tightest + 1}."
    )
    assert (conflict.resources, conflict.slots, set(conflict.days)) == (
        ("A",),
        (3,),
        {"5", str(tightest + 1)},
    )
    assert only_change(diagnosis, "risk") == changes.SetRisk(resource="A", epsilon=0.17)


def has_trajectory(study, kept):
    days, rho, sums = study.samples.take(kept), study.risk.rho.adn, np.tri(3) * study.slot_hours
    matrix = np.vstack([-np.eye(3), np.eye(3), -sums, sums])
    limits = np.hstack([-days.p_min_mw, days.p_max_mw, -days.e_min_mwh, days.e_max_mwh]).min(axis=0)
    return linprog(np.zeros(3), matrix, limits.ravel() - rho, bounds=(None, None)).status == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_smallest_epsilon_is_what_brute_force_finds(seed):
    random, hours = np.random.default_rng(seed), (1.0, 0.5)[seed % 2]
    study = small_study(seed, epsilon=0, rho=0.1, rating_mw=0, slot_hours=hours)
    power = random.uniform(0, 7, (6, 1, 3))
    energy = power.cumsum(axis=2) * hours
    width = random.uniform(1, 4, (4, 6, 1, 3))
    bounds = {"p_min_mw": power - width[0], "p_max_mw": power + width[1]}
    bounds |= {"e_min_mwh": energy - width[2] * hours, "e_max_mwh": energy + width[3] * hours}
    study = replace(study, samples=replace(study.samples, **bounds))
    needed = next(
        k for k in range(6) if any(has_trajectory(study, kept) for kept in combinations(range(6), 6 - k))
    )
    diagnosis = diagnosed(study)
    (conflict,) = diagnosis.conflicts
    assert f"give up {needed} of the 6 days" in conflict.text
    assert not has_trajectory(study, [int(day) - 1 for day in conflict.days])
    assert allowed_violations(diagnosis.fixes[0].changes[0].epsilon, 6) == needed


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        (
            {"p_min_mw": {(0, 1): 12}, "p_max_mw": {(0, 1): 13}},
            "must draw 12.0 MW during 01:00–02:00 on day 1",
        ),
        (
            {"p_max_mw": {(1, 1): 1.5, (1, 2): 1.5}, "e_max_mwh": {(3, 0): 5}, "e_min_mwh": {(2, 2): 15}},
            "must have drawn 15.0 MWh by 03:00 on day 3, but from at most 5.0 MWh at 01:00 on day 4, "
            "its power limit on day 2 lets it reach only 8.0 MWh",
        ),
        (
            {"p_min_mw": {(5, 0): 8.5}, "e_max_mwh": {(0, 0): 5}},
            "may have drawn at most 5.0 MWh by 01:00 on day 1, "
            "but its least power on day 6 already takes it to 8.5",
        ),
    ],
)
def test_power_and_energy_conflicts_have_their_own_words(bounds, words):
    assert words in diagnosed(with_bounds(small_study(epsilon=0), **bounds)).conflicts[0].text


def test_a_margin_that_no_day_can_bear_is_cured_by_rho_alone():
    study = small_study().with_risk(rho={"adn": 6, "line": 0.5})
    diagnosis = diagnosed(study)
    assert "a larger ε cannot help" in diagnosis.conflicts[0].text
    (change,) = diagnosis.fixes[0].changes
    assert (change.resource_kind, change.epsilon) == ("adn", None)
    assert solve(study.with_risk(rho={"adn": 1.03 * change.rho}), "exact").status is Status.INFEASIBLE


def test_a_resources_own_rho_is_lowered_too():
    fix = diagnosed(small_study().with_risk(resources={"A": {"rho": 6}})).fixes[0]
    assert fix.result.study.risk.rho.adn == 0 < fix.result.study.risk.resources["A"].rho < 6


@pytest.mark.parametrize("method", ["cvar", "cvar-w1", "robust"])
def test_a_strict_method_is_told_apart_from_the_problem(method):
    diagnosis = diagnosed(with_hot_days(small_study(), 1), method)
    assert diagnosis.problem_feasible is True
    assert "problem itself has a dispatch" in diagnosis.headline
    assert diagnosis.fixes[0].result.method == "certified"
    assert "2" in diagnosis.conflicts[0].days


def test_cvar_is_not_blamed_for_days_that_it_could_average_out():
    study = small_study(epsilon=0.9, rating_mw=10)
    study = with_bounds(
        study, e_min_mwh={(0, 2): 20.01}, e_max_mwh={(day, 2): 20 if day == 1 else 30 for day in range(6)}
    )
    assert not has_trajectory(study, range(6))
    assert [conflict.cause for conflict in diagnosed(study, "cvar").conflicts] == [Cause.LINES]


def test_not_found_is_never_called_infeasible():
    diagnosis = diagnose(Result(small_study(), "alsox", Status.NOT_FOUND, 0.0))
    assert "proves nothing" in diagnosis.headline and "infeasible" not in diagnosis.headline
    assert (diagnosis.problem_feasible, diagnosis.conflicts) == (True, ())
    assert diagnosis.fixes[0].result.dispatch is not None


@pytest.mark.parametrize("method", METHODS)
def test_a_lack_of_capacity_is_explained_for_every_method(method):
    study = changes.ScaleLoad(factor=2.05)(small_study(rating_mw=0))
    diagnosis = diagnosed(study, method)
    (conflict,) = diagnosis.conflicts
    assert (conflict.cause, conflict.slots) == (Cause.SHORTAGE, (3,))
    assert "225.5 MW of load" in conflict.text and "at most 200.0 MW" in conflict.text
    factor = only_change(diagnosis, "load").factor
    assert solve(changes.ScaleLoad(factor=1.03 * factor)(study), method).dispatch is None
    assert not diagnosis.fixes[-1].keeps_the_system


def test_too_much_generation():
    diagnosis = diagnosed(changes.ScaleLoad(factor=0.2)(small_study()))
    assert diagnosis.conflicts[0].cause is Cause.SURPLUS
    assert "cannot go below 15.0 MW" in diagnosis.conflicts[0].text
    assert only_change(diagnosis, "load").factor > 1 > only_change(diagnosis, "renewable_capacity").factor


def test_slow_ramps():
    study = replace(small_study(rating_mw=0), ramp_per_hour=0.05, load_profile=[0.7, 1.0, 1.0])
    diagnosis = diagnosed(study)
    (conflict,) = diagnosis.conflicts
    assert (conflict.cause, conflict.slots) == (Cause.RAMPS, (1, 2))
    assert "From 00:00–01:00 to 01:00–02:00" in conflict.text and "only 10.0 MW" in conflict.text
    slower = replace(study, ramp_per_hour=0.97 * only_change(diagnosis, "ramp").ramp_per_hour)
    assert solve(slower).dispatch is None


def test_a_ramp_into_the_first_slot():
    study = replace(small_study(rating_mw=0), ramp_per_hour=0.2, previous_output_mw=(120.0, 80.0))
    (conflict,) = diagnosed(study).conflicts
    assert (
        "the slot before the first" in conflict.text
        and "fall" in conflict.text
        and "40.0 MW" in conflict.text
    )


def test_too_little_reserve():
    study = replace(small_study(epsilon=0, rating_mw=0), load_profile=[0.7, 1.0, 2.05])
    errors = np.zeros((6, 1, 3))
    errors[3, 0, 2] = -14
    study = replace(study, samples=replace(study.samples, error_mw=errors))
    diagnosis = diagnosed(study)
    (conflict,) = diagnosis.conflicts
    headroom = 200 - 190 - study.samples.p_min_mw[:, 0, 2].max()
    assert (conflict.cause, conflict.slots, conflict.days) == (Cause.RESERVES, (3,), ("4",))
    assert f"call for 14.0 MW, but the generators have only {headroom:.1f} MW" in conflict.text
    # One generator that gives up that day, and takes the whole share, is enough.
    assert [change.epsilon for change in diagnosis.fixes[0].changes] == [0.17]


def test_too_little_room_for_a_surplus():
    study = small_study(epsilon=0, rating_mw=0).with_risk(rho={"generator": 70, "adn": 1})
    study = changes.Remove(site="A")(study)
    diagnosis = diagnosed(study)
    assert "down-reserve" in diagnosis.conflicts[0].text and "only 40.0 MW" in diagnosis.conflicts[0].text
    assert 0 < only_change(diagnosis, "risk").rho < 40


def test_an_overloaded_line():
    study = changes.LineRating(line="L4", rating_mw=11)(small_study(epsilon=0, rating_mw=0))
    diagnosis = diagnosed(study)
    (conflict,) = diagnosis.conflicts
    assert (conflict.cause, conflict.resources) == (Cause.LINES, ("L4",))
    assert re.match(r"Line L4 \(bus 3 to 4\) is overloaded .* against a rating of 11.0 MW", conflict.text)
    rating_mw = only_change(diagnosis, "line_rating").rating_mw
    assert solve(changes.LineRating(line="L4", rating_mw=0.97 * rating_mw)(study)).dispatch is None


def test_two_causes_at_once_are_both_named_and_cured_together():
    study = changes.ScaleLoad(factor=2.3)(with_hot_days(small_study(epsilon=0, rating_mw=0), 0))
    diagnosis = diagnosed(study)
    assert [conflict.cause for conflict in diagnosis.conflicts] == [Cause.ADN_BOUNDS, Cause.SHORTAGE]
    assert {change.kind for change in diagnosis.fixes[0].changes} == {"risk", "load"}


def test_faults_that_hide_behind_each_other_are_all_cured():
    study = replace(small_study(rating_mw=5), ramp_per_hour=0.02).with_risk(rho={"adn": 6})
    (fix,) = diagnosed(study).fixes
    assert {change.kind for change in fix.changes} == {"risk", "ramp", "line_rating"}
    for left_out in fix.changes:
        others = [change for change in fix.changes if change is not left_out]
        assert solve(apply_changes(Situation(study), others).study).dispatch is None


def test_no_generator_can_move():
    study = small_study()
    fixed = replace(study.grid.generators, p_min_mw=[30.0, 30.0], p_max_mw=[30.0, 30.0])
    diagnosis = diagnosed(replace(study, grid=replace(study.grid, generators=fixed)))
    assert "No generator in service can change its output" in diagnosis.conflicts[0].text


def test_the_diagnosis_arrives_in_steps_and_can_be_cancelled():
    result, cancel, seen = solve(with_hot_days(small_study(epsilon=0), 4)), threading.Event(), []

    def hear(event):
        if event.best is not None:
            seen.append(event.best)
            if event.best.conflicts:
                cancel.set()

    with pytest.raises(Cancelled):
        diagnose(result, on_event=hear, cancel=cancel)
    assert [len(diagnosis.conflicts) for diagnosis in seen] == [0, 1]
    with pytest.raises(InputError, match="nothing to diagnose"):
        diagnose(solve(small_study()))


def test_the_reference_study_on_which_cvar_fails(reference):
    from mjcc import load_study

    study = load_study(reference / "day30_overlap")
    diagnosis = diagnose(solve(study, "cvar"))
    assert [conflict.resources for conflict in diagnosis.conflicts] == [(adn.name,) for adn in study.adns]
    assert diagnosis.problem_feasible


@pytest.mark.parametrize("method", ["certified", "alsox-multi", "cvar", "cvar-w1", "robust", "exact"])
def test_the_largest_rho_brackets_the_edge(method):
    study = small_study(samples=10)
    limit = largest_rho(study, method)
    assert solve(study.with_risk(rho=limit.feasible), method).dispatch is not None
    beyond = solve(study.with_risk(rho=limit.failed), method)
    assert beyond.dispatch is None and limit.proven == (beyond.status is Status.INFEASIBLE)
    assert 0.98 * limit.failed <= limit.feasible < limit.failed


def test_the_largest_rho_of_robust_is_half_the_narrowest_band():
    study = small_study(rating_mw=0)
    days = study.samples
    half = (days.e_max_mwh[:, 0, 0].min() - days.e_min_mwh[:, 0, 0].max()) / 2
    limit = largest_rho(study, "robust", ["adn"])
    assert limit.feasible <= half < limit.failed


def test_the_largest_rho_at_its_extremes():
    assert largest_rho(with_hot_days(small_study(), 0), "cvar").feasible is None
    assert largest_rho(small_study(), "mean").failed == np.inf


def test_a_hasty_probe_waits_for_the_repair_and_no_longer():
    study = changes.LineRating(line="L10", rating_mw=37)(build_study(load_scale=1.6, test_samples=0))
    records = probe(study, "certified", Monitor(), hasty=True).records
    assert records[-1]["stage"] == "Repairing" and records[-1]["cost"] > 0
    stop = StopAtFirst(Monitor(), hasty=True)
    stop.hear(Event("Tightening the bound", searching=True))
    assert stop.is_set()


def test_smallest_count_and_epsilon_for():
    for answer in range(3, 20):
        assert smallest_count(answer.__le__, 3, 19) == answer
    assert smallest_count((20).__le__, 3, 19) is None
    for samples in (1, 3, 7, 20, 199, 1000):
        assert [allowed_violations(epsilon_for(k, samples), samples) for k in range(samples)] == [
            *range(samples)
        ]
        assert epsilon_for(samples - 1, samples) < 1
