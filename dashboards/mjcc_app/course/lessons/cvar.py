"""Lesson 2: why CVaR can fail."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Uncertain
from mjcc.figures.marks import BACKDROP
from mjcc.figures.style import ACCENT, BAD, INK, METHOD_COLOURS, MUTED, Figure, figure, tint
from mjcc.solving.problem_result import ProblemResult
from mjcc_app import widgets as ui
from mjcc_app.course.experiments.intervals import PAPER_TABLE, Intervals, solve_intervals, table_one
from mjcc_app.course.experiments.region import FIRST_SEED, SAMPLES, SIDE_MW, Region, Regions, regions
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy, draw_slider, risk_slider
from mjcc_app.traces import dots, line, rule, strokes
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.words import money, percent

_LABELS = {"exact": "True optimum", "alsox": "Algorithm 1 (ALSO-X)", "cvar": "CVaR"}
_POWER: dict[str, Any] = {"x": "Power x (MW)", "xaxis": {"range": [-0.7, 8.7], "dtick": 1}}
_DIAMOND = np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0], [np.nan, np.nan]])


def interval_toy(epsilon: float = 0.0) -> Toy:
    def draw(epsilon: float, widen: float) -> Scene:
        solved = solve_intervals(epsilon, widen)
        best, safe, days = solved.results["exact"], solved.results["cvar"], len(solved.low)
        allowed = allowed_violations(epsilon, days)
        needed = f"{days - allowed} of the {days}" if allowed else f"all {days}"
        verdict = "reports that there is no solution" if safe.cost is None else f"answers x = {_x(safe)}"
        if best.cost is None:
            yield f"No x lies inside {needed} intervals, so no method can find one. Allow more risk."
        else:
            yield f"x = {_x(best)} is the least that lies inside {needed} intervals. CVaR {verdict}."
        yield from (_stat(_LABELS[method], result, best) for method, result in solved.results.items())
        yield Chart("Five days, five intervals", "Find the least x inside enough of them.", _days(solved))
        yield Chart("Two tests of each x", "An x passes where the curve is at or below zero.", _tests(solved))

    risk = risk_slider(epsilon, max=0.95, step=0.05, help="The share of the five days that x may miss.")
    ends = "At both ends. The paper has 0."
    widen = ui.Slider("Widen each interval by", 0.0, min=0, max=1.5, step=0.1, help=ends)
    return Toy(draw, risk, widen, height="clamp(270px, 40vh, 440px)")


def _x(result: ProblemResult) -> str:
    return result.status.replace("_", " ") if result.cost is None else f"{round(result.cost, 3) + 0:g}"


def _stat(label: str, result: ProblemResult, best: ProblemResult) -> ui.Stat:
    if result.cost is not None:
        return ui.Stat(label, f"x = {_x(result)}", f"misses {result.violated['inside'].sum()} of the days")
    if best.cost is not None:
        return ui.Stat(label, _x(result), "although a solution exists", "error")
    note = "proven" if result.status == "infeasible" else "a search that fails proves nothing"
    return ui.Stat(label, _x(result), note, "warning")


def _days(solved: Intervals) -> Figure:
    missed = solved.results["exact"].violated.get("inside")
    days, ends = np.arange(1, len(solved.low) + 1), np.column_stack([solved.low, solved.high])
    groups = (
        [(days > 0, "Interval", MUTED)]
        if missed is None
        else [(~missed, "Kept", tint(ACCENT, 0.55)), (missed, "Given up", tint(BAD, 0.35))]
    )
    traces = [
        strokes(ends[own], np.column_stack([days, days])[own], name, colour, width=14, hoverinfo="skip")
        for own, name, colour in groups
        if own.any()
    ]
    for method, dash, width in (("exact", "solid", 4), ("alsox", "dash", 2), ("cvar", "solid", 2)):
        if (x := solved.results[method].cost) is not None:
            name = _LABELS[method].split(" (")[0]
            traces.append(line([x, x], [0.4, 5.6], name, METHOD_COLOURS[method], dash=dash, width=width))
    return figure(traces, **_POWER, y="Day", yaxis={"range": [5.6, 0.4], "dtick": 1}, showlegend=True)


def _tests(solved: Intervals) -> Figure:
    x = np.arange(-14, 175) / 20
    counted, averaged = solved.tests(x)
    traces = [
        line(x, counted, "True: worst day kept", METHOD_COLOURS["exact"], width=3),
        line(x, averaged, "CVaR: mean of the worst", METHOD_COLOURS["cvar"]),
    ]
    passing = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": -3, "y1": 0, "layer": "below"}
    shapes = [passing | {"line": {"width": 0}, "fillcolor": tint(ACCENT, 0.08)}, rule(y=0)]
    return figure(traces, **_POWER, y="Distance outside (MW)", yaxis={"range": [-3, 4]}, shapes=shapes)


@prediction(interval_toy, ("At the same ε", "At a larger ε", "Never"))
def five_intervals() -> Answer:
    solved = [solve_intervals(step / 20) for step in range(20)]
    true, safe = ([s.epsilon for s in solved if s.results[m].cost is not None] for m in ("exact", "cvar"))
    lowest = solved[-1].tests(np.linspace(0, 8, 161))[1].min()
    return int(safe[0] > true[0]) if safe else 2, (
        f"A solution exists from ε = {true[0]:g}. CVaR's curve sinks as ε grows, but even at ε = "
        f"{solved[-1].epsilon:g} its lowest point is {lowest:.2f}, still above zero."
    )


def table_one_card() -> ui.Box:
    rows = []
    for method, results in table_one().items():
        rows.append([f"{_LABELS[method]}, here", *map(_x, results.values())])
        if printed := PAPER_TABLE.get(method):
            cells = ["infeasible" if x is None else str(x) for x in printed.values()]
            rows.append([f"{_LABELS[method]}, in the paper", *cells])
    table = pd.DataFrame(rows, columns=["Method", *(f"ε = {e:g}" for e in PAPER_TABLE["alsox"])])
    return ui.card(
        ui.Table("The least x for each ε", table),
        title="The paper's Table I, solved again",
        help="A search that finds nothing has proven nothing, so we say “not found” where the paper says "
        "“infeasible”.",
    )


def papers_table() -> ui.Box:
    return ui.frame(table_one_card())


def region_toy(epsilon: float = 0.0, rho: float = 0.0) -> Toy:
    def draw(epsilon: float, rho: float, price: float, seed: int) -> Scene:
        both = regions(epsilon, rho, price, seed)
        true, safe = both.true, both.cvar
        dearer = f"{money(safe.cost)}, {percent(safe.cost / true.cost - 1)} more"
        verdict = f"give up {safe.given_up.sum()} and cost {dearer}"
        yield (
            f"The cheapest reserves cost {money(true.cost)} and give up {true.given_up.sum()} of {SAMPLES} "
            f"days. CVaR's {verdict if safe.cost - true.cost >= 0.005 else 'cost the same'}."
        )
        left, right = region_figure(both, true), region_figure(both, safe)
        yield Chart("The true region", "The dotted line joins pairs of the same cost.", left)
        yield Chart("CVaR's region", "It has no dents, but lies inside the true edge (thin line).", right)

    prices, ball = (0.25, 0.5, 0.75, 1, 1.5, 2, 4), "Cover a ball this big around each day."
    return Toy(
        draw,
        risk_slider(epsilon, max=0.6, step=0.05, help=f"The share of the {SAMPLES} days to give up."),
        ui.Slider("Safety margin ρ", rho, min=0, max=1.5, step=0.1, unit="MW", help=ball),
        ui.Slider("North's price", 1.0, stops=prices, unit="$/MW", help="The south's is $1/MW."),
        draw_slider(FIRST_SEED),
        height="clamp(360px, min(58vh, 38vw), 680px)",
    )


def region_figure(both: Regions, region: Region) -> Figure:
    colour = METHOD_COLOURS["exact" if region is both.true else "cvar"]
    x, y = np.vstack([region.edge, [4 * SIDE_MW, 4 * SIDE_MW], region.edge[0]]).T
    traces = [line(x, y, "Feasible", colour, fill="toself", fillcolor=tint(colour, 0.16), hoverinfo="skip")]
    if region is not both.true:
        x, y = both.true.edge.T
        traces.append(line(x, y, "True edge", METHOD_COLOURS["exact"], width=1) | BACKDROP)
    for own, name, shade in ((~region.given_up, "Covered", MUTED), (region.given_up, "Given up", BAD)):
        if both.rho and own.any():
            x, y = (both.needs_mw[own, None] + both.rho * _DIAMOND).reshape(-1, 2).T
            fill = {"fill": "toself", "fillcolor": tint(shade, 0.13), **BACKDROP}
            traces.append(line(x, y, f"{name}: ball", tint(shade, 0.5), width=1) | fill)
        x, y = both.needs_mw[own].T
        traces.append(dots(x, y, name, shade, size=6, symbol="x" if shade == BAD else "circle"))
    north = np.array([0, SIDE_MW])
    south = (region.cost - both.prices[0] * north) / both.prices[1]
    traces.append(line(north, south, "Same cost", INK, dash="dot", width=1) | BACKDROP)
    traces.append(dots(region.best[:1], region.best[1:], "Cheapest", colour, symbol="star", size=13))
    axis = {"range": [0, SIDE_MW], "constrain": "domain", "dtick": 2}
    axes: dict[str, Any] = {"xaxis": axis, "yaxis": {**axis, "scaleanchor": "x"}}
    return figure(traces, x="Reserve, or need, in the north (MW)", y="In the south (MW)", **axes)


@prediction(region_toy, ("A single corner", "A smooth curve", "A staircase"))
def two_reserves() -> Answer:
    both = regions(0.3, 0.0)
    corners = len(both.true.edge) // 2
    return 2 if corners > 1 else 0, (
        f"There are {corners} outer corners. CVaR's best point gives up only {both.cvar.given_up.sum()} "
        f"days of the {both.true.given_up.sum()} allowed, and costs {money(both.cvar.cost)} against "
        f"{money(both.true.cost)}."
    )


def cvar(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x = cp.Variable(needs.shape[1])

        def cost(epsilon: float, method: str = "cvar") -> float:
            return least(cp.sum(x), ChanceConstraint(x >= Uncertain(needs), epsilon), method=method)

        def slips() -> dict[str, float]:
            return {"counted": cost(epsilon, "exact"), "every_day": cost(0), "no_epsilon": cost(1 - 1e-7)}

        case = f"On {len(needs)} days with ε = {epsilon}"
        return Trial(case, attempt(needs, epsilon), cost(epsilon), slips)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (20, 2)), 0.3)
    yield trial(draw.uniform(0, 10, (15, 3)), 0.5)


def with_margin(attempt: Attempt) -> Iterator[Trial]:
    def trial(output: Floats, price: Floats, rho: float) -> Trial:
        buy = cp.Variable(len(price), nonneg=True)

        def cost(days: Floats, demand: float = 10, rho: float = 0) -> float:
            supplied = ChanceConstraint(Uncertain(days) @ buy >= demand, 0, rho)
            return least(price @ buy, supplied, method="robust")

        def slips() -> dict[str, float]:
            moved = cost(output - rho)
            return {"no_rho": cost(output), "constant": cost(output, 10 + rho), "all_move": moved}

        case = f"On {len(price)} sites with ρ = {rho}"
        return Trial(case, attempt(output, price, rho), cost(output, rho=rho), slips)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0.2, 0.9, (10, 2)), np.array([1.0, 1.2]), 0.1)
    yield trial(draw.uniform(0.2, 0.9, (10, 4)), np.array([1.0, 1.2, 0.9, 1.5]), 0.05)


PARTS = (five_intervals, papers_table, two_reserves)
CHECKS = (cvar, with_margin)
