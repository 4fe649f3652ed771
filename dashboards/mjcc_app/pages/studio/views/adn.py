"""An ADN's energy or power between its sampled bounds."""

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, toolbar
from mjcc_core.figures.adn import adn_figure


class AdnView(View):
    def parts(self) -> list[Widget]:
        self.adn = ui.Select("ADN", []).on_change(self.select)
        self.quantity = ui.Segmented("Show", {"energy": "Energy", "power": "Power"}).on_change(self.redraw)
        self.centred = ui.Checkbox("Subtract the mean bound", True).on_change(self.redraw)
        self.upper = ui.Plot(
            "", help="A schedule must stay below every day that is kept.", height=filling(402)
        )
        self.lower = ui.Plot(
            "", help="A schedule must stay above every day that is kept.", height=filling(402)
        )
        self.figures = ui.card(
            toolbar(self.adn, self.quantity, self.centred), ui.columns(self.upper, self.lower)
        )
        self.none = ui.Notice()
        return [self.figures, self.none]

    def show(self, live: Live) -> None:
        study, quantity = live.study, self.quantity.value
        self.figures.hidden = not study.adns
        self.none.show("" if study.adns else "This study has no active distribution network (ADN).")
        if not study.adns:
            return
        titles = {adn.name: f"{adn.name} at bus {adn.bus}" for adn in study.adns}
        self.adn.set_options(titles, self.selected if self.selected in titles else None)
        self.upper.title = f"{quantity.capitalize()} plus up-reserve, against the upper bounds"
        self.lower.title = f"{quantity.capitalize()}, against the lower bounds"
        adn, centred = list(titles).index(self.adn.value), self.centred.value
        for plot, side in ((self.upper, "upper"), (self.lower, "lower")):
            figure = adn_figure(live.compared, adn, side, quantity=quantity, centred=centred)  # type: ignore[arg-type]
            plot.show(figure, revision=(layout_key(study), adn, quantity, centred))
