"""An ADN's energy or power between its sampled bounds."""

from functools import partial

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.adn import Quantity
from mjcc.figures.arguments import for_page
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, toolbar

_QUANTITIES: dict[Quantity, str] = {"energy": "Energy", "power": "Power"}


class AdnView(View):
    def parts(self) -> list[Widget]:
        self.adn = ui.Select("ADN", []).on_change(self.select)
        self.quantity = ui.Segmented("Show", _QUANTITIES).on_change(self.chooser("quantity"))
        self.centred = ui.Checkbox("Subtract the mean bound", True).on_change(self.chooser("centred"))
        self.upper, self.lower = (
            ui.Plot("", help=f"A schedule must stay {side} every day that is kept.", height=filling(402))
            for side in ("below", "above")
        )
        self.figures = ui.card(
            toolbar(self.adn, self.quantity, self.centred), ui.columns(self.upper, self.lower)
        )
        self.none = ui.Notice()
        return [self.figures, self.none]

    def show(self, live: Live) -> None:
        study = live.study
        quantity, centred = self.chosen("quantity", _QUANTITIES), self.chosen("centred", (True, False))
        self.quantity.show(quantity)
        self.centred.show(centred)
        self.figures.hidden = not study.adns
        self.none.show("" if study.adns else "This study has no active distribution network (ADN).")
        if not study.adns:
            return
        titles = {adn.name: f"{adn.name} at bus {adn.bus}" for adn in study.adns}
        self.adn.set_options(titles, self.selected if self.selected in titles else None)
        self.upper.title = f"{quantity.capitalize()} plus up-reserve, against the upper bounds"
        self.lower.title = f"{quantity.capitalize()}, against the lower bounds"
        adn = self.adn.value
        draw = partial(for_page(plot.adn_energy), live.compared, adn, quantity=quantity, centred=centred)
        revision = layout_key(study), adn, quantity, centred
        self.upper.show(draw(panel="upper"), revision=revision)
        self.lower.show(draw(panel="lower"), revision=revision)
