"""The views of a dispatch: what each resource is scheduled to do."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.figures.arguments import element_names, for_page
from mjcc.figures.clock import peak_slot
from mjcc.figures.security import binding_outages, measures_bought
from mjcc.figures.style import empty_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key, resource_titles, sole
from mjcc_app.widgets.slots import SlotSlider

_QUANTITIES: dict[Literal["energy", "power"], str] = {"energy": "Energy", "power": "Power"}
_CENTRED = {False: "One corridor", True: "The paper's two panels"}
_NOTHING = "The busiest line"
_COLOURINGS: dict[Literal["loading", "risk"], str] = {
    "loading": "Flows if the forecasts come true. Click a line, unit or ADN to see its day.",
    "risk": "A red ring marks a resource that fails more often than its ε in this slot alone.",
}
_PANELS: dict[Literal["generation", "commitment", "reserves", "shares"], str] = {
    "generation": "What each unit produces if the forecasts come true.",
    "commitment": "A unit is off where its row is blank.",
    "reserves": "Held for too little wind and PV (above the axis), or too much (below).",
    "shares": "Who answers how much of a forecast error.",
}
_NOT_SECURED = "This dispatch assumes that no line trips. To change that, tick “Survive a line outage”."
_NOT_PRICED = "No load may be shed, and no line overloaded. To allow it, open “Emergency measures”."


class AdnView(View):
    def parts(self) -> list[Widget]:
        self.adn = ui.Select("ADN", []).on_change(self.select)
        self.quantity = ui.Segmented("Show", _QUANTITIES).on_change(self.chooser("quantity"))
        self.centred = ui.Segmented("As", _CENTRED).on_change(self.chooser("centred"))
        self.controls = ui.toolbar(self.adn, self.quantity, self.centred)
        self.plot = sole("The ADN's schedule within its bounds")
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
        panel: Literal["paper"] | None = "paper" if centred else None
        figure = for_page(plot.adn_energy)(live.compared, self.adn.value, panel=panel, quantity=quantity)
        self.plot.show(figure, revision=(layout_key(study), self.adn.value, quantity, centred))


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
        return [ui.card(ui.toolbar(self.colour, self.slot, self.resource), plots)]

    def show(self, live: Live) -> None:
        study, result, colour = live.study, live.result, self.chosen("colour", _COLOURINGS)
        slot = self.chosen("slot", range(1, study.slots + 1), usual=peak_slot(study) + 1)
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


class SecurityView(View):
    def parts(self) -> list[Widget]:
        self.outages, self.bought = ui.Table("Outages that bind"), ui.Table("Emergency measures")
        help = "An outage binds if it would leave another line at its limit, and so holds the dispatch back."
        return [
            ui.card(self.outages, title="Outages that bind", help=help),
            ui.card(self.bought, title="Emergency measures bought"),
        ]

    def show(self, live: Live) -> None:
        result, security = live.result, live.study.security
        self.outages.empty = "No outage holds this dispatch back." if security.line_outages else _NOT_SECURED
        is_priced = (security.shortfall_price, security.overload_price) != (None, None)
        self.bought.empty = "This dispatch needs none." if is_priced else _NOT_PRICED
        if result.dispatch is None:
            self.outages.empty = self.bought.empty = "No dispatch to show."
        self.outages.show(binding_outages(result))
        self.bought.show(measures_bought(result))
