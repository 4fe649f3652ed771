"""Playing an attempt, its re-dispatch, its debrief, and a class's comparison."""

import json
import threading
from dataclasses import replace

import numpy as np
import pytest

from mjcc import InputError
from mjcc.analysis.changes import GeneratorOut, LineOut, ScaleLoad
from mjcc.figures.style import figure_json
from mjcc_app.drills import day_figures as drill_day
from mjcc_app.drills import policies
from mjcc_app.drills.action import REDISPATCH, Action
from mjcc_app.drills.attempts_file import logbook_text, parse_logbook, read_logbook
from mjcc_app.drills.classroom import standings
from mjcc_app.drills.debrief import Debrief, Outcome, outcome
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.drill import Surprise
from mjcc_app.drills.exercise import Exercise, Score
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.drills.playout import COST_PARTS, Tally
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.score_figures import class_figure, standings_table
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor
from mjcc_data.files.tables import Upload
from tests.mjcc_app.drills.conftest import FORMAT1


@pytest.fixture(scope="module")
def exercise(released):
    """A drill without [operation], whose re-dispatch is judged over many days."""
    return Exercise(released["A wind drop"])


def up_to(playthrough, slots_past):
    while playthrough.slots_past < slots_past:
        playthrough = playthrough.advanced(1)
    return playthrough


def redispatched(playthrough, monitor):
    action = Action(playthrough.slots_past, REDISPATCH, playthrough.exercise.starting_decision)
    return playthrough.acted(action, monitor)


def begun(exercise, monitor, seed=1):
    return Playthrough.of(
        exercise, Attempt(exercise.drill.key, seed, 1, (exercise.starting_decision,)), monitor
    )


def logbook_of(exercise, name, *decisions):
    attempts = tuple(Attempt(exercise.drill.key, 1, n, each, 8) for n, each in enumerate(decisions, 1))
    return Logbook(name, {exercise.drill.key: exercise.drill}, attempts)


def test_the_attempts_of_release_1_keep_their_scores(monitor):
    """That release wrote the scores, and the dispatches behind them. Those must score the same to the cent.
    Solved again, an attempt may end at another dispatch within the drill's gap."""
    logbook = read_logbook(FORMAT1 / "six-drills-attempts.json")
    frozen = json.loads((FORMAT1 / "six-drills-scores.json").read_text("utf-8"))
    with np.load(FORMAT1 / "six-drills-dispatches.npz") as file:
        arrays = [(*key.split("."), values) for key, values in file.items()]
    for drill in logbook.drills.values():
        exercise = Exercise(drill)
        for attempt in logbook.of(drill):
            played, then = Playthrough.of(exercise, attempt, monitor), frozen.pop(attempt.id)
            score = outcome(exercise, attempt.decisions, played.day, monitor).score
            now = {"day": played.playout.tally().cost, "average": score.average, "tail": score.tail}
            assert now == pytest.approx(then, rel=exercise.gap)
            old = Dispatch(**{name: values for whose, name, values in arrays if whose == attempt.id})
            score = exercise.score(replace(played.plan, dispatch=old), exercise.scoring_days)
            assert (score.average, score.tail) == pytest.approx((then["average"], then["tail"]), abs=0.001)
    assert not frozen
    assert json.loads(logbook_text(logbook))["format"] == 1


def test_the_same_drill_and_seed_give_the_same_days(exercise, monitor):
    other = Exercise(exercise.drill)
    assert np.array_equal(begun(other, monitor).playout.flow_mw, begun(exercise, monitor).playout.flow_mw)
    days = [exercise.day_of(1, number) for number in range(1, 21)]
    assert len(set(days)) == 20
    assert days != [exercise.day_of(2, number) for number in range(1, 21)]


def test_the_briefing_knows_neither_the_unseen_days_nor_the_event(exercise, monitor):
    study = exercise.study_for((), monitor)
    assert study.test_samples is None
    assert np.all(study.forecast_mw > exercise.studies[-1].forecast_mw)


