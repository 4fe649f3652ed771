"""The figures of the paper's dispatch study, redrawn."""

from typing import Any

import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import ADN, PAPER_SECONDS, RHOS, Setting, Sweep
from mjcc_app.course.toys.marks import cards, line
from mjcc_app.course.toys.toy import Toy
from mjcc_core.dispatch.result import Result
from mjcc_core.figures.adn import adn_figure
from mjcc_core.figures.style import METHOD_COLOURS, METHOD_LABELS, Figure, figure, money, tint
from mjcc_core.progress import Event, Monitor


def horizon_control(horizon: str = "day-ahead") -> ui.Segmented:
    options = {"day-ahead": "Day-ahead", "intraday": "Intraday"}
    return ui.Segmented(
        "Horizon", options, horizon, help="24 hours, or four quarter-hours, which is far quicker."
    )


def _method_control() -> ui.Segmented:
    options = {method: METHOD_LABELS[method] for method in ("alsox-multi", "certified")}
    return ui.Segmented("Method", options, help="The paper's, or the quicker one of Lesson 7.")


class RhoSweep(Toy):
    slow = "This solves the whole dispatch at each ρ. The curves fill in over a minute or two."

    def __init__(self, mix: str) -> None:
        self.mix = mix
        self.cost = ui.Plot("Total cost", help="A curve ends where its method finds no dispatch.", height=290)
        self.reliability = ui.Plot(
            "Reliability of the ADN at bus 4", help="On unseen days, with a 95 % confidence band.", height=290
        )
        self.findings = ui.Table(
            "The paper's statements, tested", empty="The verdicts come when the sweep ends.", height=520
        )
        told = ui.card(
            self.findings,
            title="What agrees, and what differs",
            help="Two values of ρ agree if within a factor of 3.",
        )
        super().__init__([_method_control(), horizon_control()], [cards(self.cost, self.reliability), told])

    def compute(self, monitor: Monitor, *values: str) -> Sweep:
        return dispatch.sweep(Setting(self.mix, values[1]), values[0], monitor)

    def draw(self, swept: Sweep) -> None:
        reached = [
            f"{METHOD_LABELS[name]} has {f'a dispatch up to ρ = {max(own):g}' if own else 'none'}"
            for name, own in reversed(swept.found.items())
        ]
        self.headline.show(
            f"Of the radii tried, {'; '.join(reached)}." if swept.limits else "The curves are filling in."
        )
        costs, bands = [], []
        for name, own in swept.found.items():
            x, label, colour = [RHOS.index(rho) for rho in own], METHOD_LABELS[name], METHOD_COLOURS[name]
            style: dict[str, Any] = {
                "mode": "lines+markers",
                "text": [f"ρ = {rho:g}" for rho in own],
                "hoverinfo": "text+y+name",
            }
            held = [dispatch.adn_reliability(result) for result in own.values()]
            around = [*x, *x[::-1]], [100 * e.high for e in held] + [100 * e.low for e in held[::-1]]
            costs.append(line(x, [result.cost for result in own.values()], label, colour, **style))
            shade: dict[str, Any] = {
                "fill": "toself",
                "fillcolor": tint(colour, 0.12),
                "showlegend": False,
                "hoverinfo": "skip",
            }
            bands += [
                line(*around, f"{label}: band", colour, width=0, **shade),
                line(x, [100 * e.value for e in held], label, colour, **style),
            ]
        self.cost.show(_over_rho(costs, "Cost ($)"))
        self.reliability.show(_over_rho(bands, "Unseen days that hold (%)"))
        table = dispatch.findings_table(swept) if swept.limits else pd.DataFrame(columns=["Verdict"])
        self.findings.show(table, tones=["good" if v == "agrees" else "warning" for v in table.Verdict])


