"""The one-line diagram, an hour at a time."""

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, toolbar
from mjcc_core.figures.clock import slot_names
from mjcc_core.figures.network import loading_figure, risk_map_figure

_HELP = {
    loading_figure: "Scheduled flows, if the forecasts come true. Click to select, drag to zoom.",
    risk_map_figure: "A red ring marks a resource that fails more often than its ε in this slot alone.",
}


class NetworkView(View):
    def parts(self) -> list[Widget]:
        self.colour = ui.Segmented("Colour by", {loading_figure: "Loading", risk_map_figure: "Risk"})
        self.slot = ui.Slider("Time", 0, stops=[0], texts=[""], step=1).on_change(self.redraw)
        self.resource = ui.Select("Selected", {"": "Nothing"}).on_change(self.select)
        self.plot = ui.Plot("One-line diagram", height=filling(402, 300)).on_click(self.select_clicked)
        return [ui.card(toolbar(self.colour.on_change(self.redraw), self.slot, self.resource), self.plot)]

    def show(self, live: Live) -> None:
        study, draw = live.study, self.colour.value
        if self.slot.texts != (names := slot_names(study)):
            with self.slot.hold_sync():
                self.slot.stops, self.slot.texts = list(range(study.slots)), names
                self.slot.show(int(study.load_profile.argmax()))
        self.resource.set_options({"": "Nothing"} | resource_titles(study), self.selected)
        self.plot.help = _HELP[draw]
        self.plot.show(
            draw(live.result, self.slot.value, self.studio.workspace.selected), revision=layout_key(study)
        )
