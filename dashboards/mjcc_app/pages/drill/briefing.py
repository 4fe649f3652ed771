"""The briefing: only what an operator would know the day before."""

from mjcc.analysis.diagnosis import Diagnosis, diagnose
from mjcc.analysis.phrases import periods
from mjcc.figures.network import loading_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.drills.day_figures import forecast_figure, past_adn_figure, past_needs_figure
from mjcc_app.drills.exercise import Exercise
from mjcc_core.dispatch.check import worst_excess
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event
from mjcc_core.words import counted, money

_PLOT_HEIGHT = "clamp(240px, var(--mj-window, 720px) / 2 - 280px, 420px)"


class AdnChoice(ui.Select):
    """`value` is (the ADN's position, "energy" or "power"), or None in a study without ADNs."""

    def __init__(self) -> None:
        super().__init__("ADN in the figures", [])

    def offer(self, exercise: Exercise) -> None:
        """An ADN with a slider of its own is what the drill is about, so it is chosen."""
        names = [adn.name for adn in exercise.known.adns]
        own = [names.index(control.target) for control in exercise.controls if control.target in names]
        options = {
            (position, quantity): f"{name}, {quantity}"
            for position, name in enumerate(names)
            for quantity in ("energy", "power")
        }
        self.set_options(options, (own[0] if own else 0, "energy"))


def _plan_stats(result: Result) -> list[ui.Stat]:
    """What a dispatch promises, with nothing in it from the unseen days, and without ρ."""
    if result.costs is None or result.dispatch is None:
        return []
    costs, days = result.costs, result.study.samples
    covered = (
        worst_excess(result.study, result.dispatch, days, with_rho=False).max(axis=1)
        <= result.study.tolerance_mw
    )
    return [
        ui.Stat("Planned cost", money(costs.total), "If the forecasts come true"),
        ui.Stat("Of which reserve", money(costs.total - costs.energy), "Paid whether used or not"),
        ui.Stat("Sample days fully covered", f"{covered.sum()} of {len(days)}", "By every resource at once"),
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
        titles = ("ADN", "Planned line loadings", "The forecast")
        self._adn, self._network, self._forecast = plots = [ui.Plot(t, height=_PLOT_HEIGHT) for t in titles]
        self._cards = {plot: ui.card(plot) for plot in (self._needs, *plots)}
        self._rows = ui.columns(), ui.columns()
        self.plan = ui.column(self._stats, *self._rows)
        told = ui.Box(ui.card(self._story), ui.card(self._penalties), classes="mj-columns mj-briefing")
        self.box = ui.column(told, self.trouble, self.plan, self._origin)

    def brief(self, exercise: Exercise) -> None:
        drill, study = exercise.drill, exercise.known
        parts = [ui.Markup("<p>{}</p>").format(part) for part in drill.briefing.split("\n\n") if part.strip()]
        self._story.show(ui.Markup("<h2>{}</h2>").format(drill.title) + ui.Markup().join(parts))
        self._penalties.show(_prices_table(exercise))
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
            flows, slot = result.flows, 0
            if len(flows):
                slot = int(flows.slot[(flows.flow_mw.abs() / flows.rating_mw).fillna(0).idxmax()]) - 1
            self._network.title = f"Planned line loadings at their highest, {periods(study, [slot + 1])}"
            self._network.show(loading_figure(result, slot))
        self.plan.hidden = self.plan.stale = False

    def _draw_adn(self) -> None:
        if (result := self._result) is not None and (choice := self._choice.value):
            self._adn.title = f"ADN {self._choice.options[choice]}, against its limits on sample days"
            self._adn.show(past_adn_figure(result.study, result.dispatch, *choice), revision=choice)

    def explain(self, result: Result, job: ui.Job) -> None:
        """Name the conflict, but stop short of the fixes: finding one is the exercise."""

        def say(text: str) -> None:
            job.publish(lambda: self.trouble.show(text, "warning", title="No dispatch"))

        def show(diagnosis: Diagnosis) -> None:
            say(" ".join([diagnosis.headline, *(conflict.text for conflict in diagnosis.conflicts[:2])]))

        def heard(event: Event) -> None:
            if event.best is not None:
                show(event.best)
                if event.best.conflicts:
                    raise Cancelled

        say("These settings give none. Change them, or the method.")
        job.report("Finding out why")
        show(diagnose(result, on_event=heard, cancel=job.cancel))


def _prices_table(exercise: Exercise) -> ui.Markup:
    penalties, study = exercise.drill.penalties, exercise.known
    prices = {
        "Generator reserve": study.generator_reserve_price,
        "Load not served": penalties.shortfall,
        "Emergency power": penalties.emergency_price,
        "Spilled surplus": penalties.spill,
        "ADN off schedule": penalties.adn if study.adns else None,
        "Line overload": penalties.overload,
    }
    row = ui.Markup('<tr><td>{}</td><td class="mj-numeric">${:,.10g}{}</td></tr>')
    rows = [row.format(name, price, "/MWh") for name, price in prices.items() if price is not None]
    rows.append(row.format("Re-dispatch", penalties.redispatch, " each"))
    return ui.Markup("<h2>Prices and penalties</h2><table>{}</table>").format(ui.Markup().join(rows))
