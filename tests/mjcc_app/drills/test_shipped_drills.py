"""Each shipped drill teaches what it says, and neither extreme wins it."""

from dataclasses import replace

import numpy as np
import pytest

from mjcc_app.drills.action import REDISPATCH, Action
from mjcc_app.drills.debrief import Debrief, outcome, reference_outcomes
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.handling import operated
from mjcc_app.drills.logbook import Attempt
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.policies import reference_policies
from mjcc_core.words import percent

NAMES = ["first-day", "too-few-samples", "heat-wave", "unreliable-adn", "line-outage", "wind-drop"]
NAMES += ["unit-trip", "line-trip"]


def average(exercise, decisions, monitor):
    return outcome(exercise, decisions, 0, monitor).score.average


def test_the_drills_that_ship():
    assert set(NAMES) <= builtin_drills().keys()
    for drill in builtin_drills().values():
        assert all((drill.briefing, drill.lesson, drill.operation, drill.event_slots))
        assert drill.seed == 1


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
    for policy in ("Reckless", "Fully cautious", "Well tuned"):
        exercise.check(policies[policy])


@pytest.mark.parametrize("name", list(builtin_drills()))
def test_the_clock_stops_for_a_move_that_is_worth_making(shipped, monitor, name):
    """On some days, that is: on others it is right to carry on."""
    exercise, decisions = shipped(name), (shipped(name).starting_decision,)
    if exercise.plan(decisions, None, monitor) is None:
        decisions = reference_policies(exercise, monitor)["Well tuned"]

    def gain(number):
        attempt = Attempt(exercise.drill.key, 1, number, decisions, exercise.drill.event_slots[0] - 1)
        now = Playthrough.of(exercise, attempt, monitor)
        assert now.advanced(1).paused
        return now.playout.tally().cost - operated(now, monitor).playout.tally().cost

    assert any(gain(number) > exercise.drill.penalties.redispatch for number in range(1, 21))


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
    start, study = exercise.starting_decision, exercise.study_for((), monitor)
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
    tight = outcome(exercise, (exercise.starting_decision,), 0, monitor).quiet.parts
    roomy = outcome(exercise, reference_policies(exercise, monitor)["Fully cautious"], 0, monitor).quiet.parts
    assert tight["overload"] > 10 * roomy["overload"]
    assert tight["energy"] < roomy["energy"]


def test_a_margin_rides_out_the_wind_drop_and_is_then_worth_dropping(shipped, monitor):
    exercise = shipped("wind-drop")
    (tuned,) = reference_policies(exercise, monitor)["Well tuned"]
    assert tuned.values["rho.generator"] >= 5

    def cost(rho):
        later = Action(3, REDISPATCH, Decision("certified", {**tuned.values, "rho.generator": rho}))
        plan = exercise.plan((tuned,), None, monitor)
        plan = exercise.after(plan, later, exercise.state(plan, 3, None), monitor)
        return exercise.score(plan, exercise.scoring_days).average

    assert min(cost(2.0), cost(3.0)) < cost(tuned.values["rho.generator"])


def test_a_chance_constraint_beats_the_largest_unit_rule_only_while_no_unit_trips(shipped, monitor):
    references = reference_outcomes(shipped("unit-trip"), 0, monitor)
    chance, rule = references["Calibrated"], references["Largest unit"]
    assert rule.score.tally.unserved_mwh < 1 < 10 < chance.score.tally.unserved_mwh
    saving, loss = rule.quiet.average - chance.quiet.average, chance.score.average - rule.score.average
    sentence = Debrief(chance, references).rule_sentences[0]
    assert f"loses: it costs ${loss:,.0f} more, mostly on load not served" in sentence
    assert f"saves ${saving:,.0f}" in sentence
    assert f"more than {percent(saving / (saving + loss))} of days" in sentence


def test_the_rules_hold_the_reserve_that_their_names_say(shipped, monitor):
    exercise = shipped("unit-trip")
    policies = reference_policies(exercise, monitor)
    unit, band = (
        exercise.day_ahead(policies[n], monitor).dispatch for n in ("Largest unit", "99 % of imbalances")
    )
    assert np.all(unit.reserve_up_mw.sum(axis=0) - unit.reserve_up_mw >= unit.p_mw - 1e-6)
    imbalances_mw = np.abs(exercise.known.samples.error_mw.sum(axis=1))
    for reserve_mw in (band.reserve_up_mw, band.reserve_down_mw):
        assert (imbalances_mw <= reserve_mw.sum(axis=0)).mean() == 0.99
