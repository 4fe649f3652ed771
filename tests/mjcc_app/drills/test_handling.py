"""Moves during the day, their previews, the automatic operator, and how the handling is ranked."""

import json
from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from mjcc import InputError
from mjcc.analysis.changes import GeneratorOut
from mjcc_app.cli.main import main
from mjcc_app.drills.action import EMERGENCY, LIMIT, REDISPATCH, Action
from mjcc_app.drills.alarms import alarms, pauses
from mjcc_app.drills.attempts_file import logbook_text, parse_logbook
from mjcc_app.drills.classroom import standings
from mjcc_app.drills.drill import Surprise
from mjcc_app.drills.drill_file import drill_to_toml
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.handling import operated, preview, suggestions
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.score_figures import standings_table
from mjcc_core.words import listed


def attempt(exercise, slots_played, *actions, number=1, **values):
    start = exercise.starting_decision
    decision = replace(start, values=start.values | {k.replace("_", ".", 1): v for k, v in values.items()})
    return Attempt(exercise.drill.key, 1, number, (decision,), slots_played, actions=actions)


def at(exercise, monitor, slots_played, *actions, **options):
    return Playthrough.of(exercise, attempt(exercise, slots_played, *actions, **options), monitor)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_only_a_secure_dispatch_or_quick_action_avoids_the_cascade(shipped, monitor, number):
    exercise = shipped("line-trip")

    def tally(*slots, **values):
        actions = [Action(slot, REDISPATCH, exercise.starting_decision) for slot in slots]
        return at(exercise, monitor, 8, *actions, number=number, **values).playout.tally()

    nothing, late = tally(), tally(4)
    assert min(nothing.trips, late.trips) >= 2
    assert nothing.unserved_mwh > late.unserved_mwh > 16
    assert tally(3).trips == tally(security_line_outages=1.0).trips == 0


def test_after_a_cascade_the_live_buses_balance_and_the_dark_ones_carry_nothing(shipped, monitor):
    now = at(shipped("line-trip"), monitor, 4)
    after = now.acted(suggestions(now)[REDISPATCH], monitor)
    study, playout = now.exercise.known, after.playout
    grid, left = study.grid, ~playout.tripped[0, :, -1] & (np.array(study.grid.line_names) != "L36")
    ends = grid.branches.from_bus[left] - 1, grid.branches.to_bus[left] - 1
    part = connected_components(coo_matrix((np.ones(left.sum()), ends), (30, 30)), directed=False)[1]
    lost = part != part[0]
    named = f"has tripped. Buses cut off: {listed(grid.buses.number[lost], 12)}."
    assert any(alarm.text.endswith(named) for alarm in now.alarms)
    assert playout.cut_off_mw[0, -1] == pytest.approx(study.fixed_load_mw[lost, -1].sum())
    assert "G4" not in after.plan.latest.study.grid.unit_names

    # Kirchhoff's current law at every bus, with any shed load spread over the live ones.
    load_mw, net_mw = study.fixed_load_mw[:, -1] * ~lost, np.zeros(30)
    np.add.at(net_mw, grid.generators.bus - 1, playout.output_mw[0, :, -1])
    np.add.at(net_mw, [farm.bus - 1 for farm in study.renewables], playout.farm_mw[0, :, -1])
    served = 1 - (playout.shortfall_mw - playout.spill_mw)[0, -1] / load_mw.sum()
    np.add.at(net_mw, grid.branches.from_bus - 1, -playout.flow_mw[0, :, -1])
    np.add.at(net_mw, grid.branches.to_bus - 1, playout.flow_mw[0, :, -1])
    assert net_mw == pytest.approx(served * load_mw, abs=1e-6)
    assert playout.flow_mw[0, playout.tripped[0, :, -2], -1] == pytest.approx(0, abs=1e-9)


def test_a_preview_foretells_the_next_slot_of_the_days_that_it_never_saw(shipped, monitor):
    exercise, misses = shipped("line-trip"), []
    for number in range(1, 6):
        now = at(exercise, monitor, 3, number=number)
        for move in (None, *suggestions(now).values()):
            real = (now.acted(move, monitor) if move else now).playout
            expected = preview(now, move, monitor)
            misses.append(expected.flow_mw[32, 0] - abs(real.flow_mw[0, 32, 3]))
            assert (expected.trip_chance > 0.5) == real.tripped[0, :, 3].any()
    assert np.abs(misses).mean() < 1


def test_previews_and_the_automatic_operator_know_nothing_of_what_is_to_come(shipped, monitor):
    """From the fourth slot on, the other exercise has other wind on its unseen days, and a unit trips."""
    exercise = shipped("line-trip")
    other = copy(exercise)
    days = exercise.known.test_samples
    days = replace(days, error_mw=np.where(np.arange(8) >= 3, -2, days.error_mw))
    other.known = replace(exercise.known, test_samples=days)
    other.studies = [replace(study, test_samples=days) for study in exercise.studies]
    other.studies[4:] = [GeneratorOut(generator="G1")(other.studies[4])] * 4
    one, two = (at(each, monitor, 3) for each in (exercise, other))
    assert suggestions(one) == suggestions(two)
    for move in (None, *suggestions(one).values()):
        assert preview(one, move, monitor).tally == preview(two, move, monitor).tally
    one, two = (operated(at(each, monitor, 0), monitor) for each in (exercise, other))
    early = [[action for action in each.attempt.actions if action.slot <= 3] for each in (one, two)]
    assert early[0] == early[1] != []
    assert one.attempt.actions != two.attempt.actions


