"""Lesson 6: the paper's dispatch study."""

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import budgets, dispatch, intervals
from mjcc_app.course.experiments.dispatch import Setting
from mjcc_app.course.experiments.findings import PAPER_LIMITS
from mjcc_app.course.questions import Answer, Demonstration, Exercise, Exercises, Experiment, prose
from mjcc_app.course.toys.budgets import BudgetToy
from mjcc_app.course.toys.dispatch import AdnEnergy, RhoSweep, Scalability
from mjcc_app.course.toys.intervals import table_one_card
from mjcc_core.progress import Monitor
from mjcc_core.words import percent

TRAINING_ONLY = Setting(test_samples=0)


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
            dispatch.limit_of(TRAINING_ONLY, m, Monitor()).feasible or 0
            for m in ("cvar-w1", "cvar", "certified")
        ]
        return Answer(
            options[limits.index(min(limits))],
            f"Day-ahead, the largest feasible ρ is {limits[0]:g} for CVaR on a type-1 ball, {limits[1]:g} "
            f"for CVaR on the same ball, and {limits[2]:g} for the chance constraint. The paper reports "
            f"{PAPER_LIMITS['case1', 'cvar']:g} for CVaR and {PAPER_LIMITS['case1', 'own']:g} for its "
            "method. So wide a gap appears here only with the type-1 ball, where one ρ buys far more "
            "caution. Much of the “wider range of ρ” is thus a difference of units, and the fair comparison "
            "is cost at equal reliability.",
        )

    return Experiment(
        "As ρ grows, every floor rises and every ceiling falls, until no dispatch is left. Which runs out "
        "first?",
        options,
        solve,
        RhoSweep("case1"),
        "watch where each curve ends. You can read on meanwhile, or choose Certified to have them sooner.",
    )


def adn_energy() -> Demonstration:
    return Demonstration(AdnEnergy())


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
            f"Day-ahead, {found}, while the chance constraint {counted}. With εn = 1, CVaR must fit every "
            "day, and ρ only makes that harder. But it takes exactly one day that is out of line, and enough "
            "hours for the difference to build up. The built-in draw was chosen because it shows the effect, "
            "and many others do not.",
        )

    return Experiment(
        "Case 2 has more air conditioners, whose bounds move with the weather. Will CVaR find a day-ahead "
        "dispatch?",
        options,
        solve,
        RhoSweep("case2"),
        "watch the curves fill in, and look for CVaR's.",
    )


def scalability() -> Demonstration:
    return Demonstration(Scalability())


def exercises() -> Exercises:
    meanings = (
        "Each fails on 5 % of new days",
        "Each fails on at most 1 of the 20 samples",
        "The system is 95 % reliable",
    )

    def cvar_is_robust() -> Answer:
        cvar, robust = (dispatch.solved(TRAINING_ONLY, m, 0.0, Monitor()) for m in ("cvar", "robust"))
        risk = cvar.risk
        given_up = int(risk.violated[risk.kind != "line"].sum())
        return Answer(
            given_up,
            f"It gives up {given_up}. At εn = 1, CVaR is the worst day, so generators and ADNs cover every "
            f"sample. Here CVaR costs ${cvar.cost:,.0f} and the robust dispatch ${robust.cost:,.0f}; only "
            "the lines, with εn = 2, can tell them apart.",
            {int(risk.allowed[risk.kind != "line"].sum()): "That many are allowed. How many does CVaR use?"},
        )

    def type_one() -> Answer:
        return Answer(
            0.01 / 0.05,
            "The type-1 ball limits the mean distance that days move. All of it can go to the share ε of "
            f"days that matter, which then move ρ / ε = {0.01 / 0.05:g}. That is close to the "
            f"{PAPER_LIMITS['case1', 'own']:g} at which the paper's own method stops, which suggests that "
            "its CVaR curve uses this ball.",
            {0.01 * 0.05: "Concentrating the movement on few days makes it larger."},
        )

    def meaning() -> Answer:
        result = dispatch.solved(Setting(), "certified", 0.0, Monitor())
        assert result.system_reliability is not None
        return Answer(
            meanings[1],
            "ε is per resource, and on the samples. At ρ = 0 the ADN at bus 4 holds on "
            f"{percent(dispatch.adn_reliability(result).value)} of unseen days, and on only "
            f"{percent(result.system_reliability)} of them does nothing fail anywhere. The paper plots the "
            "first kind of figure. An operator also needs the second.",
            {
                meanings[0]: "Look at the reliability curve at ρ = 0.",
                meanings[2]: "How many chance constraints are there? Recall Lesson 1.",
            },
        )

    return Exercises(
        Exercise(
            "With 20 samples and ε = 0.05, how many days in all do the generators and ADNs give up under "
            "CVaR?",
            cvar_is_robust,
            "Over how many days does CVaR average? See the third exercise of Lesson 2.",
            unit="days",
        ),
        Exercise(
            "On a type-1 ball with ρ = 0.01, the days may move by 0.01 on average. If only the worst 5 % "
            "of the days move, how far can each go?",
            type_one,
            "The share that moves, times the distance, is the average.",
            within=0.001,
            unit="MW",
        ),
        Exercise(
            "The paper's dispatch has ε = 0.05 for generators and ADNs. Which statement about them is "
            "guaranteed?",
            meaning,
            "Which days did the solver see?",
            options=meanings,
        ),
    )


PARTS = (small_examples, case_one, adn_energy, case_two, scalability, exercises)
