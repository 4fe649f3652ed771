"""Each shipped drill teaches what it says, and neither extreme wins it."""

from dataclasses import replace

import pytest

from mjcc_app.drills.debrief import Debrief, outcome, reference_outcomes
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.policies import reference_policies

NAMES = ["first-day", "too-few-samples", "heat-wave", "unreliable-adn", "line-outage", "wind-drop"]


def average(exercise, decisions, monitor):
    return outcome(exercise, decisions, 0, monitor).score.average


def test_the_drills_that_ship():
    assert set(NAMES) <= builtin_drills().keys()
    assert all(drill.briefing and drill.lesson for drill in builtin_drills().values())


@pytest.mark.parametrize("name", list(builtin_drills()))
def test_neither_extreme_wins(shipped, monitor, name):
    exercise = shipped(name)
    policies = reference_policies(exercise, monitor)
    references = reference_outcomes(exercise, 0, monitor)
    boldest = Decision("certified", {control.name: control.boldest_first[0] for control in exercise.controls})
    sliders_at_their_boldest = outcome(exercise, (boldest,) * len(policies["Reckless"]), 0, monitor)
    for extreme in (references["Reckless"], references["Fully cautious"], sliders_at_their_boldest):
        debrief = Debrief(extreme, references)
        assert debrief.judgement > debrief.margin
    assert len(exercise.scoring_days) >= 200
    assert not set(exercise.scoring_days) & set(exercise.tuning_days)
    for decisions in policies.values():
        exercise.check(decisions)


def test_on_the_first_day_more_risk_books_less_reserve_and_pays_more_penalties(shipped, monitor):
    exercise = shipped("first-day")
    low, high = (
        outcome(exercise, (Decision("certified", {"epsilon.generator": epsilon}),), 0, monitor).score
        for epsilon in (0.0, 0.15)
    )
    assert high.parts["reserve"] < low.parts["reserve"]
    assert high.parts["shortfall"] > low.parts["shortfall"]


def test_with_too_few_samples_no_epsilon_does_what_a_margin_does(shipped, monitor):
    exercise = shipped("too-few-samples")
    (tuned,) = reference_policies(exercise, monitor)["Well tuned"]
    no_risk = Decision("certified", {"epsilon.generator": 0.0, "rho.generator": 0.0})
    assert tuned.values["rho.generator"] > 0
    assert outcome(exercise, (no_risk,), 0, monitor).score.troubled_share > 0.9
    assert average(exercise, (tuned,), monitor) < average(exercise, (no_risk,), monitor)


def test_the_heat_wave_makes_cvar_infeasible(shipped, monitor):
    exercise = shipped("heat-wave")
    start, study = exercise.starting_decision, exercise.study_for((), None, monitor)
    assert start.method == "cvar"
    assert exercise.solve(study, start, monitor).status == "infeasible"
    assert exercise.solve(study, replace(start, method="certified"), monitor).dispatch is not None


def test_the_unreliable_adn_is_better_off_with_its_own_epsilon(shipped, monitor):
    exercise = shipped("unreliable-adn")
    assert exercise.plan((exercise.starting_decision,), None, monitor) is None
    (tuned,) = reference_policies(exercise, monitor)["Well tuned"]
    own = tuned.values["epsilon.A17"]
    assert own > tuned.values["epsilon.adn"]
    one_for_all = Decision("certified", {**tuned.values, "epsilon.adn": own})
    assert average(exercise, (tuned,), monitor) < average(exercise, (one_for_all,), monitor)


def test_after_the_outage_room_on_the_line_costs_energy_and_saves_overloads(shipped, monitor):
    exercise = shipped("line-outage")
    tight = outcome(exercise, (exercise.starting_decision,), 0, monitor).score.parts
    roomy = outcome(exercise, reference_policies(exercise, monitor)["Fully cautious"], 0, monitor).score.parts
    assert tight["overload"] > 10 * roomy["overload"]
    assert tight["energy"] < roomy["energy"]


def test_after_the_wind_drop_a_redispatch_pays(shipped, monitor):
    exercise = shipped("wind-drop")
    start = exercise.starting_decision
    assert average(exercise, (start, start), monitor) < average(exercise, (start, None), monitor)
