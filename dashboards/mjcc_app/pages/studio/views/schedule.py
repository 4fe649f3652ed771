"""The generation stack, the reserves and the shares."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key

_PANELS: dict[Literal["generation", "commitment", "reserves", "shares"], str] = {
    "generation": "What each unit produces if the forecasts come true.",
    "commitment": "A unit is off where its row is blank.",
    "reserves": "Held for too little wind and PV (above the axis), or too much (below).",
    "shares": "Who answers how much of a forecast error.",
}


class ScheduleView(View):
    def parts(self) -> list[Widget]:
        self.plots = {
            panel: ui.Plot(panel.capitalize(), help=help, height=filling(4)).on_click(self.select_clicked)
            for panel, help in _PANELS.items()
        }
        stack, commitment, *others = self.plots.values()
        return [ui.card(stack, commitment, ui.columns(*others))]

    def show(self, live: Live) -> None:
        plan = live.study.commitment
        self.plots["commitment"].height = 120 + 11 * int(plan.on.any(axis=1).sum())
        for panel, widget in self.plots.items():
            widget.hidden = panel == "commitment" and not plan.given
            if not widget.hidden:
                figure = for_page(plot.schedule)(live.result, panel=panel, highlight=self.selected)
                widget.show(figure, revision=layout_key(live.study))
