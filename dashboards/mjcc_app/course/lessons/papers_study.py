"""Lesson 6: the paper's dispatch study."""

import math
from collections.abc import Iterator

import mjcc
from mjcc import Study
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import budgets, dispatch, intervals
from mjcc_app.course.experiments.dispatch import NO_UNSEEN_DAYS, Setting
from mjcc_app.course.experiments.three_buses import three_buses
from mjcc_app.course.marking import Attempt, Trial
from mjcc_app.course.questions import Answer, Experiment, prose
from mjcc_app.course.toys.budgets import BudgetToy
from mjcc_app.course.toys.dispatch import AdnEnergy, RhoSweep, Scalability
from mjcc_app.course.toys.intervals import table_one_card
from mjcc_core.progress import Monitor
from mjcc_core.words import percent


def small_examples() -> ui.Box:
    cells = [intervals.matches_paper(m, e) for m, printed in intervals.PAPER_TABLE.items() for e in printed]
    toy = BudgetToy()
    toy.refresh()
    toy.runner.wait()
    first, second = map(percent, budgets.solve_budgets().rates("alsox-multi"))
    return ui.frame(
        table_one_card(),
        prose(
            f"{sum(cells)} of the {len(cells)} entries agree. The samples are printed in the paper, so they "
            "should."
        ),
        ui.heading("Figure 1"),
        toy.panels,
        prose(
            f"On our draw, Algorithm 2 ends with the violation rates {first} and {second}, and is "
            f"{percent(budgets.solve_budgets().saving)} cheaper than Algorithm 1. The paper's random draw "
            "is not published, so the shape can agree but not the values."
        ),
    )


def case_one() -> Experiment:
    options = ("CVaR on a type-1 ball", "CVaR on the same ball", "The chance constraint itself")

    def solve() -> Answer:
        limits = [
            dispatch.limit_of(NO_UNSEEN_DAYS, m, Monitor()).feasible or 0
            for m in ("cvar-w1", "cvar", "certified")
        ]
        return Answer(
            options[limits.index(min(limits))],
            f"Day-ahead, the largest feasible ρ is {limits[0]:g} for CVaR on a type-1 ball, {limits[1]:g} "
            f"for CVaR on the same ball, and {limits[2]:g} for the chance constraint.",
        )

    return Experiment(options, solve, RhoSweep("case1"))


def case_two() -> Experiment:
    options = ("Yes, at a small ρ", "Yes, at a large ρ", "No, at no ρ")

    def solve() -> Answer:
        setting = Setting("case2", test_samples=0)
        cvar, true = (
            dispatch.limit_of(setting, method, Monitor()).feasible for method in ("cvar", "certified")
        )
        found = (
            "CVaR has no dispatch even at ρ = 0"
            if cvar is None
            else f"CVaR has a dispatch up to ρ = {cvar:g}"
        )
        counted = "has none either" if true is None else f"has one up to ρ = {true:g}"
        return Answer(
            options[2] if cvar is None else options[0],
            f"Day-ahead, {found}, while the chance constraint {counted}.",
        )

    return Experiment(options, solve, RhoSweep("case2"))


def three_bus_dispatch(attempt: Attempt) -> Iterator[Trial]:
    def trial(study: Study) -> Trial:
        def cost(study: Study) -> float:
            return mjcc.solve(study, "exact").cost or math.inf

        def slips() -> dict[str, float]:
            unrated = mjcc.what_if(study, "line_rating", line="L1", rating_mw=0)
            return {"no_line": cost(unrated), "every_day": cost(study.with_risk(epsilon=0))}

        epsilon = study.risk.epsilon.generator
        return Trial(f"With ε = {epsilon}", attempt(study, epsilon), cost(study), slips)

    yield trial(three_buses())  # Between them, these make every kind of row matter.
    yield trial(three_buses(1, most_mwh=27).with_risk(epsilon=0.2))


PARTS = (small_examples, case_one, case_two)
DEMONSTRATIONS = {"adn_energy": AdnEnergy, "scalability": Scalability}
CHECKS = (three_bus_dispatch,)