def test_emergency_power_bridges_the_ramp_after_the_unit_trips(shipped, monitor):
    now = at(shipped("unit-trip"), monitor, 3)
    short = preview(now, suggestions(now)[REDISPATCH], monitor)
    assert short.falls_short
    now = now.acted(suggestions(now)[REDISPATCH], monitor)
    both = now.acted(Action(3, EMERGENCY, mw=20.0), monitor)
    assert both.playout.shortfall_mw[0, 3] == pytest.approx(max(now.playout.shortfall_mw[0, 3] - 20, 0))
    assert now.playout.shortfall_mw[0, 3] > 5
    assert suggestions(now)[EMERGENCY].mw == pytest.approx(now.playout.shortfall_mw[0, 3], abs=3)
    automatic = operated(at(now.exercise, monitor, 0), monitor)
    assert [action.kind for action in automatic.attempt.actions][:2] == [REDISPATCH, EMERGENCY]
    assert automatic.playout.tally().cost < now.playout.tally().cost


def test_a_unit_trip_without_operation_leaves_a_move_too(released, monitor, tmp_path, capsys):
    old = released["A wind drop"]
    trip = Surprise(3, GeneratorOut(generator="G2"))
    drill = replace(old, recipe=replace(old.recipe, adns=()), surprises=(trip,), unseen_days=40)
    now = at(Exercise(drill), monitor, 3, rho_generator=12.0)
    after = now.acted(suggestions(now)[REDISPATCH], monitor)
    assert after.playout.tally().unserved_mwh < now.playout.tally().unserved_mwh / 2
    assert (after.attempt.decisions[1], len(after.attempt.actions)) == (None, 1)
    assert Playthrough.of(now.exercise, after.attempt, monitor).playout.tally() == after.playout.tally()
    (tmp_path / "trip.toml").write_text(drill_to_toml(drill), encoding="utf-8")
    assert main(["drill", str(tmp_path / "trip.toml")]) == 0
    assert "no re-dispatch keeps every limit" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(3))
def test_there_is_always_a_move_and_any_day_can_be_replayed_from_its_file(shipped, monitor, seed):
    now, random = at(shipped("line-trip"), monitor, 0, number=seed + 1), np.random.default_rng(seed)
    while not (now := now.advanced(1)).finished:
        for kind in random.choice([REDISPATCH, LIMIT, EMERGENCY], random.integers(1, 3)):
            now = now.acted(suggestions(now)[kind], monitor)
    drill = now.exercise.drill
    (stored,) = parse_logbook(logbook_text(Logbook("One", {drill.key: drill}, (now.attempt,)))).attempts
    assert len(stored.actions) >= 7
    assert Playthrough.of(Exercise(drill), stored, monitor).playout.tally() == now.playout.tally()


def test_a_kilowatt_raises_no_alarm_and_a_lasting_miss_stops_the_clock_once(shipped, monitor):
    now = at(shipped("unit-trip"), monitor, 0, security_largest_unit=1.0)
    quiet = {name: 0 * getattr(now.playout, name) for name in ("spill_mw", "overload_mw")}
    playout = replace(now.playout, **quiet, shortfall_mw=np.array([[0.001, 0.3, 0, 0, 5, 5, 0, 5]]))
    raised = alarms(now.exercise, playout)
    expected = [(1, "Minor"), (2, "Urgent"), (4, "Serious"), (5, "Serious"), (7, "Serious")]
    assert [(alarm.slot, alarm.priority) for alarm in raised] == expected
    assert pauses(raised) == {3, 5, 8}


def test_a_class_is_ranked_from_the_actions_in_its_files(shipped, monitor):
    exercise = shipped("line-trip")
    quick = Action(3, REDISPATCH, exercise.starting_decision), Action(3, LIMIT, farm="W29", mw=2.0)
    attempts = attempt(exercise, 8), attempt(exercise, 8, *quick, number=2), attempt(exercise, 2, number=3)
    text = logbook_text(Logbook("One", {exercise.drill.key: exercise.drill}, attempts))
    assert json.loads(text)["format"] == 2
    assert parse_logbook(text).attempts == attempts
    idle, acted, unfinished = standings_table(standings(exercise, [parse_logbook(text)], monitor)).iloc
    assert (idle["First"], acted["First"], idle["Average"]) == (True, False, acted["Average"])
    assert idle["Above no action"] == 0 < 10_000 < idle["Above automatic"]
    assert acted["Above no action"] < -10_000
    assert (idle["Trips"] > 0, acted["Trips"]) == (True, 0)
    assert acted["Actions"] == "18:45 Re-dispatch; 18:45 Limit W29 to 2 MW"
    assert np.isnan(unfinished["That day"])


@pytest.mark.parametrize(
    "actions",
    [
        [Action(0, EMERGENCY, mw=1.0)],
        [Action(8, EMERGENCY, mw=1.0)],
        [Action(5, EMERGENCY, mw=1.0)],
        [Action(3, EMERGENCY, mw=1.0), Action(2, EMERGENCY, mw=1.0)],
        [Action(1, EMERGENCY)],
        [Action(1, LIMIT, farm="W99", mw=1.0)],
        [Action(1, REDISPATCH)],
    ],
)
def test_an_action_that_the_page_could_not_have_made_is_refused(shipped, monitor, actions):
    with pytest.raises(InputError, match="action"):
        at(shipped("line-trip"), monitor, 4, *actions)