def test_the_figures_and_alarms_of_the_day_do_not_give_its_future_away(exercise, monitor):
    def shown(playthrough, playout):
        now = replace(playthrough, playout=playout)
        figures = (
            drill_day.wind_figure(now),
            drill_day.called_figure(now),
            drill_day.adn_day_figure(now, 0, "energy"),
            drill_day.loadings_figure(now),
            drill_day.line_figure(now, 9, {}),
        )
        return [figure_json(figure) for figure in figures]

    playthrough = up_to(begun(exercise, monitor), 2)
    arrays = {name: value for name, value in vars(playthrough.playout).items() if type(value) is not dict}
    other_future = replace(
        playthrough.playout, **{n: (a + 99 * (np.arange(8) >= 2)).astype(a.dtype) for n, a in arrays.items()}
    )
    assert shown(playthrough, playthrough.playout) == shown(playthrough, other_future)
    assert "New forecast" not in shown(playthrough, playthrough.playout)[0]
    assert all(alarm.slot < 2 for alarm in playthrough.alarms)


def test_the_clock_stops_for_the_event_and_the_redispatch_starts_from_the_state_reached(exercise, monitor):
    before = up_to(begun(exercise, monitor), 2).advanced(99)
    assert (before.slots_past, before.paused, before.finished) == (3, True, False)
    assert "The wind has dropped" in next(alarm.text for alarm in before.alarms if alarm.kind == "event")

    after = redispatched(before, monitor)
    assert (after.attempt.decisions, after.attempt.actions) == ((exercise.starting_decision,) * 2, ())
    rest = after.plan.latest.study
    assert (rest.slots, rest.start_hour) == (5, 18.75)
    assert rest.previous_output_mw == pytest.approx(before.playout.output_mw[0, :, 2])
    assert rest.previous_output_mw != pytest.approx(before.plan.dispatch.p_mw[:, 2])
    assert rest.forecast_mw == pytest.approx(0.67 * exercise.known.forecast_mw[:, 3:])
    assert after.playout.tally(3) == before.playout.tally(3)

    # Past and future together break at most one sample day for each of the two dispatches.
    samples = exercise.known.samples
    drawn_mwh = (
        np.hstack([before.playout.adn_mw[0, :, :3], after.plan.dispatch.adn_p_mw[:, 3:]]).cumsum(axis=1) / 4
    )
    outside = (drawn_mwh < samples.e_min_mwh - 1e-6) | (drawn_mwh > samples.e_max_mwh + 1e-6)
    assert outside.any(axis=2).sum(axis=0).max() <= 2

    end = up_to(after, 8)
    assert end.finished
    assert end.playout.costs["redispatch"].sum() == 25
    assert up_to(before, 8).attempt.decisions == (exercise.starting_decision, None)
    assert not before.playout.costs["redispatch"].any()
    assert end.playout.tally().cost == pytest.approx(
        outcome(exercise, end.attempt.decisions, end.day, monitor).day_cost
    )


def test_a_redispatch_after_a_generator_trips_does_without_it(exercise, monitor):
    tripped = Exercise(replace(exercise.drill, surprises=(Surprise(2, GeneratorOut(generator="G3")),)))
    playthrough = redispatched(up_to(begun(tripped, monitor), 2), monitor)
    assert playthrough.plan.dispatch.p_mw[2, 1] > 5
    assert not playthrough.plan.dispatch.p_mw[2, 2:].any()
    assert playthrough.playout.shortfall_mw[0, 1] > playthrough.playout.shortfall_mw[0, 2:].max()
    assert "Generator G3 out." in [alarm.text for alarm in playthrough.alarms]


