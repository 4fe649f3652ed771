"""The outages that bind, and the emergency measures that were bought."""

import pandas as pd
from ipywidgets import Widget

from mjcc.analysis.phrases import periods, title_of
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View
from mjcc_core.words import sentence


class SecurityView(View):
    def parts(self) -> list[Widget]:
        self.outages, self.bought = ui.Table("Outages that bind"), ui.Table("Emergency measures")
        help = "Each would leave another line at its limit, and so holds the dispatch back."
        return [
            ui.card(self.outages, title="Outages that bind", help=help),
            ui.card(self.bought, title="Emergency measures bought"),
        ]

    def show(self, live: Live) -> None:
        result, study, security = live.result, live.study, live.study.security
        self.outages.empty = "None does." if security.line_outages else "Tick Survive a line outage to see."
        is_priced = (security.shortfall_price, security.overload_price) != (None, None)
        self.bought.empty = "None was needed." if is_priced else "None can be, until it has a price."
        if result.dispatch is None:
            self.outages.empty = self.bought.empty = "No dispatch to show."
        binding = [
            (
                sentence(title_of(study, outage)),
                title_of(study, name),
                own.limit_mw.max(),
                periods(study, own.slot),
            )
            for (outage, name), own in _longest_first(result.outages, ["outage", "name"])
        ]
        self.outages.show(pd.DataFrame(binding, columns=["The loss of", "Fills", "To (MW)", "When"]))
        bought = [
            (sentence(measure), name, own.mw.sum() * study.slot_hours, own.mw.max(), periods(study, own.slot))
            for (measure, name), own in _longest_first(result.emergency, ["measure", "name"])
        ]
        self.bought.show(pd.DataFrame(bought, columns=["Measure", "Where", "MWh", "At most (MW)", "When"]))


def _longest_first(rows: pd.DataFrame, keys: list[str]) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    """The groups of rows, the one with the most slots first."""
    groups = [(tuple(map(str, key)), own) for key, own in rows.groupby(keys, sort=False)]
    return sorted(groups, key=lambda group: -len(group[1]))
