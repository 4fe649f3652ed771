"""The figures of the paper's dispatch study, redrawn."""

import pandas as pd

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import ADN, PAPER_SECONDS, RHOS, Setting, Sweep
from mjcc_app.course.experiments.findings import findings_table
from mjcc_app.course.toys.controls import horizon_control
from mjcc_app.course.toys.marks import cards
from mjcc_app.course.toys.toy import Toy
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money

_METHODS = ("alsox-multi", "certified")
_TONES = {"agrees": "good", "differs": "warning"}


def _method_control() -> ui.Segmented:
    options = {method: METHOD_LABELS[method] for method in _METHODS}
    return ui.Segmented("Method", options, help="The paper's, or the quicker one of Lesson 7.")


class RhoSweep(Toy):
    slow = "This solves the whole dispatch at each ρ. The curves fill in over half a minute or so."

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
            help="The paper's statements are about day-ahead. Two values of ρ agree if within a factor of 3.",
        )
        super().__init__([_method_control(), horizon_control()], [cards(self.cost, self.reliability), told])

    def compute(self, monitor: Monitor, method: str, horizon: str) -> Sweep:
        return dispatch.sweep(Setting(self.mix, horizon), method, monitor)

    def draw(self, swept: Sweep) -> None:
        tried = {METHOD_LABELS[name]: swept.found(name).index for name in (swept.method, *dispatch.BASELINES)}
        reached = [f"{f'{max(own):g}' if len(own) else 'none'} for {label}" for label, own in tried.items()]
        self.headline.show(
            f"Of the ρ tried, the largest with a dispatch is {'; '.join(reached)}."
            if swept.limits
            else "The curves are filling in."
        )
        self.cost.show(for_page(plot.cost_reliability)(swept.curves, panel="cost"))
        self.reliability.show(
            for_page(plot.cost_reliability)(swept.curves, panel="reliability", resource=ADN)
        )
        table = findings_table(swept) if swept.limits else pd.DataFrame(columns=["Verdict"])
        self.findings.show(table, tones=[_TONES.get(verdict, "") for verdict in table.Verdict])


class Scalability(Toy):
    slow = (
        "This times both methods on your machine. Day-ahead on 118 buses takes a minute or more, and you can "
        "cancel."
    )

    def __init__(self) -> None:
        grids = {case: f"{case.removeprefix('ieee')} buses" for case in PAPER_SECONDS["intraday"]}
        costs = {f"{METHOD_LABELS[method]} cost": money for method in _METHODS}
        self.table = ui.Table("Solve times", formats=costs)
        up_to = ui.Segmented("Grids up to", grids, "ieee118", help="The smaller ones are solved first.")
        super().__init__([horizon_control("intraday"), up_to], [self.table])

    def compute(self, monitor: Monitor, horizon: str, largest: str) -> pd.DataFrame:
        """Reports the table so far before each solve."""
        cases = list(PAPER_SECONDS[horizon])
        cases = cases[: cases.index(largest) + 1]
        columns = [f"{METHOD_LABELS[method]} {unit}" for unit in ("(s)", "cost") for method in _METHODS]
        table = pd.DataFrame(index=cases, columns=columns, dtype=float)
        table.insert(0, "Paper (s)", [PAPER_SECONDS[horizon][case] for case in cases])
        table.insert(0, "Study", [f"{case.replace('ieee', 'IEEE ')}, {horizon}" for case in cases])
        for case in cases:
            for method in reversed(_METHODS):
                monitor.report(Event("Solving", best=table.copy()))
                result = dispatch.solved(
                    Setting("case1", horizon, case, test_samples=0), method, 0.0, monitor
                )
                table.loc[case, f"{METHOD_LABELS[method]} (s)"] = result.seconds
                table.loc[case, f"{METHOD_LABELS[method]} cost"] = result.cost
        return table

    def draw(self, table: pd.DataFrame) -> None:
        self.headline.show(
            "The paper used another solver, machine and data, so compare the growth more than the seconds."
        )
        self.table.show(table)


class AdnEnergy(Toy):
    slow = "This needs one solve with each method, which takes some seconds."

    def __init__(self) -> None:
        rho = ui.Slider("Safety margin ρ", 0.001, stops=RHOS[:-1], unit="MW", help="The paper draws 0.001.")
        self.upper = ui.Plot(
            "Energy plus up-reserve", help="It should stay under each day's ceiling.", height=300
        )
        self.lower = ui.Plot("Energy", help="It should stay above each day's floor.", height=300)
        super().__init__([_method_control(), horizon_control(), rho], [cards(self.upper, self.lower)])

    def compute(self, monitor: Monitor, method: str, horizon: str, rho: float) -> list[Result]:
        return [dispatch.solved(Setting("case1", horizon), name, rho, monitor) for name in (method, "cvar")]

    def draw(self, results: list[Result]) -> None:
        def given_up(result: Result) -> str:
            if result.dispatch is None:
                return f"{METHOD_LABELS[result.method]} has no dispatch"
            count = int(result.risk.set_index("name").violated[ADN])
            return f"{METHOD_LABELS[result.method]} gives up {count} of {len(result.study.samples)} days"

        self.headline.show(f"For this ADN, {', and '.join(map(given_up, results))}.")
        self.upper.show(for_page(plot.adn_energy)(results, ADN, panel="upper"))
        self.lower.show(for_page(plot.adn_energy)(results, ADN, panel="lower"))
