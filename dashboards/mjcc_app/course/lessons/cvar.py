"""Lesson 2: why CVaR can fail."""

import numpy as np
import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import intervals, tails
from mjcc_app.course.experiments.region import SAMPLES, regions
from mjcc_app.course.questions import Answer, Exercise, Exercises, Experiment, days_table
from mjcc_app.course.toys.intervals import IntervalToy, table_one_card
from mjcc_app.course.toys.region import RegionToy
from mjcc_core.words import money, percent


def five_intervals() -> Experiment:
    options = ("At the same ε", "At a larger ε", "Never")

    def solve() -> Answer:
        solved = [intervals.solve_intervals(step / 20) for step in range(20)]
        true, safe = ([s.epsilon for s in solved if s.results[m].cost is not None] for m in ("exact", "cvar"))
        lowest = solved[-1].tests(np.linspace(0, 8, 161))[1].min()
        return Answer(
            options[2] if not safe else options[safe[0] > true[0]],
            f"A solution exists from ε = {true[0]:g}. CVaR's curve sinks as ε grows, but even at ε = "
            f"{solved[-1].epsilon:g} its lowest point is {lowest:.2f}, still above zero. Wherever x stands, "
            "some interval is far away, and CVaR goes on charging for how far. The chance constraint only "
            "counts it as one day.",
        )

    return Experiment(
        "With ε = 0 there is no solution, because the first day's interval ends before the last day's "
        "begins. As ε grows, a solution will appear. When will CVaR find one?",
        options,
        solve,
        IntervalToy(epsilon=0.0),
        "raise ε step by step, and watch which curve reaches zero.",
    )


def papers_table() -> ui.Box:
    return ui.frame(table_one_card())


def two_reserves() -> Experiment:
    options = ("A single corner", "A smooth curve", "A staircase")

    def solve() -> Answer:
        both = regions(0.3, 0.0)
        corners = len(both.true.edge) // 2
        return Answer(
            options[2] if corners > 1 else options[0],
            f"There are {corners} outer corners, each a different choice of days to give up. The straight "
            "line between two corners leaves the region, so it is not convex, and no linear programme can "
            "describe it. CVaR's region is convex and lies inside. Its best point gives up only "
            f"{both.cvar.given_up.sum()} days of the {both.true.given_up.sum()} allowed, and costs "
            f"{money(both.cvar.cost)} against {money(both.true.cost)}.",
        )

    return Experiment(
        "With ε = 0, the allowed pairs of reserves lie above and to the right of one corner. What will the "
        f"edge of the true region look like once {percent(0.3)} of the {SAMPLES} days may be given up?",
        options,
        solve,
        RegionToy(epsilon=0.0, rho=0.0),
        "raise ε to 0.3. Then change the price, and see which star jumps and which one slides.",
    )


def exercises() -> Exercises:
    x, epsilon, generous = 3.0, 0.4, 0.8
    meanings = (
        "No schedule meets ε",
        "CVaR has no schedule; there may still be one",
        "The samples are wrong",
    )

    def by_hand() -> Answer:
        misses = intervals.solve_intervals(epsilon).misses(np.array([x]))[0]
        value = float(tails.cvar(misses, epsilon))
        return Answer(
            value,
            f"The distances are {', '.join(f'{m:g}' for m in misses)}. The worst {epsilon * len(misses):g} "
            f"have the mean {value:g}. That is above zero, so CVaR rejects x = {x:g}, though it misses just "
            "as many days as ε allows.",
            {
                misses.mean(): "That is the mean of all five. Take only the worst εn.",
                misses.max(): "That is the worst day alone.",
            },
        )

    def widening() -> Answer:
        widen = intervals.widening_for_cvar(generous)
        return Answer(
            widen,
            f"The lowest point of CVaR's curve is at {widen:g}. Widening every interval by w lowers every "
            f"distance, and so the whole curve, by w. CVaR therefore needs w = {widen:g}, where the chance "
            "constraint needs none.",
            {intervals.widening_for_cvar(0.0): "That makes all five overlap. CVaR needs less at this ε."},
        )

    def meaning() -> Answer:
        best = intervals.solve_intervals(epsilon).results["exact"].cost
        return Answer(
            meanings[1],
            "CVaR's region lies inside the true one. So a CVaR solution is always a true solution, but an "
            f"empty CVaR region says nothing about the true one: in Example 1, x = {best:g} works. Try a "
            "method that counts days.",
            {
                meanings[0]: "Example 1 is a counterexample.",
                meanings[2]: "Each of the five intervals is a perfectly good day.",
            },
        )

    def single() -> Answer:
        return Answer(
            1,
            "εn is 1, so the mean of the worst εn days is just the worst day. CVaR then demands that every "
            "day holds: it gives up nothing. This is the paper's own setting for most of its constraints, "
            "and it explains much of Lesson 6.",
        )

    return Exercises(
        Exercise(
            f"In Example 1, take x = {x:g} and ε = {epsilon}. For each interval, find how far x is outside "
            "it (negative if it is inside, 0 on the edge). What is the CVaR of these five distances?",
            by_hand,
            "The distance is the larger of (floor − x) and (x − ceiling). Average the worst εn of them.",
            within=0.01,
            unit="MW",
            given=days_table(
                "Limit (MW)", pd.DataFrame({"Floor": intervals.LOW, "Ceiling": intervals.HIGH}, dtype=int)
            ),
        ),
        Exercise(
            f"At ε = {generous}, how much must be added at each end of the intervals before CVaR has a "
            "solution?",
            widening,
            "Read the lowest point of CVaR's curve in the first experiment, then check it with the second "
            "slider.",
            within=0.01,
            unit="MW",
        ),
        Exercise(
            "With 20 samples and ε = 0.05, how many days does CVaR average over?",
            single,
            "CVaR is the mean of the worst εn days.",
            unit="days",
        ),
        Exercise(
            "A colleague's dispatch model uses CVaR, and reports “infeasible”. What do you know?",
            meaning,
            "Which of the two regions lies inside the other?",
            options=meanings,
        ),
    )


PARTS = (five_intervals, papers_table, two_reserves, exercises)
