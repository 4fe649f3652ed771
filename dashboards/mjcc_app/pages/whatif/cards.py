"""One card for each scenario: what was changed, what it costs and how reliable it is."""

from mjcc.analysis.outcomes import exact_percent, missed_energy, standing
from mjcc.figures.comparison import SCENARIO_COLOURS
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.session import Session
from mjcc_core.chance.solution import Status
from mjcc_core.words import money, percent, percent_range, signed_money

_CHANGES_IN_VIEW = 3
_CARD = ui.Markup(
    '<h2><span class="mj-swatch" style="background: {colour}"></span>{name}</h2>'
    '<div class="mj-figure">{figure}</div><div class="mj-help">{notes}</div>'
)
_SYSTEM = ui.Markup('<span title="95 % confidence interval: {}">System holds on {} of unseen days</span>')
_BOUGHT = ui.Markup('<b class="mj-bought">Buys {}</b>')
_DISPATCHES = {False: "Solve again", True: "Keep dispatch"}


class ScenarioCard(ui.Box):
    def __init__(self, position: int, session: Session) -> None:
        self._position, self._session = position, session
        self._result, self._changes = ui.Text(), ui.Text(classes="mj-help")
        self.dispatch = ui.Segmented("Dispatch", _DISPATCHES, hidden=not position)
        self.dispatch.on_change(lambda keeps: session.revise(position, keeps_dispatch=keeps))
        self._select = ui.Button("Select", lambda: session.select(position), kind="quiet")
        self._remove = ui.Button("Remove", lambda: session.remove(position), kind="quiet")
        foot = ui.Box(self.dispatch, ui.row(self._select, self._remove), classes="mj-row mj-foot")
        super().__init__(self._result, self._changes, foot, classes="mj-column mj-card mj-scenario")

    def refresh(self) -> None:
        session, scenarios = self._session, self._session.comparison.scenarios
        self.hidden = self._position >= len(scenarios)
        if self.hidden:
            return
        scenario, selected = scenarios[self._position], self._position == session.position
        result, baseline = session.results.get(scenario.name), session.results.get(scenarios[0].name)
        figure, notes = _figures(result, baseline if self._position else None)
        if result is not None and scenario.name not in session.final:
            notes.append("The best so far")
        colour, lines = SCENARIO_COLOURS[self._position], ui.Markup("<br>").join(notes)
        self._result.show(_CARD.format(colour=colour, name=scenario.name, figure=figure, notes=lines))
        texts = [change.describe() for change in scenario.changes]
        if len(texts) > _CHANGES_IN_VIEW:
            texts[_CHANGES_IN_VIEW - 1 :] = [f"and {len(texts) - _CHANGES_IN_VIEW + 1} more changes"]
        if len(texts) == 1 and scenario.name.replace(" trips", " out").startswith(texts[0]):
            texts = []
        how = scenario.method, scenario.confidence
        is_as_baseline = baseline and how == (baseline.method, baseline.confidence)
        if not self._position or not (is_as_baseline or scenario.keeps_dispatch):
            sure = "" if scenario.confidence is None else f", {exact_percent(scenario.confidence)} sure"
            texts.append(f"Solved by {METHOD_LABELS[scenario.method]}{sure}")
        self._changes.show(ui.Markup("<br>").join(texts))
        self.dispatch.show(scenario.keeps_dispatch)
        self.dispatch.label = f"Dispatch of {scenario.name}"
        self.set_class("mj-current", selected)
        self._select.label, self._select.disabled = ("Selected" if selected else "Select"), selected
        self._select.help, self._remove.help = f"Work on {scenario.name}", f"Remove {scenario.name}"


def _figures(result: Result | None, baseline: Result | None) -> tuple[str, list[str]]:
    if result is None:
        return "…", ["Not solved yet"]
    if result.cost is None:
        if result.replayed:
            return "Cannot be kept", []
        return "Infeasible" if result.status is Status.INFEASIBLE else "None found", []
    figure = money(result.cost)
    if baseline is not None and baseline.cost is not None:
        more = round(result.cost - baseline.cost, 2)
        change = signed_money(more) if more else "no change"
        figure = ui.Markup('{} <span class="mj-help">{}</span>').format(figure, change)
    system, worst, study = result.system_estimate, standing(result), result.study
    bought = [_BOUGHT.format(result.bought_in_words)] if result.bought_in_words else []
    if system is None or worst is None:
        return figure, bought + ["No unseen days to measure on"] * bool(study.renewables or study.adns)
    name = worst.name if worst.name in study.position else f"The group {worst.name}"
    return figure, [
        *bought,
        f"{name}: asked for {exact_percent(worst.asked)}, got {exact_percent(worst.got.value)}",
        _SYSTEM.format(percent_range(system.low, system.high), percent(system.value)),
        f"Misses {missed_energy(result)} on an average day",
    ]
