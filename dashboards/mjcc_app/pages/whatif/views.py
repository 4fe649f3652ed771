"""The tabs that compare the scenarios. Each draws only while it is open."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from ipywidgets import Widget

from mjcc.analysis.comparison import Comparison
from mjcc.analysis.outcomes import explain_change
from mjcc.analysis.phrases import title_of
from mjcc.figures import comparison as figures
from mjcc.figures import network
from mjcc.figures.clock import slot_names
from mjcc.figures.style import Figure, empty_figure
from mjcc_app import widgets as ui
from mjcc_app.pages.view import ResultView, toolbar
from mjcc_app.widgets.caution import CautionPanel
from mjcc_app.widgets.slots import SlotSlider
from mjcc_core.dispatch.result import Result

_HEIGHT = 250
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
        self._story = ui.Text()
        self._cost = ui.Plot("Cost", help=figures.COST_HELP, height=_HEIGHT)
        self._reliability = ui.Plot(
            "Reliability", help="On unseen days, with 95 % confidence, in the cards' colours.", height=_HEIGHT
        )
        self._table = ui.Table("Outcomes", height=500)
        table = ui.card(self._table, title="Outcomes", help=figures.INTERVALS)
        return [self._story, ui.columns(ui.card(self._cost), ui.card(self._reliability)), table]

    def draw(self, _: object = None) -> None:
        results, (first, *others) = self.shown.results, self.shown.results
        line = ui.Markup("<p><strong>{}:</strong> {}</p>")
        stories = [
            line.format(name, " ".join(explain_change(baseline, result)))
            for name in others
            if (baseline := results[first]) and (result := results[name])
        ]
        self._story.show(ui.Markup().join(stories))
        for plot, draw in (
            (self._cost, figures.cost_figure),
            (self._reliability, figures.reliability_figure),
        ):
            figure = draw(results)
            # The cards above name the colours, and four long names would take half of these plots.
            figure["layout"]["showlegend"] = False
            plot.show(_or_waiting(self.shown, figure))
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

    def __init__(self, title: str, height: int) -> None:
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
        self._stacks = _PerScenario("Generation", 290)
        return [ui.card(toolbar(self._what), self._plot), self._stacks]

    def draw(self, _: object = None) -> None:
        options = {(quantity, ""): text for quantity, text in figures.QUANTITIES.items()}
        for study in (scenario.study for scenario in self.shown.comparison.scenarios):
            for name in (*study.grid.unit_names, *(adn.name for adn in study.adns)):
                options.setdefault(("", name), f"Power of {title_of(study, name)}")
        self._what.set_options(options)
        figure = figures.schedule_figure(self.shown.results, *self._what.value)
        self._plot.show(_or_waiting(self.shown, figure), revision=self._what.value)
        self._stacks.show(figures.generation_figures(self.shown.results))


class FlowView(ResultView[Shown]):
    def parts(self) -> list[Widget]:
        self._chosen = False
        self._line = ui.Select("Line", []).on_change(self._choose)
        self._slot = SlotSlider().on_change(self.draw)
        self._peaks = ui.Plot(
            "The fullest lines", help="On the worst sample day that is kept.", height=_HEIGHT
        )
        self._flow = ui.Plot("Flow", height=_HEIGHT)
        self._maps = _PerScenario("Loading", 380)
        self._peaks.on_click(lambda click: self._pick(click.x))
        for plot in self._maps.plots:
            plot.on_click(lambda click: self._pick(click.customdata))
        return [
            toolbar(self._line),
            ui.columns(ui.card(self._peaks), ui.card(self._flow)),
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
        results, studies = (
            self.shown.results,
            [scenario.study for scenario in self.shown.comparison.scenarios],
        )
        lines = {
            n: title_of(s, n).removeprefix("line ") for s in reversed(studies) for n in s.grid.line_names
        }
        rows = {name: row for study in studies for name, row in study.grid.branch_rows.items()}
        fullest = None if self._chosen else next(iter(figures.peak_loadings(results)), None)
        self._line.set_options({name: lines[name] for name in sorted(lines, key=rows.__getitem__)}, fullest)
        self._slot.follow(studies[0], int(studies[0].load_profile.argmax()))
        line, slot, names = self._line.value or "", self._slot.slot, self._slot.texts
        self._peaks.show(_or_waiting(self.shown, figures.loading_figure(results)))
        self._flow.title, self._flow.help = f"Flow on {line}", figures.flow_note(results, line)
        self._flow.show(_or_waiting(self.shown, figures.flow_figure(results, line)), revision=line)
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
        is_final = name in self.shown.final
        self._whose.show(f"For the selected scenario, {name}{'' if is_final else ', once it is solved'}.")
        self.panel.show(self.shown.results[name] if is_final else None)


def _or_waiting(shown: Shown, figure: Figure) -> Figure:
    return figure if figure["data"] or shown.settled else empty_figure("Not solved yet.")


VIEWS: dict[str, type[ResultView[Shown]]] = {
    "Cost and reliability": OutcomeView,
    "What differs": DifferencesView,
    "Schedules": ScheduleView,
    "Flows": FlowView,
    "Cost of caution": CautionView,
}
