"""Lesson 6: the paper's dispatch study."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

import mjcc
from mjcc import Result, Study, plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import budgets, dispatch, intervals
from mjcc_app.course.experiments.dispatch import ADN, NO_UNSEEN_DAYS, PAPER_SECONDS, RHOS, Setting, Sweep
from mjcc_app.course.experiments.findings import findings_table
from mjcc_app.course.experiments.three_buses import three_buses
from mjcc_app.course.lessons.cvar import table_one_card
from mjcc_app.course.lessons.risk_budgets import Replay
from mjcc_app.course.marking import Attempt, Trial
from mjcc_app.course.questions import Answer, prediction, prose
from mjcc_app.course.toy import Chart, Scene, Toy, horizon_control
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money, percent

_METHODS = {method: METHOD_LABELS[method] for method in ("alsox-multi", "certified")}
_TONES = {"agrees": "good", "differs": "warning"}


def small_examples() -> ui.Box:
    cells = [intervals.matches_paper(m, e) for m, printed in intervals.PAPER_TABLE.items() for e in printed]
    agree, toy = f"{sum(cells)} of the {len(cells)}", Replay()
    toy.refresh()
    toy.runner.wait()
    first, second = map(percent, budgets.solve_budgets().rates("alsox-multi"))
    return ui.frame(
        table_one_card(),
        prose(f"{agree} entries agree. The samples are printed in the paper, so they should."),
        ui.heading("Figure 1"),
        toy.charts,
        prose(
            f"On our draw, Algorithm 2 ends with the violation rates {first} and {second}, and is "
            f"{percent(budgets.solve_budgets().saving)} cheaper than Algorithm 1. The paper's random draw "
            "is not published, so the shape can agree but not the values."
        ),
    )


def _controls() -> tuple[ui.Segmented, ui.Segmented]:
    method = ui.Segmented("Method", _METHODS, help="The paper's, or the quicker one of Lesson 7.")
    return method, horizon_control()


def sweep_toy(mix: str = "case1") -> Toy:
    def compute(monitor: Monitor, method: str, horizon: str) -> Sweep:
        return dispatch.sweep(Setting(mix, horizon), method, monitor)

    def draw(swept: Sweep) -> Scene:
        tried = {METHOD_LABELS[name]: swept.found(name).index for name in (swept.method, *dispatch.BASELINES)}
        reached = [f"{f'{max(own):g}' if len(own) else 'none'} for {label}" for label, own in tried.items()]
        ending = f"Of the ρ tried, the largest with a dispatch is {'; '.join(reached)}."
        yield ending if swept.limits else "The curves are filling in."
        panel = partial(for_page(plot.cost_reliability), swept.curves)
        cost, held = panel(panel="cost"), panel(panel="reliability", resource=ADN)
        yield Chart("Total cost", "A curve ends where its method finds no dispatch.", cost)
        yield Chart("Reliability of the ADN at bus 4", "On unseen days, with a 95 % confidence band.", held)
        found = findings_table(swept) if swept.limits else pd.DataFrame(columns=["Verdict"])
        yield partial(table.show, found, tones=[_TONES.get(verdict, "") for verdict in found.Verdict])

    table = ui.Table(
        "The paper's statements, tested", empty="The verdicts come when the sweep ends.", height=520
    )
    terms = "The paper's statements are about day-ahead. Two values of ρ agree if within a factor of 3."
    told = ui.card(table, title="What agrees, and what differs", help=terms)
    slow = "This solves the whole dispatch at each ρ. The curves fill in over half a minute or so."
    return Toy(draw, *_controls(), compute=compute, below=[told], height=290, slow=slow)


@prediction(sweep_toy, ("CVaR on a type-1 ball", "CVaR on the same ball", "The chance constraint itself"))
def case_one() -> Answer:
    methods = ("cvar-w1", "cvar", "certified")
    limits = [dispatch.limit_of(NO_UNSEEN_DAYS, method, Monitor()).feasible or 0 for method in methods]
    return limits.index(min(limits)), (
        f"Day-ahead, the largest feasible ρ is {limits[0]:g} for CVaR on a type-1 ball, {limits[1]:g} "
        f"for CVaR on the same ball, and {limits[2]:g} for the chance constraint."
    )


@prediction(partial(sweep_toy, "case2"), ("Yes, at a small ρ", "Yes, at a large ρ", "No, at no ρ"))
def case_two() -> Answer:
    setting = Setting("case2", test_samples=0)
    cvar, true = (dispatch.limit_of(setting, method, Monitor()).feasible for method in ("cvar", "certified"))
    found = "no dispatch even at ρ = 0" if cvar is None else f"a dispatch up to ρ = {cvar:g}"
    counted = "none either" if true is None else f"one up to ρ = {true:g}"
    told = f"Day-ahead, CVaR has {found}, while the chance constraint has {counted}."
    return 2 if cvar is None else 0, told


def adn_energy() -> Toy:
    def compute(monitor: Monitor, method: str, horizon: str, rho: float) -> list[Result]:
        return [dispatch.solved(Setting("case1", horizon), name, rho, monitor) for name in (method, "cvar")]

    def given_up(result: Result) -> str:
        if result.dispatch is None:
            return f"{METHOD_LABELS[result.method]} has no dispatch"
        count = int(result.risk.set_index("name").violated[ADN])
        return f"{METHOD_LABELS[result.method]} gives up {count} of {len(result.study.samples)} days"

    def draw(results: list[Result]) -> Scene:
        yield f"For this ADN, {', and '.join(map(given_up, results))}."
        upper, lower = (for_page(plot.adn_energy)(results, ADN, panel=side) for side in ("upper", "lower"))
        yield Chart("Energy plus up-reserve", "It should stay under each day's ceiling.", upper)
        yield Chart("Energy", "It should stay above each day's floor.", lower)

    rho = ui.Slider("Safety margin ρ", 0.001, stops=RHOS[:-1], unit="MW", help="The paper draws 0.001.")
    slow = "This needs one solve with each method, which takes some seconds."
    return Toy(draw, *_controls(), rho, compute=compute, height=300, slow=slow)


def _solve_times(monitor: Monitor, horizon: str, largest: str) -> pd.DataFrame:
    """Reports the table so far before each solve."""
    cases = list(PAPER_SECONDS[horizon])
    cases = cases[: cases.index(largest) + 1]
    columns = [f"{label} {unit}" for unit in ("(s)", "cost") for label in _METHODS.values()]
    table = pd.DataFrame(index=cases, columns=columns, dtype=float)
    table.insert(0, "Paper (s)", [PAPER_SECONDS[horizon][case] for case in cases])
    table.insert(0, "Study", [f"{case.replace('ieee', 'IEEE ')}, {horizon}" for case in cases])
    for case in cases:
        for method, label in reversed(_METHODS.items()):
            monitor.report(Event("Solving", best=table.copy()))
            result = dispatch.solved(Setting("case1", horizon, case, test_samples=0), method, 0.0, monitor)
            table.loc[case, f"{label} (s)"], table.loc[case, f"{label} cost"] = result.seconds, result.cost
    return table


def scalability() -> Toy:
    def draw(times: pd.DataFrame) -> Scene:
        yield "The paper used another solver, machine and data, so compare the growth more than the seconds."
        yield partial(table.show, times)

    grids = {case: f"{case.removeprefix('ieee')} buses" for case in PAPER_SECONDS["intraday"]}
    up_to = ui.Segmented("Grids up to", grids, "ieee118", help="The smaller ones are solved first.")
    table = ui.Table("Solve times", formats={f"{label} cost": money for label in _METHODS.values()})
    slow = (
        "This times both methods on your machine. Day-ahead on 118 buses takes a minute or more, and you can "
        "cancel."
    )
    return Toy(draw, horizon_control("intraday"), up_to, compute=_solve_times, below=[table], slow=slow)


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


PARTS = (small_examples, case_one, adn_energy, case_two, scalability)
CHECKS = (three_bus_dispatch,)
