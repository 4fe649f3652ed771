"""Example 1 as a toy, and the paper's Table I."""

import numpy as np
import pandas as pd

from mjcc.figures.style import ACCENT, BAD, METHOD_COLOURS, MUTED, Figure, figure, tint
from mjcc.solving.problem_result import ProblemResult
from mjcc_app import widgets as ui
from mjcc_app.course.experiments.intervals import PAPER_TABLE, Intervals, solve_intervals, table_one
from mjcc_app.course.toys.controls import risk_slider
from mjcc_app.course.toys.marks import cards, line, rule, strokes
from mjcc_app.course.toys.toy import Toy
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.progress import Monitor

_LABELS = {"exact": "True optimum", "alsox": "Algorithm 1 (ALSO-X)", "cvar": "CVaR"}
_HEIGHT = "clamp(270px, 40vh, 440px)"
_X_AXIS = {"range": [-0.7, 8.7], "dtick": 1}


def outcome(result: ProblemResult) -> str:
    return result.status.replace("_", " ") if result.cost is None else f"{round(result.cost, 3) + 0:g}"


def table_one_card() -> ui.Box:
    rows = {}
    for method, results in table_one().items():
        rows[f"{_LABELS[method]}, here"] = [outcome(result) for result in results.values()]
        if method in PAPER_TABLE:
            printed = PAPER_TABLE[method].values()
            rows[f"{_LABELS[method]}, in the paper"] = [
                "infeasible" if x is None else str(x) for x in printed
            ]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=[f"ε = {e:g}" for e in PAPER_TABLE["alsox"]])
    return ui.card(
        ui.Table("The least x for each ε", table.reset_index(names="Method")),
        title="The paper's Table I, solved again",
        help="A search that finds nothing has proven nothing, so we say “not found” where the paper says "
        "“infeasible”.",
    )


class IntervalToy(Toy):
    def __init__(self, epsilon: float = 0.4) -> None:
        risk = risk_slider(epsilon, max=0.95, step=0.05, help="The share of the five days that x may miss.")
        widen = ui.Slider(
            "Widen each interval by", 0.0, min=0, max=1.5, step=0.1, help="At both ends. The paper has 0."
        )
        self.stats = ui.Stats()
        self.days = ui.Plot(
            "Five days, five intervals", help="Find the least x inside enough of them.", height=_HEIGHT
        )
        self.tests = ui.Plot(
            "Two tests of each x", help="An x passes where the curve is at or below zero.", height=_HEIGHT
        )
        super().__init__([risk, widen], [self.stats, cards(self.days, self.tests)])

    def compute(self, monitor: Monitor, epsilon: float, widen: float) -> Intervals:
        return solve_intervals(epsilon, widen)

    def draw(self, solved: Intervals) -> None:
        best, safe = solved.results["exact"], solved.results["cvar"]
        days = len(solved.low)
        allowed = allowed_violations(solved.epsilon, days)
        needed = f"{days - allowed} of the {days}" if allowed else f"all {days}"
        if best.cost is None:
            self.headline.show(
                f"No x lies inside {needed} intervals, so no method can find one. Allow more risk."
            )
        else:
            verdict = (
                "reports that there is no solution" if safe.cost is None else f"answers x = {outcome(safe)}"
            )
            self.headline.show(
                f"x = {outcome(best)} is the least that lies inside {needed} intervals. CVaR {verdict}."
            )
        self.stats.show(_stat(method, result, best) for method, result in solved.results.items())
        self.days.show(_intervals_figure(solved))
        self.tests.show(_tests_figure(solved))


def _stat(method: str, result: ProblemResult, best: ProblemResult) -> ui.Stat:
    if result.cost is not None:
        return ui.Stat(
            _LABELS[method], f"x = {outcome(result)}", f"misses {result.violated['inside'].sum()} of the days"
        )
    if best.cost is not None:
        return ui.Stat(_LABELS[method], outcome(result), "although a solution exists", "error")
    note = "proven" if result.status == "infeasible" else "a search that fails proves nothing"
    return ui.Stat(_LABELS[method], outcome(result), note, "warning")


def _intervals_figure(solved: Intervals) -> Figure:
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
    return figure(
        traces,
        x="Power x (MW)",
        y="Day",
        xaxis=_X_AXIS,
        yaxis={"range": [5.6, 0.4], "dtick": 1},
        showlegend=True,
    )


def _tests_figure(solved: Intervals) -> Figure:
    x = np.arange(-14, 175) / 20
    counted, averaged = solved.tests(x)
    passing = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": -3, "y1": 0, "layer": "below"}
    passing |= {"line": {"width": 0}, "fillcolor": tint(ACCENT, 0.08)}
    return figure(
        [
            line(x, counted, "True: worst day kept", METHOD_COLOURS["exact"], width=3),
            line(x, averaged, "CVaR: mean of the worst", METHOD_COLOURS["cvar"]),
        ],
        x="Power x (MW)",
        y="Distance outside (MW)",
        xaxis=_X_AXIS,
        yaxis={"range": [-3, 4]},
        shapes=[passing, rule(y=0)],
    )
