"""Lesson 8: your own problem."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import cvxpy as cp

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_app.course.experiments import supply
from mjcc_app.course.experiments.supply import PRICE as price  # As the notebook names it.
from mjcc_app.course.experiments.supply import wind_days
from mjcc_app.course.questions import Answer, Exercise, Exercises, Experiment
from mjcc_app.course.toys.supply import SupplyToy
from mjcc_core.words import percent


def spreading_the_risk() -> Experiment:
    options = ("Still only that site", "Two sites", "All three")

    def solve() -> Answer:
        mean, safe = supply.purchase(method="mean"), supply.purchase()
        assert safe.capacity_mw is not None
        return Answer(
            options[int((safe.capacity_mw > 0.01).sum()) - 1],
            f"It buys {', '.join(f'{mw:.1f}' for mw in safe.capacity_mw)} MW. The sites are seldom calm on "
            "the same day, so a mix has a better bad day than any one of them. Nobody wrote “diversify” "
            "into the model. Planning for the mean costs less, but supplies the factory on "
            f"{percent(mean.result.risk.test_reliability[0])} of unseen days, against "
            f"{percent(safe.result.risk.test_reliability[0])}.",
        )

    return Experiment(
        "Planning for the average day buys only the site with the cheapest energy. What will the chance "
        "constraint buy?",
        options,
        solve,
        SupplyToy("mean"),
        "change the method to Certified. Then see what ρ it takes to reach 90 % on unseen days.",
    )


def _firm_power() -> Any:
    wind = Uncertain(wind_days())
    promise = cp.Variable()
    kept = ChanceConstraint(promise <= 15 * cp.sum(wind), epsilon=0.2)
    return Problem(cp.Maximize(promise), [kept]).solve().cost


def _with_backup() -> Any:
    wind = Uncertain(wind_days())
    buy = cp.Variable(3, bounds=[0, 40])
    gas = cp.Variable(bounds=[0, 4])
    supplied = ChanceConstraint(wind @ buy + gas >= 10, epsilon=0.1)
    return Problem(cp.Minimize(price @ buy + 3 * gas), [supplied]).solve("exact").cost


def _source(solution: Callable[[], Any]) -> str:
    """The code shown is the code that computed the answer."""
    body = textwrap.dedent(inspect.getsource(solution).split("\n", 1)[1])
    return body.replace("return ", "").replace("wind_days()", "days")


def exercises() -> Exercises:
    restatements = ("wind @ buy == 10", "cp.abs(wind @ buy - 10) <= 3", "cp.square(wind @ buy - 10) <= 9")

    def price_of_safety() -> Answer:
        counted, averaged = (
            supply.purchase(method=method).result.cost or 0.0 for method in ("certified", "cvar")
        )
        return Answer(
            averaged - counted,
            f"CVaR costs {averaged:.2f} and the chance constraint {counted:.2f}, a difference of "
            f"{averaged - counted:.2f}. The extra money is not wasted, since it also buys reliability on "
            "unseen days, but it is more than ε asked for.",
        )

    def firm_power() -> Answer:
        promise = _firm_power()
        return Answer(
            promise,
            f"You can promise {promise:.2f} MW. Here the uncertainty multiplies no variable, so the "
            "variable needs no limits.",
            code=_source(_firm_power),
        )

    def with_backup() -> Answer:
        cost = _with_backup()
        return Answer(
            cost,
            f"It costs {cost:.2f}. Gas is dear per MW, but it is there on the calm days, which are the ones "
            "that set the size.",
            {
                supply.purchase().result.cost: (
                    "That is the cost without gas. Add it inside the chance constraint too."
                )
            },
            _source(_with_backup),
        )

    def restate() -> Answer:
        return Answer(
            restatements[1],
            "The absolute value becomes two linear rows, which must hold together. The square says the "
            "same, but is not linear, and the equality asks for something else.",
            {
                restatements[0]: "No purchase gives exactly 10 on days that differ, so it is refused.",
                restatements[2]: "It means the right thing, but it is not linear, so it is refused.",
            },
        )

    return Exercises(
        Exercise(
            "At ε = 0.1 and ρ = 0, how much more does CVaR's purchase cost than the certified one?",
            price_of_safety,
            "Use the sliders above, or call solve twice.",
            within=0.02,
            unit="$ million",
        ),
        Exercise(
            "You own 15 MW at each site. What is the most power that you can promise, and deliver on 80 % "
            "of the past days?",
            firm_power,
            "Maximise a new variable. The output on a day is 15 * cp.sum(wind).",
            within=0.02,
            unit="MW",
        ),
        Exercise(
            "Back to the factory, with ε = 0.1 and no cable limit. It may also buy up to 4 MW of gas "
            "engines, at $3 million a MW, which always run. What is the least cost now?",
            with_backup,
            "Add a variable to both the objective and the chance constraint.",
            within=0.02,
            unit="$ million",
        ),
        Exercise(
            "You want the output within 3 MW of the demand on most days. Which goes into the "
            "ChanceConstraint?",
            restate,
            "Try each. A refusal says why, and how to restate it.",
            options=restatements,
        ),
    )


PARTS = (spreading_the_risk, exercises)
