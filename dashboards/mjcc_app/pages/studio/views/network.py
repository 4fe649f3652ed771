"""The one-line diagram, an hour at a time."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import element_names, for_page
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, toolbar
from mjcc_app.widgets.slots import SlotSlider

_COLOURINGS: dict[Literal["loading", "risk"], str] = {
    "loading": "Scheduled flows, if the forecasts come true. Click to select, drag to zoom.",
    "risk": "A red ring marks a resource that fails more often than its ε in this slot alone.",
}


class NetworkView(View):
    def parts(self) -> list[Widget]:
        self.colour = ui.Segmented("Colour by", {name: name.capitalize() for name in _COLOURINGS})
        self.colour.on_change(self.chooser("colour"))
        # A link counts slots from 1, as the files do.
        self.slot = SlotSlider().on_change(lambda _: self.chooser("slot")(self.slot.slot + 1))
        self.resource = ui.Select("Selected", {"": "Nothing"}).on_change(self.select)
        self.plot = ui.Plot("One-line diagram", height=filling(402, 300)).on_click(self.select_clicked)
        return [ui.card(toolbar(self.colour, self.slot, self.resource), self.plot)]

    def show(self, live: Live) -> None:
        study, colour = live.study, self.chosen("colour", _COLOURINGS)
        peak = int(study.load_profile.argmax())
        slot = self.chosen("slot", range(1, study.slots + 1), usual=peak + 1) - 1
        self.colour.show(colour)
        self.slot.follow(study, slot)
        self.slot.show(slot)
        self.resource.set_options({"": "Nothing"} | resource_titles(study), self.selected)
        self.plot.help, name = _COLOURINGS[colour], self.studio.workspace.selected
        ringed = name if name in element_names(study) else None
        figure = for_page(plot.network)(live.result, slot + 1, panel=colour, highlight=ringed)
        self.plot.show(figure, revision=layout_key(study))
