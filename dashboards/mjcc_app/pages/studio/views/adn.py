"""An ADN's energy or power between its sampled bounds."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, sole, toolbar

_QUANTITIES: dict[Literal["energy", "power"], str] = {"energy": "Energy", "power": "Power"}
_CENTRED = {False: "One corridor", True: "The paper's two panels"}


class AdnView(View):
    def parts(self) -> list[Widget]:
        self.adn = ui.Select("ADN", []).on_change(self.select)
        self.quantity = ui.Segmented("Show", _QUANTITIES).on_change(self.chooser("quantity"))
        self.centred = ui.Segmented("As", _CENTRED).on_change(self.chooser("centred"))
        self.controls = toolbar(self.adn, self.quantity, self.centred)
        self.plot = sole(ui.Plot("The ADN's schedule within its bounds", height=filling()))
        return [ui.card(self.controls, self.plot)]

    def show(self, live: Live) -> None:
        study = live.study
        quantity, centred = self.chosen("quantity", _QUANTITIES), self.chosen("centred", _CENTRED)
        self.quantity.show(quantity)
        self.centred.show(centred)
        self.controls.hidden = not study.adns
        if not study.adns:
            self.plot.show(empty_figure("This study has no active distribution network (ADN)."))
            return
        titles = {adn.name: f"{adn.name} at bus {adn.bus}" for adn in study.adns}
        self.adn.set_options(titles, self.selected if self.selected in titles else None)
        figure = for_page(plot.adn_energy)(
            live.compared, self.adn.value, panel="paper" if centred else None, quantity=quantity
        )
        self.plot.show(figure, revision=(layout_key(study), self.adn.value, quantity, centred))
