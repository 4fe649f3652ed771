"""Each resource's ε beside what happens in sample and on unseen days."""

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.comparison import INTERVALS
from mjcc.figures.risk import readable_risk, risk_table
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key

_ORDER = "The riskiest come first. A tinted row fails more often than its ε, by more than chance explains."


class RiskView(View):
    def parts(self) -> list[Widget]:
        self.rates = ui.Plot(
            "Allowed and actual risk",
            help="A dot above its dash fails more often than was allowed.",
            height=filling(4),
        )
        self.days = ui.Plot(
            "Days given up", help="The sample days on which each resource fails.", height=filling(4)
        )
        self._names: list[str] = []
        self.notes = ui.Text(classes="mj-prose")
        self.table = ui.Table(
            "Risk by resource",
            on_select=lambda row: self.select(self._names[row]),
            empty="No dispatch to show.",
        )
        return [
            ui.card(ui.columns(*(each.on_click(self.select_clicked) for each in (self.rates, self.days)))),
            ui.card(self.notes, self.table, title="Every resource", help=f"{_ORDER} {INTERVALS}"),
        ]

    def show(self, live: Live) -> None:
        result, selected, draw = live.result, self.selected, for_page(plot.risk)
        self.rates.show(draw(result, panel="rates", highlight=selected), revision=layout_key(live.study))
        self.days.show(draw(result, panel="days", highlight=selected), revision=layout_key(live.study))
        risk = risk_table(result).dropna(subset="violated")
        self._names = list(risk.name)
        self.notes.show(" ".join(result.notes))
        tones = ["warning" * over for over in risk.unseen_low > risk.epsilon]
        self.table.show(readable_risk(result, risk), tones=tones)
        self.table.selected = self._names.index(selected) if selected in self._names else -1
