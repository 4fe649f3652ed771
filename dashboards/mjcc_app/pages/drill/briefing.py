"""The briefing: only what an operator would know the day before."""

from mjcc.analysis.phrases import periods
from mjcc.figures.network import loading_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.drills.day_figures import forecast_figure, past_adn_figure, past_needs_figure
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.preview import busiest_slot, past_days_covered
from mjcc_app.pages.drill.adn_choice import AdnChoice
from mjcc_core.dispatch.study import Study
from mjcc_core.words import counted, money

_PLOT_HEIGHT = "clamp(240px, var(--mj-window, 720px) / 2 - 280px, 420px)"


def _paragraphs(text: str) -> ui.Markup:
    return ui.Markup("").join(
        ui.Markup("<p>{}</p>").format(part) for part in text.split("\n\n") if part.strip()
    )


def _plan_stats(result: Result) -> list[ui.Stat]:
    """What a dispatch promises, with nothing in it from the unseen days."""
    if result.costs is None:
        return []
    costs, days = result.costs, len(result.study.samples)
    return [
        ui.Stat("Planned cost", money(costs.total), "If the forecasts come true"),
        ui.Stat("Of which reserve", money(costs.total - costs.energy), "Paid whether used or not"),
        ui.Stat(
            "Sample days fully covered",
            f"{past_days_covered(result)} of {days}",
            "By every resource at once",
        ),
    ]


class BriefingView:
    def __init__(self, choice: AdnChoice) -> None:
        self._story = ui.Text(classes="mj-prose")
        self._penalties = ui.Text()
        self._origin = ui.Text(classes="mj-help")
        self._stats = ui.Stats()
        self._result: Result | None = None
        self._choice = choice.on_change(lambda _: self._draw_adn())
        self.trouble = ui.Notice()
        self._needs = ui.Plot("Reserve: what sample days needed, and what you book", height=_PLOT_HEIGHT)
        self._adn, self._network, self._forecast = (
            ui.Plot(title, height=_PLOT_HEIGHT) for title in ("ADN", "Planned line loadings", "The forecast")
        )
        self._cards = {
            plot: ui.card(plot) for plot in (self._needs, self._adn, self._network, self._forecast)
        }
        self._rows = ui.columns(), ui.columns()
        self.plan = ui.column(self._stats, *self._rows)
        self.box = ui.column(
            ui.Box(ui.card(self._story), ui.card(self._penalties), classes="mj-columns mj-briefing"),
            self.trouble,
            self.plan,
            self._origin,
        )

    def brief(self, exercise: Exercise) -> None:
        drill, study = exercise.drill, exercise.known
        self._story.show(ui.Markup("<h2>{}</h2>{}").format(drill.title, _paragraphs(drill.briefing)))
        self._penalties.show(_prices_table(drill, study))
        past_days = counted(len(study.samples), "sample day")
        self._origin.show(f"Grid {study.grid.name}, with {past_days}. {study.origin}")
        self._forecast.show(forecast_figure(study), revision=drill.key)
        # The figure that the drill's first control acts on goes beside that of the reserve.
        first_kind = exercise.controls[0].kind
        second = {"generator": self._forecast, "adn": self._adn, "line": self._network}[first_kind]
        plots = dict.fromkeys([self._needs, second, *self._cards])
        cards = [self._cards[plot] for plot in plots if study.adns or plot is not self._adn]
        self._rows[0].children, self._rows[1].children = cards[:2], cards[2:]
        self._result, self.plan.hidden = None, True
        self.trouble.clear()

    def show(self, result: Result) -> None:
        self._result, study = result, result.study
        self._stats.show(_plan_stats(result))
        self._stats.hidden = result.dispatch is None
        self._needs.show(past_needs_figure(study, result.dispatch), revision=study.samples.error_mw.shape)
        self._draw_adn()
        self._cards[self._network].hidden = result.dispatch is None
        if result.dispatch is not None:
            slot = busiest_slot(result)
            self._network.title = f"Planned line loadings at their highest, {periods(study, [slot + 1])}"
            self._network.show(loading_figure(result, slot))
        self.plan.hidden = self.plan.stale = False

    def _draw_adn(self) -> None:
        if self._result is not None and (choice := self._choice.value):
            self._adn.title = f"ADN {self._choice.options[choice]}, against its limits on sample days"
            self._adn.show(
                past_adn_figure(self._result.study, self._result.dispatch, *choice), revision=choice
            )


def _prices_table(drill: Drill, study: Study) -> ui.Markup:
    penalties = drill.penalties
    rows = [("Generator reserve", study.generator_reserve_price)]
    rows += [("Load not served", penalties.shortfall), ("Emergency power", penalties.emergency_price)]
    rows.append(("Spilled surplus", penalties.spill))
    if study.adns:
        rows.append(("ADN off schedule", penalties.adn))
    rows.append(("Line overload", penalties.overload))
    cells = [(name, f"${price:,.10g}/MWh") for name, price in rows]
    cells.append(("Re-dispatch", f"${penalties.redispatch:,.10g} each"))
    row = ui.Markup('<tr><td>{}</td><td class="mj-numeric">{}</td></tr>')
    return ui.Markup("<h2>Prices and penalties</h2><table>{}</table>").format(
        ui.Markup("").join(row.format(*c) for c in cells)
    )