def _over_rho(traces: list, y: str) -> Figure:
    ticks = {
        "tickvals": list(range(len(RHOS))),
        "ticktext": [f"{rho:g}" for rho in RHOS],
        "range": [-0.3, len(RHOS) - 0.7],
    }
    return figure(
        traces,
        x="Safety margin ρ (MW, not to scale)",
        y=y,
        xaxis=ticks,
        yaxis={"tickformat": ","},
        showlegend=True,
    )


class Scalability(Toy):
    slow = (
        "This times both methods on your machine. Day-ahead on 118 buses can take many minutes; you can "
        "cancel."
    )

    def __init__(self) -> None:
        grids = {case: f"{case.removeprefix('ieee')} buses" for case in PAPER_SECONDS["intraday"]}
        seconds = dict.fromkeys(["Paper (s)", "Algorithm 2 (s)", "Certified (s)"], "{:.2f}")
        self.table = ui.Table(
            "Solve times", formats={**seconds, "Algorithm 2 cost": money, "Certified cost": money}
        )
        self._timed: dict[tuple[str, str], dict[str, Result]] = {}
        up_to = ui.Segmented("Grids up to", grids, "ieee118", help="The smaller ones are solved first.")
        super().__init__([horizon_control("intraday"), up_to], [self.table])

    def compute(self, monitor: Monitor, *values: str) -> dict:
        horizon, largest = values
        for case in PAPER_SECONDS[horizon]:
            for method in ("certified", "alsox-multi"):
                result = dispatch.solved(
                    Setting("case1", horizon, case, test_samples=0), method, 0.0, monitor
                )
                self._timed = {
                    **self._timed,
                    (horizon, case): {**self._timed.get((horizon, case), {}), method: result},
                }
                monitor.report(Event(f"Solved {case}", best=self._timed))
            if case == largest:
                break
        return self._timed

    def draw(self, timed: dict) -> None:
        self.headline.show(
            "The paper used Gurobi, another machine and other data, so compare the growth more than the "
            "seconds."
        )
        rows = []
        for horizon, cases in PAPER_SECONDS.items():
            for case, seconds in cases.items():
                row = {"Study": f"{case.replace('ieee', 'IEEE ')}, {horizon}", "Paper (s)": seconds}
                for unit, attribute in (("(s)", "seconds"), ("cost", "cost")):
                    for method in ("alsox-multi", "certified"):
                        result = timed.get((horizon, case), {}).get(method)
                        row[f"{METHOD_LABELS[method]} {unit}"] = getattr(result, attribute, None) or float(
                            "nan"
                        )
                rows.append(row)
        self.table.show(pd.DataFrame(rows))


class AdnEnergy(Toy):
    slow = "This needs one solve with each method, which takes some seconds."

    def __init__(self) -> None:
        rho = ui.Slider("Safety margin ρ", 0.001, stops=RHOS[:-1], unit="MW", help="The paper draws 0.001.")
        self.upper = ui.Plot("Energy plus up-reserve, against each day's ceiling", height=300)
        self.lower = ui.Plot("Energy, against each day's floor", height=300)
        super().__init__([_method_control(), horizon_control(), rho], [cards(self.upper, self.lower)])

    def compute(self, monitor: Monitor, *values: Any) -> list[Result]:
        method, horizon, rho = values
        return [dispatch.solved(Setting("case1", horizon), name, rho, monitor) for name in (method, "cvar")]

    def draw(self, results: list[Result]) -> None:
        def given_up(result: Result) -> str:
            if result.dispatch is None:
                return f"{METHOD_LABELS[result.method]} has no dispatch"
            count = int(result.risk.set_index("name").violated[ADN])
            return (
                f"{METHOD_LABELS[result.method]} gives up {count} of this ADN's {len(result.study.samples)} "
                "days"
            )

        self.headline.show(f"{', and '.join(map(given_up, results))}.")
        position = [adn.name for adn in results[0].study.adns].index(ADN)
        self.upper.show(adn_figure(results, position, "upper"))
        self.lower.show(adn_figure(results, position, "lower"))
