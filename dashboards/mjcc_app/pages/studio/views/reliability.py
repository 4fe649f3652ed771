"""The views of how a dispatch fares on its days, and of what its caution costs."""

from typing import Literal

from ipywidgets import Widget

from mjcc import plot
from mjcc.analysis.replay import actual_day, has_actuals, replay
from mjcc.figures.arguments import for_page
from mjcc.figures.comparison import INTERVALS
from mjcc.figures.risk import readable_risk, risk_table
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View, filling, layout_key

_SHOWN: dict[Literal["often", "much", "errors"], str] = {
    "often": "How often",
    "much": "By how much",
    "errors": "Errors and reserves",
}
_DAYS_OFFERED, _ACTUAL = 50, "actual"
_ORDER = "The riskiest come first. A tinted row fails more often than its ε, by more than chance explains."


class FailuresView(View):
    def parts(self) -> list[Widget]:
        self.what = ui.Segmented("Show", _SHOWN).on_change(self.chooser("show"))
        self.resource = ui.Select("Resource", {"": "Any"}).on_change(self._choose_resource)
        self.day = ui.Select("Unseen day", {"": "The worst"}).on_change(self.chooser("day"))
        self.map = ui.Plot("Failures by hour", help="Click a cell to open its worst day.", height=filling(40))
        self.map.on_click(self._open)
        self.opened = ui.Plot("That day", height=filling(20))
        self.errors = ui.Plot("Forecast errors against the reserves", height=filling(20))
        self.pair = ui.Box(self.map, self.opened, classes="mj-columns mj-minor-major")
        return [ui.card(ui.toolbar(self.what, self.resource, self.day), self.pair, self.errors)]

    def show(self, live: Live) -> None:
        result, what, revision = live.result, self.chosen("show", _SHOWN), layout_key(live.study)
        self.what.show(what)
        self.pair.hidden = self.resource.hidden = self.day.hidden = what == "errors"
        self.errors.hidden = what != "errors"
        if what == "errors":
            self.errors.show(for_page(plot.forecast_errors)(result), revision=revision)
            return
        failures, name = result.failures, self.selected
        own = failures[failures.name == name] if name else failures
        days = list(own.groupby("day", sort=False).excess.sum().nlargest(_DAYS_OFFERED).index)
        # A day that is open stays open when new settings mend it, so that the difference can be seen.
        known = live.study.test_samples.labels if live.study.test_samples else ()
        offered = {"": "The worst"} | ({_ACTUAL: "What really happened"} if has_actuals(live.study) else {})
        day = self.choices.get("day", "") if self.choices.get("day") in (*known, *offered) else ""
        self.resource.set_options({"": "Any"} | {each: each for each in live.study.position}, name)
        self.day.set_options(offered | {each: each for each in (*days, day) if each not in offered}, day)
        self.map.show(for_page(plot.failures)(result, panel=what, highlight=name), revision=revision)
        slot = self.chosen("slot", range(live.study.slots + 1))
        if day == _ACTUAL and day not in known and result.dispatch is not None:
            result = replay(result, actual_day(live.study))
        figure = for_page(plot.unseen_day)(result, day or None, name or None, slot=slot or None)
        self.opened.show(figure, revision=(revision, day, name))

    def _choose_resource(self, name: str) -> None:
        self.choices = {key: text for key, text in self.choices.items() if key not in ("day", "slot")}
        self.select(name)

    def _open(self, click: ui.Click) -> None:
        if isinstance(click.customdata, list):
            name, slot, day = click.customdata
            self.choices.update(day=day or "", slot=str(slot))
            self.select(name)
            self.studio.view_changed()


class RiskView(View):
    def parts(self) -> list[Widget]:
        help = "A dot above its dash fails more often than was allowed."
        self.rates = ui.Plot("Allowed and actual risk", help=help, height=filling(4))
        help = "The sample days on which each resource fails."
        self.days = ui.Plot("Days given up", help=help, height=filling(4))
        self._names: list[str] = []
        self.notes = ui.Text(classes="mj-prose")
        self.table = ui.Table(
            "Risk by resource",
            on_select=lambda row: self.select(self._names[row]),
            empty="No dispatch to show.",
        )
        return [
            ui.card(ui.columns(*(each.on_click(self.select_clicked) for each in (self.rates, self.days)))),
            ui.card(self.notes, self.table, title="Every resource", help=f"{_ORDER} {INTERVALS}"),
        ]

    def show(self, live: Live) -> None:
        result, selected, draw = live.result, self.selected, for_page(plot.risk)
        self.rates.show(draw(result, panel="rates", highlight=selected), revision=layout_key(live.study))
        self.days.show(draw(result, panel="days", highlight=selected), revision=layout_key(live.study))
        risk = risk_table(result).dropna(subset="violated")
        self._names = list(risk.name)
        self.notes.show(" ".join(result.notes))
        tones = ["warning" * over for over in risk.unseen_low > risk.epsilon]
        self.table.show(readable_risk(result, risk), tones=tones)
        self.table.selected = self._names.index(selected) if selected in self._names else -1


class CautionView(View):
    """It takes solves of its own, and so waits for the headline to settle."""

    _shown: object = None

    def parts(self) -> list[Widget]:
        from mjcc_app.widgets.caution import CautionPanel

        self.panel = CautionPanel(on_select=self.select)
        return [self.panel]

    def needs(self) -> Needs:
        return Needs(slow_ones_too=False)

    def show(self, live: Live) -> None:
        is_changing = not live.settled and self.studio.engine.runner.busy
        self.panel.stale = is_changing or live.settings != self.studio.settings
        if not self.panel.stale and live.result is not self._shown:
            self._shown = live.result
            self.panel.show(live.result)

    def pause(self) -> None:
        if self.panel.runner.busy:
            self._shown = None
            self.panel.show(None)
