"""One card for each scenario: what was changed, what it costs and how reliable it is."""

from collections.abc import Callable

from mjcc.analysis.comparison import Scenario
from mjcc.figures.comparison import SCENARIO_COLOURS
from mjcc.figures.style import METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.result import Result
from mjcc_core.words import money, percent, percent_range, signed_money

_CHANGES_IN_VIEW = 3
_CARD = ui.Markup(
    '<h2><span class="mj-swatch" style="background: {colour}"></span>{name}</h2>'
    '<div class="mj-figure">{figure}</div><div class="mj-help">{notes}</div>'
)
_RELIABILITY = ui.Markup(
    "System holds on {} of unseen days "
    '<span style="white-space: nowrap" title="The 95 % confidence interval">(likely {})</span>'
)


class ScenarioCard(ui.Box):
    def __init__(
        self, position: int, on_select: Callable[[int], object], on_remove: Callable[[int], object]
    ) -> None:
        self._position = position
        self._result, self._changes = ui.Text(), ui.Text()
        self._select = ui.Button("Select", lambda: on_select(position), kind="quiet")
        self._remove = ui.Button("Remove", lambda: on_remove(position), kind="quiet")
        buttons = ui.Box(self._select, self._remove, classes="mj-row mj-foot")
        super().__init__(self._result, self._changes, buttons, classes="mj-column mj-card", hidden=True)

    def show(
        self,
        scenario: Scenario,
        result: Result | None,
        baseline: Result | None,
        *,
        selected: bool,
        final: bool,
    ) -> None:
        figure, notes = _figures(result, baseline if self._position else None)
        status = [METHOD_LABELS[scenario.method]]
        if not self._position:
            status.append("the baseline")
        if result is not None and not final:
            status.append("the best so far")
        notes.insert(0, ", ".join(status))
        colour, lines = SCENARIO_COLOURS[self._position], ui.Markup("<br>").join(notes)
        self._result.show(_CARD.format(colour=colour, name=scenario.name, figure=figure, notes=lines))
        texts = [change.describe() for change in scenario.changes]
        if len(texts) > _CHANGES_IN_VIEW:
            texts[_CHANGES_IN_VIEW - 1 :] = [f"and {len(texts) - _CHANGES_IN_VIEW + 1} more changes"]
        self._changes.show(ui.Markup("<br>").join([] if texts == [scenario.name] else texts))
        (self.add_class if selected else self.remove_class)("mj-current")
        self._select.label, self._select.disabled = ("Selected" if selected else "Select"), selected
        self._select.help, self._remove.help = f"Work on {scenario.name}", f"Remove {scenario.name}"
        self.hidden = False


def _figures(result: Result | None, baseline: Result | None) -> tuple[str, list[str]]:
    if result is None:
        return "…", ["Not solved yet"]
    if result.cost is None:
        return "Infeasible" if result.status is Status.INFEASIBLE else "None found", []
    figure = money(result.cost)
    if baseline is not None and baseline.cost is not None:
        more = round(result.cost - baseline.cost, 2)
        change = signed_money(more) if more else "no change"
        figure = ui.Markup('{} <span class="mj-help">{}</span>').format(figure, change)
    if (system := result.system_estimate) is None:
        return figure, [
            "No unseen days to measure on"
        ] if result.study.renewables or result.study.adns else []
    return figure, [_RELIABILITY.format(percent(system.value), percent_range(system.low, system.high))]
