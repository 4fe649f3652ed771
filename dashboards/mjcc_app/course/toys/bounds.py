"""Toys that bracket an optimum between a solution and a proven bound."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import Setting
from mjcc_app.course.experiments.region import FIRST_SEED, SIDE_MW, Regions, regions
from mjcc_app.course.toys.dispatch import horizon_control
from mjcc_app.course.toys.marks import cards, dots, line, rule, scatter
from mjcc_app.course.toys.region import region_figure
from mjcc_app.course.toys.toy import Toy
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.solve import solve
from mjcc_core.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, WARNING, figure, money, percent
from mjcc_core.progress import Event, Monitor

COMPARED = ("mean", "robust", "cvar", "certified", "alsox-multi")
TIME_LIMIT = 30.0


class Squeeze(Toy):
    gives_away = True

    def __init__(self) -> None:
        epsilon = ui.Slider(
            "Allowed risk ε", 0.3, min=0, max=0.6, step=0.05, help="The share of days that may go uncovered."
        )
        draw = ui.Slider("Draw", FIRST_SEED, min=1, max=30, step=1, help="Another set of synthetic days.")
        self.stats = ui.Stats()
        self.plot = ui.Plot(
            "A box around the staircase",
            help="Every feasible pair is in the box, so none is cheaper than its corner.",
            height=400,
        )
        super().__init__([epsilon, draw], [self.stats, cards(self.plot)])

    def compute(self, monitor: Monitor, *values: float) -> Regions:
        return regions(values[0], 0.0, seed=int(values[1]))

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
        self.table = ui.Table(
            "Methods", formats={"Cost": money, "At most above the optimum": lambda s: percent(s, 2)}
        )
        super().__init__([horizon_control()], [cards(self.plot), self.table])

    def compute(self, monitor: Monitor, *values: str) -> dict[str, Result]:
        results: dict[str, Result] = {}
        for method in COMPARED:
            if "certified" in results:
                monitor.report(Event("Solving", best=dict(results)))
            results[method] = dispatch.solved(
                Setting(horizon=values[0], test_samples=0), method, 0.0, monitor
            )
        return results

    def draw(self, results: dict[str, Result]) -> None:
        bound, best = results["certified"].lower_bound, results["certified"].cost
        assert bound is not None and best is not None  # The built-in study is feasible at its defaults.
        self.headline.show(
            f"The optimum is between {money(bound)} and {money(best)}, proven. That one bound grades every "
            "method."
        )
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
        rows = []
        for method, cost in costs.items():
            risk = results[method].risk
            broken = int((risk.violated > risk.allowed).sum())
            above = np.nan if broken else max(1 - bound / cost, 0.0)
            verdict = f"no, {broken} are broken" if broken else "yes"
            rows.append(
                (
                    METHOD_LABELS[method],
                    cost,
                    verdict,
                    above,
                    results[method].status.value,
                    results[method].seconds,
                )
            )
        self.table.show(
            pd.DataFrame(
                rows,
                columns=["Method", "Cost", "Meets every ε", "At most above the optimum", "Status", "Seconds"],
            )
        )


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

    def compute(self, monitor: Monitor, *values: Any) -> tuple[str, pd.DataFrame, Result | None]:
        gap, method, horizon = values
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
            self.headline.show(
                f"After {result.seconds:.2f} s the dispatch costs {money(result.cost)}, at most "
                f"{percent(result.gap, 4)} above the optimum. For the gap that you asked, its status is "
                f"“{result.status}”."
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
