"""Each lesson's parts, used as a student would use them."""

import json
from dataclasses import replace

import pytest

from mjcc import InputError
from mjcc_app import course
from mjcc_app import widgets as ui
from mjcc_app.course.experiments.findings import findings_table
from mjcc_app.course.lessons import bounds, papers_study, risk_budgets
from mjcc_app.course.questions import Experiment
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
    assert [experiment.solve()[0] for experiment in experiments] == OUTCOMES[name]
    assert all(own.solve()[0] in own.options and own.why for own in experiments)


def quoted(widget):
    """The Markdown that a widget shows."""
    own = [output["data"]["text/markdown"] for output in getattr(widget, "outputs", ())]
    return own + [text for child in getattr(widget, "children", ()) for text in quoted(child)]


def test_a_copy_from_the_first_release_still_shows_its_questions_and_solutions(lesson):
    *blocks, sheet = lesson[1]
    for experiment in [block for block in blocks if isinstance(block, Experiment)]:
        (question,) = quoted(experiment.widget)
        assert "Predict." in question
    for number, exercise in enumerate(sheet.children, 1):
        question, solution = quoted(exercise)
        assert f"Exercise {number}." in question
        assert "Worked solution" in solution
    assert number >= 3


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
    assert toy.views.hidden
    toy.start.click()
    settle(toy)
    return toy


def traces(toy, chart):
    return json.loads(toy.charts.children[chart].children[0].figure)["data"]


def test_the_sweep_draws_each_method_and_tests_the_papers_claims():
    toy, drawn = papers_study.sweep_toy("case1"), []
    toy.draw = lambda swept, draw=toy.draw: drawn.append(swept) or draw(swept)
    run(toy, Horizon="intraday", Method="certified")
    assert {"Certified", "CVaR"} <= {trace.get("name") for trace in traces(toy, 0)}
    swept, findings = drawn[-1], toy.below[0].children[-1].frame
    own, safe, type_1 = (swept.found(method).cost for method in ("certified", "cvar", "cvar-w1"))
    assert (own[safe.index] <= safe).all()
    assert len(own) >= len(safe) > len(type_1)
    assert findings.set_index("The paper").Verdict["Cost rises with ρ"] == "not tested"
    papers = findings_table(replace(swept, method="alsox-multi", curves=as_algorithm_2(swept.curves)))
    assert papers.set_index("The paper").Verdict["Cost rises with ρ"] == "agrees"


def as_algorithm_2(curves):
    own, *baselines = curves.traced
    return replace(curves, traced=(replace(own, method="alsox-multi"), *baselines))


def test_the_other_slow_toys():
    energy = run(papers_study.adn_energy(), Horizon="intraday")
    assert {"Algorithm 2", "CVaR"} <= {trace["name"] for trace in traces(energy, 0)}
    times = run(papers_study.scalability(), **{"Grids up to": "ieee30"}).below[0].frame
    assert times.Study.tolist() == ["IEEE 30, intraday"]
    assert times.notna().all(axis=None)
    ladder = run(bounds.methods_toy(), Horizon="intraday").below[0].frame.set_index("Method")
    assert ladder["Meets every ε"].str.startswith("no").to_dict() == {m: m == "Mean" for m in ladder.index}
    closing = run(bounds.closing_the_gap(), Horizon="intraday", Method="exact", **{"Stop at a gap of": 1e-6})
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
    assert experiment.verdict.text.endswith("the first bit of risk buys the most.")


def test_the_replay_plays_to_the_end(monkeypatch):
    monkeypatch.setattr(risk_budgets, "SECONDS_PER_STEP", 0.0)
    toy = risk_budgets.Replay(from_start=True)
    toy.card()
    toy.next.click()
    assert [len(trace["x"]) for trace in traces(toy, 1)] == [2, 2]
    toy.play.click()
    assert toy.player.wait(120)
    assert (toy.step.value, toy.play.label, toy.next.disabled) == (17, "Play", True)
    assert "Algorithm 2 ends at" in toy.headline.value


def test_the_replays_ending_gives_the_rates_that_its_last_step_draws():
    toy = risk_budgets.Replay()
    toy.card()
    first, second = (traces(toy, chart)[0]["y"][-1] for chart in (1, 2))
    assert f"({first:.0f} % and {second:.0f} % violated). The optimum" in toy.headline.value.replace(
        "\xa0", " "
    )


def test_a_cancelled_toy_says_so_and_can_start_again(monkeypatch):
    toy = bounds.methods_toy()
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


@pytest.mark.parametrize(
    ("body", "told"),
    [
        (lambda: None, "its problem has no solution"),
        (lambda: [1, 2], "must return one number"),
        (lambda: float("nan"), "must return one number"),
        (lambda: float("inf"), "yours gives inf"),
        (lambda: {}["reserve"], "Your code stopped with KeyError: 'reserve' (in “"),
    ],
)
def test_code_that_gives_no_answer_is_told_so(body, told):
    def big_m(needs, epsilon):
        needs[..., epsilon > 1] = 0
        return body()

    verdict = course.check(1, big_m)
    assert (verdict.title, told in verdict.text) == ("Not yet", True)


@pytest.mark.parametrize(("function", "message"), [(12.0, "the function itself"), (print, "big_m")])
def test_only_an_exercise_can_be_checked(function, message):
    with pytest.raises(InputError, match=message):
        course.check(1, function)


@pytest.mark.parametrize(("call", "message"), [((9, "exercises"), "upgrade"), ((1, "one_hur"), "'one_hour'")])
def test_an_unknown_part_is_named(call, message):
    with pytest.raises(InputError, match=message):
        course.show(*call)
