"""The one-line diagram, an hour at a time."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import element_names, for_page
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, toolbar
from mjcc_app.widgets.slots import SlotSlider

_NOTHING = "The busiest line"
_COLOURINGS: dict[Literal["loading", "risk"], str] = {
    "loading": "Flows if the forecasts come true. Click a line, unit or ADN to see its day.",
    "risk": "A red ring marks a resource that fails more often than its ε in this slot alone.",
}


class NetworkView(View):
    def parts(self) -> list[Widget]:
        self.colour = ui.Segmented("Colour by", {name: name.capitalize() for name in _COLOURINGS})
        self.colour.on_change(self.chooser("colour"))
        # A link counts slots from 1, as the files do.
        self.slot = SlotSlider().on_change(lambda _: self.chooser("slot")(self.slot.slot + 1))
        self.resource = ui.Select("Selected", {"": _NOTHING}).on_change(self.select)
        self.plot = ui.Plot("One-line diagram", height=filling(40)).on_click(self.select_clicked)
        self.profile = ui.Plot("Over the day", height=filling(20))
        plots = ui.Box(self.plot, self.profile, classes="mj-columns mj-major-minor")
        return [ui.card(toolbar(self.colour, self.slot, self.resource), plots)]

    def show(self, live: Live) -> None:
        study, result, colour = live.study, live.result, self.chosen("colour", _COLOURINGS)
        peak = int(study.fixed_load_mw.sum(axis=0).argmax())
        slot = self.chosen("slot", range(1, study.slots + 1), usual=peak + 1)
        self.colour.show(colour)
        self.slot.follow(study, slot - 1)
        self.slot.show(slot - 1)
        titles = {name: name for name in element_names(study)} | resource_titles(study)
        name = self.studio.workspace.selected if self.studio.workspace.selected in titles else ""
        self.resource.set_options({"": _NOTHING} | titles, name)
        name = name or _busiest(result)
        self.plot.help = _COLOURINGS[colour]
        figure = for_page(plot.network)(result, slot, panel=colour, highlight=name)
        self.plot.show(figure, revision=layout_key(study))
        self.profile.title = f"{titles[name]} over the day"
        self.profile.show(for_page(plot.profile)(result, name, slot=slot), revision=(layout_key(study), name))


def _busiest(result: Result) -> str:
    """The line that comes nearest to its rating or, where there is none, the first unit."""
    flows = result.flows.dropna()
    if flows.empty:
        return result.study.grid.unit_names[0]
    return flows.name[(flows.flow_mw.abs() / flows.rating_mw).idxmax()]
