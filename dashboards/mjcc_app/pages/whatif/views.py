"""The tabs that compare the scenarios. Each draws only while it is open."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from ipywidgets import Widget

from mjcc.analysis.comparison import Comparison
from mjcc.analysis.effects import explain_change
from mjcc.analysis.phrases import title_of
from mjcc.figures import comparison as figures
from mjcc.figures import network, shifts
from mjcc.figures.clock import slot_names
from mjcc.figures.style import Figure, empty_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.view import ResultView, toolbar
from mjcc_app.widgets.caution import CautionPanel
from mjcc_app.widgets.slots import SlotSlider

_HEIGHT = "var(--mj-compared)"
_UNSEEN = "Unseen days play no part in the plan. A part holds on a day if it keeps all its limits."
_SMALL_GRID = 60
"""Up to this many buses, two maps fit abreast."""


@dataclass(frozen=True, eq=False)
class Shown:
    """`results` has every scenario, in order, with None until it is solved. `final` names those done."""

    comparison: Comparison
    results: Mapping[str, Result | None]
    selected: str
    final: Set[str]

    @property
    def settled(self) -> bool:
        return len(self.final) == len(self.results)

    @property
    def solved(self) -> dict[str, Result]:
        return {name: result for name, result in self.results.items() if result is not None}


class OutcomeView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._reliability = ui.Plot("Reliability", height=_HEIGHT)
        self._cost = ui.Plot("Cost", height=_HEIGHT)
        self._story, self._table = ui.Text(), ui.Table("Outcomes", height=600)
        self._cost_card, self._story_card = ui.card(self._cost), ui.card(self._story)
        plots = ui.Box(ui.card(self._reliability), self._cost_card, classes="mj-columns mj-shifts")
        return [plots, self._story_card, ui.card(self._table, title="Outcomes", help=figures.INTERVALS)]

    def draw(self, _: object = None) -> None:
        results, (first, *others) = self.shown.results, self.shown.results
        line = ui.Markup("<p><strong>{}:</strong> {}</p>")
        stories = [
            line.format(name, " ".join(explain_change(baseline, result)))
            for name in others
            if (baseline := results[first]) and (result := results[name])
        ]
        self._story.show(ui.Markup().join(stories))
        costs = shifts.cost_figure(results)
        self._story_card.hidden, self._cost_card.hidden = not stories, not costs["data"]
        self._cost.help = shifts.COST_HELP
        self._cost.show(costs)
        is_compared = shifts.is_compared(results)
        self._reliability.title = "Reliability: " + (
            "what changes most" if is_compared else "the weakest parts"
        )
        self._reliability.help = shifts.RELIABILITY_HELP if is_compared else _UNSEEN
        self._reliability.show(_or_waiting(self.shown, shifts.reliability_figure(results)))
        self._table.show(figures.outcome_table(self.shown.solved))


class DifferencesView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._table = ui.Table("Differences", height=900, empty="Nothing differs yet.")
        help = "Against the baseline, read from the studies themselves. All else is the same."
        return [ui.card(self._table, title="What differs", help=help)]

    def draw(self, _: object = None) -> None:
        self._table.show(figures.difference_table(self.shown.comparison))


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


class ScheduleView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._what = ui.Select("Show", []).on_change(self.draw)
        self._plot = ui.Plot("Schedules", help="As scheduled, if the forecasts come true.", height=_HEIGHT)
        self._moves = _PerScenario("Who produces more or less", _HEIGHT)
        self._moves.add_class("mj-pairs")
        return [self._moves, ui.card(toolbar(self._what), self._plot)]

    def draw(self, _: object = None) -> None:
        options = {(quantity, ""): text for quantity, text in figures.QUANTITIES.items()}
        for study in (scenario.study for scenario in self.shown.comparison.scenarios):
            for name in (*study.grid.unit_names, *(adn.name for adn in study.adns)):
                options.setdefault(("", name), f"Power of {title_of(study, name)}")
        self._what.set_options(options)
        figure = figures.schedule_figure(self.shown.results, *self._what.value)
        self._plot.show(_or_waiting(self.shown, figure), revision=self._what.value)
        moves = figures.redispatch_figures(self.shown.results)
        self._moves.hidden = not moves
        self._moves.show(moves, "Each generator's schedule against the baseline's.")


class FlowView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._chosen = False
        self._line = ui.Select("Line", []).on_change(self._choose)
        self._slot = SlotSlider().on_change(self.draw)
        self._peaks = ui.Plot("Peak loading of lines", help=shifts.LOADING_HELP, height=_HEIGHT)
        self._flow = ui.Plot("Flow", help=figures.FLOW_HELP, height="calc(var(--mj-compared) - 40px)")
        self._maps = _PerScenario("Loading", 380)
        self._peaks.on_click(lambda click: self._pick(click.customdata))
        for plot in self._maps.plots:
            plot.on_click(lambda click: self._pick(click.customdata))
        return [
            ui.columns(ui.card(self._peaks), ui.card(self._flow, toolbar(self._line))),
            toolbar(self._slot),
            self._maps,
        ]

    def _pick(self, name: object) -> None:
        if isinstance(name, str) and name in self._line.options:
            self._line.value = name

    def _choose(self, _: object) -> None:
        self._chosen = True
        self.draw()

    def draw(self, _: object = None) -> None:
        results, studies = self.shown.results, [each.study for each in self.shown.comparison.scenarios]
        lines = {
            n: title_of(s, n).removeprefix("line ") for s in reversed(studies) for n in s.grid.line_names
        }
        rows = {name: row for study in studies for name, row in study.grid.branch_rows.items()}
        loadings = shifts.loading_figure(results)
        first = None if self._chosen else next(iter(shifts.lines_in(loadings)), None)
        self._line.set_options({name: lines[name] for name in sorted(lines, key=rows.__getitem__)}, first)
        self._slot.follow(studies[0], int(studies[0].fixed_load_mw.sum(axis=0).argmax()))
        line, slot, names = self._line.value or "", self._slot.slot, self._slot.texts
        self._peaks.show(_or_waiting(self.shown, loadings))
        self._flow.title = f"Flow on {line}"
        flow = figures.flow_figure(results, line)
        # The cards above name the colours, and four long names would take a third of this plot.
        flow["layout"]["showlegend"] = False
        self._flow.show(_or_waiting(self.shown, flow), revision=line)
        is_small = all(len(study.grid.buses.number) <= _SMALL_GRID for study in studies)
        (self._maps.add_class if is_small else self._maps.remove_class)("mj-pairs")
        self._maps.show(
            {
                name: network.loading_figure(result, slot, line)
                if slot_names(result.study)[slot : slot + 1] == names[slot : slot + 1]
                else empty_figure("This scenario has another horizon than the first.")
                for name, result in self.shown.solved.items()
                if result.dispatch
            },
            f"As scheduled. Ringed: {line}; click another line to see its flow.",
        )


class CautionView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._whose, self.panel = ui.Text(classes="mj-help"), CautionPanel()
        return [self._whose, self.panel]

    def draw(self, _: object = None) -> None:
        name = self.shown.selected
        result = self.shown.results[name] if name in self.shown.final else None
        self.panel.hidden = result is not None and result.replayed
        if self.panel.hidden:
            result, text = None, f"{name} keeps the baseline's dispatch. Select a scenario that is solved."
        else:
            text = f"For the selected scenario, {name}{'' if result else ', once it is solved'}."
        self._whose.show(text)
        self.panel.show(result)


def _or_waiting(shown: Shown, figure: Figure) -> Figure:
    return figure if figure["data"] or shown.settled else empty_figure("Not solved yet.")
