"""Toys that bracket an optimum between a solution and a proven bound."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, WARNING, figure
from mjcc.solving.result import Result
from mjcc.solving.solve import solve
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import Setting
from mjcc_app.course.experiments.region import FIRST_SEED, SIDE_MW, Regions, regions
from mjcc_app.course.toys.controls import draw_slider, horizon_control, risk_slider
from mjcc_app.course.toys.marks import cards, dots, line, rule, scatter
from mjcc_app.course.toys.region import region_figure
from mjcc_app.course.toys.toy import Toy
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money, percent

COMPARED = ("mean", "robust", "cvar", "certified", "alsox-multi")
TIME_LIMIT = 30.0


class Squeeze(Toy):
    gives_away = True

    def __init__(self) -> None:
        risk = risk_slider(0.3, max=0.6, step=0.05, help="The share of the days to give up.")
        self.stats = ui.Stats()
        self.plot = ui.Plot(
            "A box around the staircase",
            help="Every feasible pair is in the box, so none is cheaper than its corner.",
            height=360,
        )
        super().__init__([risk, draw_slider(FIRST_SEED)], [self.stats, cards(self.plot)])

    def compute(self, monitor: Monitor, epsilon: float, seed: int) -> Regions:
        return regions(epsilon, 0.0, seed=seed)

    def draw(self, both: Regions) -> None:
        self.headline.show(
            f"Without searching, we know that the optimum is between {money(both.bound)} and "
            f"{money(both.cvar.cost)}."
        )
        self.stats.show(
            [
                ui.Stat(
                    "Lower bound",
                    money(both.bound),
                    f"the box's corner, which fails on {both.corner_fails} days",
                ),
                ui.Stat("True optimum", money(both.true.cost), "usually unknown"),
                ui.Stat("A solution in hand", money(both.cvar.cost), "CVaR's"),
            ]
        )
        north, south = both.corner
        drawn = region_figure(both, both.true, METHOD_COLOURS["exact"])
        drawn["data"] += [
            line([north, north, SIDE_MW], [SIDE_MW, south, south], "Box", WARNING, dash="dash"),
            dots([north], [south], "Bound", WARNING, symbol="square", size=10),
            scatter(both.cvar.best, "CVaR", METHOD_COLOURS["cvar"], symbol="diamond", size=11),
        ]
        self.plot.show(drawn)


class Ladder(Toy):
    slow = "This solves the 30-bus dispatch with five methods, which takes some seconds."

    def __init__(self) -> None:
        self.plot = ui.Plot(
            "What each method pays",
            help="No dispatch that meets every ε can be left of the dashed line.",
            height=250,
        )
        self.table = ui.Table("Methods", formats={"Cost": money, "Gap": lambda s: percent(s, 2)})
        note = ui.Text(
            "“Optimal” only means the best under that method's own rule. Compare methods by the gap.",
            classes="mj-help",
        )
        super().__init__([horizon_control()], [cards(self.plot), self.table, note])

    def compute(self, monitor: Monitor, horizon: str) -> dict[str, Result]:
        results: dict[str, Result] = {}
        for method in COMPARED:
            if "certified" in results:
                monitor.report(Event("Solving", best=dict(results)))
            results[method] = dispatch.solved(Setting(horizon=horizon, test_samples=0), method, 0.0, monitor)
        return results

    def draw(self, results: dict[str, Result]) -> None:
        bound, best = results["certified"].lower_bound, results["certified"].cost
        assert bound is not None and best is not None  # The built-in study is feasible at its defaults.
        span = money(best) if money(bound) == money(best) else f"between {money(bound)} and {money(best)}"
        self.headline.show(f"The optimum is {span}, proven. That one bound grades every method.")
        costs = dict(
            sorted(((m, r.cost) for m, r in results.items() if r.cost is not None), key=lambda item: item[1])
        )
        traces = [
            dots([cost], [METHOD_LABELS[m]], METHOD_LABELS[m], METHOD_COLOURS[m], size=14)
            for m, cost in costs.items()
        ]
        self.plot.show(
            figure(
                traces,
                x="Cost ($)",
                xaxis={"tickformat": ","},
                showlegend=False,
                shapes=[rule(x=bound, text="Proven bound", colour=INK)],
            )
        )
        self.table.show(pd.DataFrame([_graded(results[method], bound) for method in costs]))


def _graded(result: Result, bound: float) -> dict[str, Any]:
    broken = int((result.risk.violated > result.risk.allowed).sum())
    return {
        "Method": METHOD_LABELS[result.method],
        "Cost": result.cost,
        "Meets every ε": f"no, it breaks {broken}" if broken else "yes",
        "Gap": np.nan if broken or not result.cost else max(1 - bound / result.cost, 0.0),
        "Status": result.status.value,
        "Seconds": result.seconds,
    }


class Closing(Toy):
    slow = f"This draws the solver's progress as it runs, for at most {TIME_LIMIT:g} seconds."

    def __init__(self) -> None:
        gaps = {0.02: "2 %", 0.005: "0.5 %", 0.001: "0.1 %", 1e-6: "0.0001 %"}
        gap = ui.Segmented("Stop at a gap of", gaps, help="How far from the optimum you will accept.")
        methods = {method: METHOD_LABELS[method] for method in ("certified", "exact")}
        method = ui.Segmented("Method", methods, help="Certified limits its own effort. Exact goes on.")
        self.plot = ui.Plot("The cost and the bound", help="The optimum is always between them.", height=270)
        self.gap = ui.Plot("The gap", help="On a logarithmic scale.", height=270)
        super().__init__([gap, method, horizon_control()], [cards(self.plot, self.gap)])

    def compute(
        self, monitor: Monitor, gap: float, method: str, horizon: str
    ) -> tuple[str, pd.DataFrame, Result | None]:
        study, records = dispatch.study_of(Setting(horizon=horizon, test_samples=0), monitor), []

        def hear(event: Event) -> None:
            if event.record is not None:
                records.append(event.record)
                monitor.report(Event(event.stage, best=(method, pd.DataFrame(records), None)))

        result = solve(study, method, gap=gap, time_limit=TIME_LIMIT, on_event=hear, cancel=monitor.cancel)
        return method, result.trace, result

    def draw(self, answer: tuple[str, pd.DataFrame, Result | None]) -> None:
        method, trace, result = answer
        if result is None or result.cost is None or result.gap is None:
            self.headline.show(
                "Searching." if result is None else "No dispatch was found in the time allowed."
            )
        else:
            verdict = (
                "That is within what you asked, so its status is “optimal”."
                if result.status == "optimal"
                else "The method stopped short of what you asked, so its status is “feasible”."
            )
            self.headline.show(
                f"After {result.seconds:.2f} s the dispatch costs {money(result.cost)}, with a gap of "
                f"{percent(result.gap, 2 if result.gap >= 1e-4 else 5)}. {verdict}"
            )
        if trace.empty:
            return
        steps: dict[str, Any] = {"shape": "hv", "mode": "lines+markers"}
        traces = [
            line(trace.seconds, trace.cost, "Best dispatch so far", METHOD_COLOURS[method], **steps),
            line(trace.seconds, trace.lower_bound, "Proven bound", INK, dash="dot", **steps),
        ]
        self.plot.show(figure(traces, x="Time (s)", y="Cost ($)", yaxis={"tickformat": ","}))
        gaps = line(trace.seconds, 100 * trace.gap.clip(lower=1e-6), "Gap", METHOD_COLOURS[method], **steps)
        self.gap.show(
            figure(
                [gaps],
                x="Time (s)",
                y="Gap (%)",
                yaxis={"type": "log", "dtick": 1, "range": [-4.3, 1.3], "exponentformat": "none"},
            )
        )