@pytest.mark.parametrize("change", [GeneratorOut(generator="G3"), LineOut(line="L10")])
def test_an_outage_can_strike_in_the_very_first_slot(exercise, monitor, change):
    tripped = Exercise(replace(exercise.drill, surprises=(Surprise(1, change),)))
    playout = begun(tripped, monitor).playout
    lost = playout.output_mw[0, 2] if change.kind == "generator_out" else playout.flow_mw[0, 9]
    assert not lost.any()
    assert playout.flow_mw.shape == (1, 41, 8)


def test_a_redispatch_that_finds_nothing_is_listed_as_carrying_on(exercise, monitor):
    swamped = Exercise(replace(exercise.drill, surprises=(Surprise(2, ScaleLoad(factor=3)),)))
    start = swamped.starting_decision
    assert outcome(swamped, (start, start), 0, monitor).decisions == (start, None)
    assert outcome(exercise, (start, start), 0, monitor).decisions == (start, start)


def test_the_briefing_marks_the_past_days_that_the_reserve_leaves_out(exercise, monitor):
    def uncovered(epsilon):
        decision = Decision("certified", {"epsilon.generator": epsilon, "epsilon.adn": 0.0})
        figure = drill_day.past_needs_figure(
            exercise.known, exercise.plan((decision,), None, monitor).dispatch
        )
        lines = [trace["y"] for trace in figure["data"] if "not covered" in trace["name"]]
        return sum(np.isfinite(y).sum() for y in lines) / exercise.known.slots

    assert uncovered(0.0) == 0
    assert uncovered(0.2) >= 4


def test_the_policies_are_found_again_once_the_solver_has_changed(exercise, monitor, monkeypatch):
    found, cancel = policies.reference_policies(exercise, monitor), threading.Event()
    cancel.set()
    assert policies.reference_policies(exercise, Monitor(cancel=cancel)) == found
    monkeypatch.setattr(policies, "solver_version", lambda: "a later one")
    with pytest.raises(Cancelled):
        policies.reference_policies(exercise, Monitor(cancel=cancel))


def test_the_well_tuned_policy_is_never_behind_the_cautious_one_where_it_was_tuned(
    exercise, monitor, monkeypatch
):
    monkeypatch.setattr(policies, "_MOST_TRIALS", 2)
    swamped = Exercise(
        replace(exercise.drill, surprises=(Surprise(2, ScaleLoad(factor=3), redispatch=False),))
    )
    found = policies.reference_policies(swamped, monitor)
    tuned, cautious = (
        swamped.score(swamped.plan(found[name], None, monitor), swamped.tuning_days).average
        for name in (policies.TUNED, policies.CAUTIOUS)
    )
    assert tuned <= cautious


def test_a_cancelled_solve_is_never_kept(exercise):
    cancel = threading.Event()
    cancel.set()
    decision = Decision("certified", {"epsilon.generator": 0.4, "rho.generator": 0.2})
    with pytest.raises(Cancelled):
        exercise.plan((decision,), None, Monitor(cancel=cancel))
    assert exercise.plan((decision,), None, Monitor()) is not None


def made_up(day_cost, extra=0.0, **parts):
    costs = np.arange(1000.0, 1100.0) + extra
    return Outcome(
        (), day_cost, Score(costs, {**dict.fromkeys(COST_PARTS, 0.0), **parts}, 0.5, Tally(0, 0, 0, 0))
    )


def test_the_debrief_tells_luck_from_judgement():
    references = {"Reckless": made_up(900, 500), "Well tuned": made_up(1005, reserve=80)}
    lucky = Debrief(made_up(1049.5, 40, reserve=20, shortfall=100), references)
    assert (lucky.luck, lucky.judgement) == (-40, 40)
    assert " ".join(lucky.sentences) == (
        "You were lucky: the same decisions cost more on 90 of 100 unseen days. "
        "On average you pay $40.00 more than the well-tuned policy, give or take $0.00. "
        "The largest loss, $100, is on load not served: "
        "too often, supply fell short or could not reach it. "
        "You saved only $60.00 on reserve. "
        "The policy “Reckless” would have beaten your plan on this one day, yet it averages $460 more."
    )
    unlucky = Debrief(made_up(1095, reserve=80), references).sentences
    assert unlucky[0].startswith("You were unlucky")
    assert "level with" in unlucky[1]


