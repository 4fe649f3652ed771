"""The briefing: only what an operator would know the day before."""

from mjcc_app import widgets as ui
from mjcc_app.pages.drill.adn_choice import AdnChoice
from mjcc_core.analysis.words import counted, periods
from mjcc_core.dispatch.result import Result
from mjcc_core.drills.drill import Drill
from mjcc_core.drills.exercise import Exercise
from mjcc_core.drills.preview import busiest_slot, past_days_covered
from mjcc_core.figures.drill_day import past_adn_figure, past_needs_figure
from mjcc_core.figures.network import loading_figure
from mjcc_core.figures.style import money

_PLOT_HEIGHT = "max(230px, 100vh - 520px)"


def _paragraphs(text: str) -> ui.Markup:
    return ui.Markup("").join(
        ui.Markup("<p>{}</p>").format(part) for part in text.split("\n\n") if part.strip()
    )


def plan_stats(result: Result) -> list[ui.Stat]:
    """What a dispatch promises, with nothing in it from the unseen days."""
    if result.costs is None:
        return []
    costs, days = result.costs, len(result.study.samples)
    return [
        ui.Stat("Planned cost", money(costs.total), "If the forecasts come true"),
        ui.Stat("Of which reserve", money(costs.total - costs.energy), "Paid whether used or not"),
        ui.Stat(
            "Past days fully covered", f"{past_days_covered(result)} of {days}", "No promise for tomorrow"
        ),
    ]


class BriefingView:
    def __init__(self) -> None:
        self._story = ui.Text(classes="mj-prose")
        self._penalties = ui.Text()
        self._origin = ui.Text(classes="mj-help")
        self._stats = ui.Stats()
        self._result: Result | None = None
        self.trouble = ui.Notice()
        self._needs = ui.Plot(
            "Reserve", help="What past days needed, and what you book.", height=_PLOT_HEIGHT
        )
        self._adn = ui.Plot("ADN", help="Its limits on past days.", height=_PLOT_HEIGHT)
        self._network = ui.Plot("Planned line loadings", height=_PLOT_HEIGHT)
        self._choice = AdnChoice(self._draw_adn)
        self._adn_card = ui.card(self._adn, ui.Box(self._choice, classes="mj-toolbar"))
        self._network_card = ui.card(self._network)
        self.plan = ui.column(
            self._stats, ui.columns(ui.card(self._needs), self._adn_card, self._network_card)
        )
        self.box = ui.column(
            ui.Box(ui.card(self._story), ui.card(self._penalties), classes="mj-columns mj-briefing"),
            self.trouble,
            self.plan,
            self._origin,
        )

    def brief(self, exercise: Exercise) -> None:
        drill, study = exercise.drill, exercise.known
        self._story.show(ui.Markup("<h2>{}</h2>{}").format(drill.title, _paragraphs(drill.briefing)))
        self._penalties.show(_penalties_table(drill, bool(study.adns)))
        self._origin.show(f"{study.grid.name}, {counted(len(study.samples), 'past day')}. {study.origin}")
        self._choice.offer(study)
        self._adn_card.hidden = not study.adns
        self._result, self.plan.hidden = None, True
        self.trouble.clear()

    def show(self, result: Result) -> None:
        self._result, study = result, result.study
        self._stats.show(plan_stats(result))
        self._needs.show(past_needs_figure(study, result.dispatch), revision=study.samples.error_mw.shape)
        self._draw_adn()
        self._network_card.hidden = result.dispatch is None
        if result.dispatch is not None:
            slot = busiest_slot(study, result.dispatch)
            self._network.help = f"At their highest, {periods(study, [slot + 1])}."
            self._network.show(loading_figure(result, slot))
        self.plan.hidden = self.plan.stale = False

    def _draw_adn(self) -> None:
        if self._result is not None and (choice := self._choice.value):
            self._adn.title = f"ADN {self._choice.options[choice]}"
            self._adn.show(
                past_adn_figure(self._result.study, self._result.dispatch, *choice), revision=choice
            )


def _penalties_table(drill: Drill, has_adns: bool) -> ui.Markup:
    penalties = drill.penalties
    rows = [("Emergency power", penalties.shortfall), ("Spilled surplus", penalties.spill)]
    rows += [("ADN off schedule", penalties.adn)] * has_adns + [("Line overload", penalties.overload)]
    cells = [(name, f"${price:,g}/MWh") for name, price in rows]
    if len(drill.decision_slots) > 1:
        cells.append(("Re-dispatch", f"${penalties.redispatch:,g} each"))
    row = ui.Markup('<tr><td>{}</td><td class="mj-numeric">{}</td></tr>')
    return ui.Markup("<h2>Penalties</h2><table>{}</table>").format(
        ui.Markup("").join(row.format(*c) for c in cells)
    )
