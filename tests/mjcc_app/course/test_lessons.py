"""Each lesson's parts, used as a student would use them."""

import json

import pytest

from mjcc import InputError
from mjcc_app import course
from mjcc_app import widgets as ui
from mjcc_app.course.questions import Exercises, Experiment
from mjcc_app.course.toys import bounds, budgets, dispatch
from tests.mjcc_app.course.promised import PROMISED

# The explanations are written around these outcomes. If the data or a solver changes one, reread its text.
OUTCOMES = {
    1: ["A third less, or more", "About 30 %", "When all hours are alike"],
    2: ["Never", "A staircase"],
    3: ["Close to the other's 20 %", "On a few at most"],
    4: ["About two thirds", "Both need about the same", "Half at most"],
    5: ["It moves up, about as wide", "Case 2"],
    6: ["CVaR on a type-1 ball", "No, at no ρ"],
    7: ["Too cheap to be feasible", "Most of it"],
    8: ["All three"],
}
ANSWERS = {
    1: [1, 1.25, 12],
    2: [1.5, 0.5, 1, "CVaR has no schedule; there may still be one"],
    3: [17, 0.02, "This search found nothing"],
    4: [90.5, 99, "It could be either"],
    5: [14, 7, "Allow that ADN to give up a day"],
    6: [0, 0.2, "Each fails on at most 1 of the 20 samples"],
    7: [11, 0.5, "It breaks a constraint, or solves another problem"],
    8: [5.47, 15.48, 33.42, "cp.abs(wind @ buy - 10) <= 3"],
}


def settle(*owners):
    for owner in owners:
        assert owner.runner.wait(600)
        assert owner.runner.notice.text == ""


@pytest.fixture(scope="module", params=PROMISED)
def lesson(request):
    return request.param, [course.show(request.param, part) for part in PROMISED[request.param]]


def test_predictions_are_answered_by_computation(lesson):
    name, blocks = lesson
    experiments = [block for block in blocks if isinstance(block, Experiment)]
    assert [experiment.solve().value for experiment in experiments] == OUTCOMES[name]
    assert all(experiment.solve().value in experiment.options for experiment in experiments)


def test_exercises_accept_the_answer_and_explain_each_slip(lesson):
    name, blocks = lesson
    (sheet,) = [block for block in blocks if isinstance(block, Exercises)]
    for exercise, answer in zip(sheet.exercises, ANSWERS[name], strict=True):
        for slip, why in exercise.solve().slips.items():
            exercise.check(slip)
            settle(exercise)
            assert (exercise.solved, exercise.verdict.text) == (False, why)
        exercise.check(answer)
        settle(exercise)
        assert exercise.solved, exercise.solve()
    assert sheet.score.value == f"{len(sheet.exercises)} of {len(sheet.exercises)} solved."


def ends(control):
    if isinstance(control, ui.Slider):
        return (control.stops[0], control.stops[-1]) if control.stops else (control.min, control.max)
    return list(control.options) if isinstance(control, ui.Select) else [True]


def test_every_control_of_a_quick_toy_redraws_at_both_ends(lesson):
    for toy in [block.toy for block in lesson[1] if hasattr(block, "toy") and not block.toy.slow]:
        for control in toy.controls:
            if control.label == "Draws":
                continue  # A hundred solves, of the kind that the prediction's answer has just made.
            first = control.value
            for value in ends(control):
                control.value = value
                settle(toy)
                assert toy.headline.value
                assert "nan" not in toy.headline.value
                assert not toy.views.stale
            control.show(first)


def run(toy, **settings):
    for control in toy.controls:
        control.show(settings.get(control.label, control.value))
    toy.card()
    assert toy.answer is None
    toy.start.click()
    settle(toy)
    return toy


def test_the_sweep_draws_each_method_and_tests_the_papers_claims():
    toy = run(dispatch.RhoSweep("case1"), Horizon="intraday", Method="certified")
    curves = {trace["name"]: trace["y"] for trace in json.loads(toy.cost.figure)["data"]}
    assert all(own <= safe for own, safe in zip(curves["Certified"], curves["CVaR"], strict=False))
    assert len(curves["Certified"]) >= len(curves["CVaR"]) > len(curves["CVaR, type-1 ball"])
    assert toy.findings.frame.set_index("The paper").Verdict["Cost rises with ρ"] == "agrees"


def test_the_other_slow_toys():
    energy = run(dispatch.AdnEnergy(), Horizon="intraday")
    assert {"Algorithm 2", "CVaR"} <= {trace["name"] for trace in json.loads(energy.upper.figure)["data"]}
    times = run(dispatch.Scalability(), **{"Grids up to": "ieee30"}).table.frame
    assert times.Study.tolist() == ["IEEE 30, intraday"]
    assert times.notna().all(axis=None)
    ladder = run(bounds.Ladder(), Horizon="intraday").table.frame.set_index("Method")
    assert ladder["Meets every ε"].str.startswith("no").to_dict() == {m: m == "Mean" for m in ladder.index}
    closing = run(bounds.Closing(), Horizon="intraday", Method="exact", **{"Stop at a gap of": 1e-6})
    assert "optimal" in closing.headline.value


def test_a_prediction_comes_before_the_answer():
    experiment = course.show(1, "one_hour")
    experiment.compare.click()
    settle(experiment)
    assert experiment.verdict.text == ""
    experiment.options["About 5 % less"].click()
    experiment.compare.click()
    settle(experiment)
    assert "You predicted “About 5 % less”. The answer is “A third less, or more”" in experiment.verdict.value


def test_the_replay_plays_to_the_end(monkeypatch):
    monkeypatch.setattr(budgets, "SECONDS_PER_STEP", 0.0)
    toy = budgets.BudgetToy(from_start=True)
    toy.card()
    toy.next.click()
    assert [len(trace["x"]) for trace in json.loads(toy.plots[1].figure)["data"]] == [2, 2]
    toy.play.click()
    assert toy.player.wait(120)
    assert (toy.step.value, toy.play.label, toy.next.disabled) == (17, "Play", True)
    assert "Algorithm 2 ends at" in toy.headline.value


def test_a_cancelled_toy_says_so_and_can_start_again(monkeypatch):
    toy = bounds.Ladder()
    toy.card()
    monkeypatch.setattr(toy, "compute", lambda monitor, horizon: toy.runner.cancel())
    toy.start.click()
    settle(toy)
    assert (toy.headline.value, toy.start.hidden) == ("This stopped before the end.", False)
    monkeypatch.undo()
    toy.controls[0].show("intraday")
    toy.start.click()
    settle(toy)
    assert toy.start.hidden
    assert "proven" in toy.headline.value


def test_opening_the_solution_does_not_swallow_the_verdict():
    exercise = course.show(1, "exercises").exercises[0]
    with ui.PAGE_LOCK:  # Leaving the box for the fold sends both at once.
        exercise.entry.value = 1
        exercise.solution.toggle.expanded = True
    settle(exercise)
    assert exercise.solved
    assert "round down" in exercise.worked.value


@pytest.mark.parametrize(("call", "message"), [((9, "exercises"), "upgrade"), ((1, "one_hur"), "'one_hour'")])
def test_an_unknown_part_is_named(call, message):
    with pytest.raises(InputError, match=message):
        course.show(*call)