def test_a_logbook_survives_its_file_and_merges_without_loss(exercise):
    start = exercise.starting_decision
    logbook = logbook_of(exercise, "Zoë", (start, None), (start, start))
    again = read_logbook(Upload("a.json", logbook_text(logbook).encode("utf-16")))
    assert (again.trainee, again.attempts, list(again.drills)) == (
        "Zoë",
        logbook.attempts,
        [exercise.drill.key],
    )
    behind = replace(logbook.attempts[0], decisions=(start,), slots_played=2)
    other_tab = Logbook(attempts=(behind, replace(behind, id="new", number=3)))
    assert logbook.merged(other_tab).attempts == (*logbook.attempts, other_tab.attempts[1])
    assert logbook.attempts[0] in other_tab.merged(logbook).attempts
    assert logbook.next_number(exercise.drill, 1) == 3
    assert logbook.next_number(exercise.drill, 2) == 1


def test_a_class_is_scored_from_its_decisions_alone(exercise, monitor):
    start = exercise.starting_decision
    honest = logbook_of(exercise, "<b>One</b>", (start, None), (start, start))
    off_the_slider = Decision("certified", {**start.values, "rho.generator": 7.7})
    odd = logbook_of(
        exercise, "Two", (off_the_slider, None), (replace(start, method="exact"), None), (start,)
    )
    found = standings(exercise, [honest, odd, honest], monitor)
    table = standings_table(found)
    assert table["Attempt"].tolist() == [2, 1, 1, 2, 3]
    assert table["Average"][0] == outcome(exercise, (start, start), 0, monitor).score.average
    assert table["Average"][2:].isna().all()
    assert [entry.problem[:24] for entry in found.entries[2:]] == [
        "rho.generator: 7.7 is no",
        "this drill does not offe",
        "it stops before the dril",
    ]
    assert "<b>" not in figure_json(class_figure(found))


def test_an_edited_drill_cannot_pass_for_the_original(exercise):
    text = logbook_text(logbook_of(exercise, "One", (exercise.starting_decision, None)))
    edited = parse_logbook(text.replace("shortfall = 100.0", "shortfall = 1.0"))
    assert len(edited.attempts) == 1
    assert edited.of(exercise.drill) == []


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data["attempts"][0].update(score=1), r"attempts\[1\].score: unknown key"),
        (lambda data: data.update(format=3), "upgrade"),
        (lambda data: data["attempts"][0].update(drill="other"), r"attempts\[1\].drill"),
        (lambda data: data["attempts"][0].update(number=0), r"attempts\[1\].number"),
        (lambda data: data["attempts"][0]["decisions"][0]["values"].update(x=float("nan")), "finite"),
        (lambda data: data.update(attempts=data["attempts"] * 501), "attempts"),
        (lambda data: data["attempts"][0].update(actions=[{"slot": 1, "kind": "x"}]), r"actions\[1\].kind"),
        (lambda data: data["attempts"][0].update(actions=[{"slot": 1, "kind": "limit", "mw": -1}]), "mw"),
        (lambda data: data.clear(), "holds no drill attempts"),
    ],
)
def test_a_bad_file_of_attempts_is_refused_by_name(exercise, edit, message):
    data = json.loads(logbook_text(logbook_of(exercise, "One", (exercise.starting_decision, None))))
    edit(data)
    with pytest.raises(InputError, match=f"one.json.*{message}"):
        parse_logbook(json.dumps(data), "one.json")


@pytest.mark.parametrize("text", ["", "{", "[" * 100_000, "title = 1"])
def test_so_is_one_that_is_not_json(text):
    with pytest.raises(InputError, match=r"one\.json.*not valid JSON"):
        parse_logbook(text, "one.json")
