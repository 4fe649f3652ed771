"""The top of the Studio: the answer in words, beside the methods in one table."""

from collections.abc import Callable

import pandas as pd

from mjcc.analysis.outcomes import energy, missed_energy, standing
from mjcc.figures.style import METHOD_COLOURS, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.pages.studio import summary
from mjcc_app.pages.studio.live import CALIBRATED, Live
from mjcc_core.chance.solution import Status
from mjcc_core.words import money, percent

_COLUMNS = {
    "Method": "Click a method to use it",
    "Cost": "Energy and reserves over the whole horizon",
    "Weakest holds": "The share of unseen days without a failure, for the resource or group that fails most",
    "System holds": "The share of unseen days on which nothing at all fails",
    "Missed a day": "By how much limits are missed on an average unseen day, over all resources",
    "Bought": "Emergency measures that the dispatch buys. Their price is in its cost",
}


class Answer(ui.Box):
    """`on_method` gets the name of a method that the user picks."""

    def __init__(self, on_method: Callable[[str], object]) -> None:
        self.headline = ui.Text("Building the study…", classes="mj-headline")
        self.meter, self.reason, self.offer = ui.Text(), ui.Text(classes="mj-reason"), ui.Text()
        label = f"Use {METHOD_LABELS[CALIBRATED]}"
        self.calibrate = ui.Button(label, lambda: on_method(CALIBRATED), kind="primary")
        self.remedy = ui.Box(self.calibrate, self.offer, classes="mj-offer", hidden=True)
        self.methods: tuple[str, ...] = ()
        self.table = ui.Table(
            "The methods side by side",
            on_select=lambda row: on_method(self.methods[row]),
            help=list(_COLUMNS.values()),
            empty="",
        )
        self.cost = ui.Text(classes="mj-help mj-cost")
        self._comparison = ui.Box(self.table, self.cost, classes="mj-column mj-methods", hidden=True)
        verdict = ui.Box(self.headline, self.meter, self.reason, self.remedy, classes="mj-column mj-verdict")
        self.footnote = ui.Text(classes="mj-footnote")
        super().__init__(verdict, self._comparison, self.footnote, classes="mj-card mj-answer")

    def show(self, live: Live, *, is_busy: bool) -> None:
        self.headline.show(summary.headline(live))
        self.meter.show(summary.meter(live))
        self.reason.show(summary.reason(live))
        self.offer.show(summary.offer(live))
        self.cost.show(summary.cost(live))
        self.footnote.show(summary.footnote(live))
        self.remedy.hidden = not self.offer.value
        self._comparison.hidden = summary.is_proven_infeasible(live)
        self.methods = live.listed
        results = [live.results.get(method) for method in self.methods]
        standings = [result and standing(result) for result in results]
        column = "Weakest holds" if live.settings.system_epsilon is None else "System holds"
        short = [(row, column) for row, each in enumerate(standings) if each and each.tone == "warning"]
        rows = [dict(zip(_COLUMNS, _row(live, method, is_busy), strict=False)) for method in self.methods]
        colours = [METHOD_COLOURS[method] for method in self.methods]
        with self.table.hold_sync():
            self.table.show(pd.DataFrame(rows).fillna(""), colours=colours, marked=short)
            self.table.selected = self.methods.index(live.settings.method)


def _row(live: Live, method: str, is_busy: bool) -> list[str]:
    label, result = METHOD_LABELS[method], live.results.get(method)
    if result is None:
        return [label, "…" if is_busy else "not solved", "", "", ""]
    if result.cost is None:
        return [label, "infeasible" if result.status is Status.INFEASIBLE else "none found", "", "", ""]
    if method not in live.finished:
        is_running = is_busy and not (method == "exact" and live.proof == "stopped")
        label += ", so far" if is_running else ", stopped"
    system = result.system_reliability
    shares = summary.weakest_holds(result), "–" if system is None else percent(system)
    bought = [energy((result.emergency_mwh or 0) + (result.overload_mwh or 0))] * bool(result.bought_in_words)
    return [label, money(result.cost), *shares, missed_energy(result) or "–", *bought]
