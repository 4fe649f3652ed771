"""Each resource's ε beside what happens in sample and on unseen days."""

from functools import partial

import pandas as pd
from ipywidgets import Widget

from mjcc import plot
from mjcc.analysis.phrases import on_days
from mjcc.figures.arguments import for_page
from mjcc.figures.risk import risk_table
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles
from mjcc_app.widgets.table import Format
from mjcc_core.words import percent, percent_range


class RiskView(View):
    def parts(self) -> list[Widget]:
        self.rates, self.days = (
            ui.Plot(title, help=help, height=filling(4)).on_click(self.select_clicked)
            for title, help in (
                (
                    "Allowed and actual risk",
                    "Unseen days have 95 % confidence bars.",
                ),
                ("Days given up", "The sample days on which each resource may fail."),
            )
        )
        self._names: list[str] = []
        self.notes = ui.Text(classes="mj-prose")
        formats: dict[str, Format] = {
            "Allowed ε": "{:g}",
            "ρ (MW)": "{:g}",
            "Samples failed": percent,
            "Unseen days failed": percent,
            "Expected to fail": percent,
        }
        self.table = ui.Table(
            "Risk by resource",
            formats=formats,
            on_select=lambda row: self.select(self._names[row]),
            empty="No dispatch to show.",
        )
        help = "Riskiest first. Tinted rows fail on unseen days more often than ε, beyond doubt at 95 %."
        return [
            ui.card(ui.columns(self.rates, self.days)),
            ui.card(self.notes, self.table, title="Every resource", help=help),
        ]

    def show(self, live: Live) -> None:
        result, selected, titles = live.result, self.selected, resource_titles(live.study)
        draw = partial(for_page(plot.risk), result, highlight=selected)
        self.rates.show(draw(panel="rates"), revision=layout_key(live.study))
        self.days.show(draw(panel="days"), revision=layout_key(live.study))
        risk = risk_table(result).dropna(subset="violated")
        risk = risk.sort_values(["unseen", "in_sample"], ascending=False, kind="stable")
        self._names = list(risk.name)
        expected = result.expected.set_index("name").expected
        self.notes.show(" ".join(result.notes))
        intervals = zip(risk.unseen_low, risk.unseen_high, strict=True)
        columns = {
            "Resource": [titles.get(name, f"The group {name}") for name in risk.name],
            "Allowed ε": risk.epsilon,
            "ρ (MW)": risk.rho,
            "Samples failed": risk.in_sample,
            **({"Expected to fail": 1 - risk.name.map(expected)} if len(expected) else {}),
            "Unseen days failed": risk.unseen,
            "95 % interval": [None if pd.isna(low) else percent_range(low, high) for low, high in intervals],
            "Given up": [on_days(days).removeprefix("on ") if days else None for days in risk.given_up],
        }
        self.table.show(
            pd.DataFrame(columns), tones=["warning" * over for over in risk.unseen_low > risk.epsilon]
        )
        self.table.selected = self._names.index(selected) if selected in self._names else -1
