"""The tabs that compare the scenarios. Each draws only while it is open."""

from collections.abc import Mapping

from ipywidgets import Widget

from mjcc.analysis.effects import explain_change
from mjcc.analysis.phrases import title_of
from mjcc.analysis.screening import screen_outages
from mjcc.figures import comparison as figures
from mjcc.figures import network, security, shifts
from mjcc.figures.clock import peak_slot, slot_names
from mjcc.figures.style import Figure, empty_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.options import line_titles
from mjcc_app.pages.whatif.session import Session
from mjcc_app.widgets.caution import CautionPanel
from mjcc_app.widgets.slots import SlotSlider

_HEIGHT = "var(--mj-compared)"
_UNSEEN = "Unseen days play no part in the plan. A part holds on a day if it keeps all its limits."
_SMALL_GRID = 60
"""Up to this many buses, two maps fit abreast."""
_CLICK = "Click an outage to add it as a scenario, scored on the unseen days."


class View(ui.Box):
    """Built when its tab first opens. It makes its widgets in `parts`, and fills them in `draw`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        super().__init__(*self.parts())

    def parts(self) -> list[Widget]:
        raise NotImplementedError

    def draw(self, _: object = None) -> None:
        raise NotImplementedError

    def _or_waiting(self, figure: Figure) -> Figure:
        return figure if figure["data"] or self.session.settled else empty_figure("Not solved yet.")


class OutcomeView(View):
    def parts(self) -> list[Widget]:
        self._reliability = ui.Plot("Reliability", height=_HEIGHT)
        self._cost = ui.Plot("Cost", help=shifts.COST_HELP, height=_HEIGHT)
        self._story, self._table = ui.Text(), ui.Table("Outcomes", height=600)
        self._cost_card, self._story_card = ui.card(self._cost), ui.card(self._story)
        plots = ui.Box(ui.card(self._reliability), self._cost_card, classes="mj-columns mj-shifts")
        return [plots, self._story_card, ui.card(self._table, title="Outcomes", help=figures.INTERVALS)]

    def draw(self, _: object = None) -> None:
        results, (first, *others) = self.session.compared, self.session.compared
        line = ui.Markup("<p><strong>{}:</strong> {}</p>")
        stories = [
            line.format(name, " ".join(explain_change(baseline, result)))
            for name in others
            if (baseline := results[first]) and (result := results[name])
        ]
        self._story.show(ui.Markup().join(stories))
        costs = shifts.cost_figure(results)
        self._story_card.hidden, self._cost_card.hidden = not stories, not costs["data"]
        self._cost.show(costs)
        is_compared = shifts.is_compared(results)
        self._reliability.title = (
            f"Reliability: {'what changes most' if is_compared else 'the weakest parts'}"
        )
        self._reliability.help = shifts.RELIABILITY_HELP if is_compared else _UNSEEN
        self._reliability.show(self._or_waiting(shifts.reliability_figure(results)))
        self._table.show(figures.outcome_table(self.session.results))


class DifferencesView(View):
    def parts(self) -> list[Widget]:
        self._table = ui.Table("Differences", height=900, empty="Nothing differs yet.")
        help = "Against the baseline, read from the studies themselves. All else is the same."
        return [ui.card(self._table, title="What differs", help=help)]

    def draw(self, _: object = None) -> None:
        self._table.show(figures.difference_table(self.session.comparison))


class _PerScenario(ui.Box):
    """One plot for each scenario that has a dispatch."""

    def __init__(self, title: str, height: int | str) -> None:
        self._title = title
        self.plots = [ui.Plot(title, height=height) for _ in figures.SCENARIO_COLOURS]
        self._cards = [ui.card(plot, hidden=True) for plot in self.plots]
        super().__init__(*self._cards)

    def show(self, drawn: Mapping[str, Figure], help: str = "") -> None:
        for plot, (name, figure) in zip(self.plots, drawn.items(), strict=False):
            plot.title, plot.help = f"{self._title}: {name}", help
            plot.show(figure, revision=name)
        for position, card in enumerate(self._cards):
            card.hidden = position >= len(drawn)


class ScheduleView(View):
    def parts(self) -> list[Widget]:
        self._what = ui.Select("Show", []).on_change(self.draw)
        self._plot = ui.Plot("Schedules", help="As scheduled, if the forecasts come true.", height=_HEIGHT)
        self._moves = _PerScenario("Who produces more or less", _HEIGHT)
        self._moves.add_class("mj-pairs")
        return [self._moves, ui.card(ui.toolbar(self._what), self._plot)]

    def draw(self, _: object = None) -> None:
        options = {(quantity, ""): text for quantity, text in figures.QUANTITIES.items()}
        for study in (scenario.study for scenario in self.session.comparison.scenarios):
            for name in (*study.grid.unit_names, *(adn.name for adn in study.adns)):
                options.setdefault(("", name), f"Power of {title_of(study, name)}")
        self._what.set_options(options)
        figure = figures.schedule_figure(self.session.compared, *self._what.value)
        self._plot.show(self._or_waiting(figure), revision=self._what.value)
        moves = figures.redispatch_figures(self.session.compared)
        self._moves.hidden = not moves
        self._moves.show(moves, "Each generator's schedule against the baseline's.")


class FlowView(View):
    def parts(self) -> list[Widget]:
        self._chosen = False
        self._line = ui.Select("Line", []).on_change(self._choose)
        self._slot = SlotSlider().on_change(self.draw)
        self._peaks = ui.Plot("Peak loading of lines", help=shifts.LOADING_HELP, height=_HEIGHT)
        self._flow = ui.Plot("Flow", help=figures.FLOW_HELP, height="calc(var(--mj-compared) - 40px)")
        self._maps = _PerScenario("Loading", 380)
        for plot in (self._peaks, *self._maps.plots):
            plot.on_click(self._pick)
        plots = ui.columns(ui.card(self._peaks), ui.card(self._flow, ui.toolbar(self._line)))
        return [plots, ui.toolbar(self._slot), self._maps]

    def _pick(self, click: ui.Click) -> None:
        if isinstance(click.customdata, str) and click.customdata in self._line.options:
            self._line.value = click.customdata

    def _choose(self, _: object) -> None:
        self._chosen = True
        self.draw()

    def draw(self, _: object = None) -> None:
        results, studies = self.session.compared, [each.study for each in self.session.comparison.scenarios]
        lines = {name: text for study in reversed(studies) for name, text in line_titles(study).items()}
        rows = {name: row for study in studies for name, row in study.grid.branch_rows.items()}
        loadings = shifts.loading_figure(results)
        first = None if self._chosen else next(iter(shifts.lines_in(loadings)), None)
        self._line.set_options({name: lines[name] for name in sorted(lines, key=rows.__getitem__)}, first)
        self._slot.follow(studies[0], peak_slot(studies[0]))
        line, slot, names = self._line.value or "", self._slot.slot, self._slot.texts
        self._peaks.show(self._or_waiting(loadings))
        self._flow.title = f"Flow on {line}"
        flow = figures.flow_figure(results, line)
        # The cards above name the colours, and four long names would take a third of this plot.
        flow["layout"]["showlegend"] = False
        self._flow.show(self._or_waiting(flow), revision=line)
        is_small = all(len(study.grid.buses.number) <= _SMALL_GRID for study in studies)
        self._maps.set_class("mj-pairs", is_small)
        maps = {
            name: network.loading_figure(result, slot, line)
            if slot_names(result.study)[slot : slot + 1] == names[slot : slot + 1]
            else empty_figure("This scenario has another horizon than the first.")
            for name, _, result in figures.solved(results)
        }
        self._maps.show(maps, f"As scheduled. Ringed: {line}; click another line to see its flow.")


class CautionView(View):
    def parts(self) -> list[Widget]:
        self._whose, self.panel = ui.Text(classes="mj-help"), CautionPanel()
        return [self._whose, self.panel]

    def draw(self, _: object = None) -> None:
        name = self.session.comparison.names[self.session.position]
        result = self.session.results[name] if name in self.session.final else None
        self.panel.hidden = result is not None and result.replayed
        if self.panel.hidden:
            result, text = None, f"{name} keeps the baseline's dispatch. Select a scenario that is solved."
        else:
            text = f"For the selected scenario, {name}{'' if result else ', once it is solved'}."
        self._whose.show(text)
        self.panel.show(result)


class OutageView(View):
    """Trips each line in turn against the baseline's dispatch."""

    _screened: Result | None = None

    def parts(self) -> list[Widget]:
        self._notice = ui.Notice()
        self._plot = ui.Plot("Line outages", help=f"{security.SCREENING_HELP} {_CLICK}", height=_HEIGHT)
        self._plot.on_click(lambda click: self.session.trip(click.customdata))
        formats = {"Overload (MW)": "{:,.1f}", "Hours": "{:.3g}"}
        self.table = ui.Table("Every line outage", formats=formats, on_select=self._pick_row, height=520)
        self._figure = ui.card(self._plot)
        self._list = ui.card(self.table, title="Every outage, the worst first", help=_CLICK)
        return [self._notice, self._figure, self._list]

    def _pick_row(self, row: int) -> None:
        self.table.selected = -1
        self.session.trip(self._outages.outage[row])

    def draw(self, _: object = None) -> None:
        name, baseline = next(iter(self.session.compared.items()))
        if baseline is None or baseline.dispatch is None or name not in self.session.final:
            self._screened, self._figure.hidden, self._list.hidden = None, True, True
            self._notice.show("The outages are screened once the baseline has its dispatch.")
        elif baseline is not self._screened:
            self._screened, self._outages = baseline, screen_outages(baseline)
            summary, is_harmless = security.outage_summary(self._outages), not self._outages.hours.any()
            self._figure.hidden, self._list.hidden, self._plot.title = is_harmless, False, summary
            self._notice.show(summary if is_harmless else "")
            self._plot.show(security.outage_figure(baseline.study, self._outages))
            tones = ["warning" if buses else "" for buses in self._outages.cut_off_buses]
            self.table.show(security.outage_table(baseline.study, self._outages), tones=tones)


VIEWS = {
    "Cost and reliability": OutcomeView,
    "Line outages": OutageView,
    "Schedules": ScheduleView,
    "Flows": FlowView,
    "What differs": DifferencesView,
    "Cost of caution": CautionView,
}
