"""The generation stack, the reserves and the shares."""

from ipywidgets import Widget

from mjcc.figures.schedule import generation_figure, reserves_figure, shares_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key


class ScheduleView(View):
    def parts(self) -> list[Widget]:
        self.plots = {
            draw: ui.Plot(title, help=help, height=filling(720, 310)).on_click(self.select_clicked)
            for draw, title, help in (
                (generation_figure, "Generation", "What each unit produces if the forecasts come true."),
                (
                    reserves_figure,
                    "Reserves",
                    "Held for too little wind and PV (above the axis), or too much (below).",
                ),
                (shares_figure, "Shares", "Who answers how much of a forecast error."),
            )
        }
        stack, *others = self.plots.values()
        return [ui.card(stack, ui.columns(*others))]

    def show(self, live: Live) -> None:
        for draw, plot in self.plots.items():
            plot.show(draw(live.result, self.selected), revision=layout_key(live.study))
