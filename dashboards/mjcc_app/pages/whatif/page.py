"""The What-if page's layout: it draws a `Session`, and passes the user's actions on to it."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from mjcc.analysis.changes import Situation
from mjcc.analysis.comparison import LONGEST_NAME, MOST_SCENARIOS, Scenario
from mjcc.analysis.effects import headline
from mjcc.figures.comparison import Results
from mjcc.figures.style import METHOD_HELP, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.pages.view import ResultView
from mjcc_app.pages.whatif import views
from mjcc_app.pages.whatif.cards import ScenarioCard
from mjcc_app.pages.whatif.editor import ChangeEditor
from mjcc_app.pages.whatif.export import Export
from mjcc_app.pages.whatif.outages import OutageView
from mjcc_app.pages.whatif.session import Session
from mjcc_app.pages.whatif.views import Shown
from mjcc_app.widgets.diagnosis import DiagnosisPanel
from mjcc_core.chance.methods import METHODS

_FIRST_STEP = (
    "The Studio's study is the baseline. Choose a change and add it as a new scenario, "
    "or see under Line outages which trip would hurt most."
)
_STUDIO_MOVED_ON = "The Studio now shows another study. Pin it to compare the two, or start again from it."


class WhatIfPage:
    """It opens with the Studio's study pinned as the baseline."""

    def __init__(self, workspace: ui.Workspace) -> None:
        self.workspace, self.session = workspace, Session(self._refresh)
        self._views: dict[str, ResultView[Shown]] = {}
        self._drawn: dict[str, object] = {}
        self._diagnosed = 0
        self.widget = ui.page(self._panel(), self._main())
        self.widget.add_class("mj-whatif")
        self.tabs.on_change(lambda _: self._refresh())
        workspace.observe(self._follow_the_studio, "study")
        self._follow_the_studio()

    def _panel(self) -> list[ui.Box]:
        session = self.session
        self._subject = ui.Text(classes="mj-help")
        self.editor = ChangeEditor(self._refresh)
        self._add = ui.Button("Add as new", lambda: session.branch(self.editor.change()), kind="primary")
        self._apply = ui.Button("Change selected", self._change_selected)
        self._name = ui.TextInput("Name").on_change(
            lambda name: session.revise(session.position, name=name.strip())
        )
        self._method = ui.Select("Method", METHOD_LABELS).on_change(
            lambda method: session.revise(session.position, method=method)
        )
        self._origin = ui.Text(classes="mj-help")
        self._changes = ui.Table(
            "Its changes", on_select=self._take_back, height=200, empty="No changes yet."
        )
        self._pin = ui.Button("Pin its study", self._pin_the_studio, help="Add it as another scenario")
        self._again = ui.Button(
            "Start again", self._begin, help="From the Studio's study alone; Undo brings these scenarios back"
        )
        self.export = Export(session, self.workspace)
        return [
            ui.section(
                "What if",
                self.editor,
                ui.Box(self._add, self._apply, classes="mj-button-grid"),
                self._subject,
                session.editing.progress,
                session.solving.progress,
                session.editing.notice,
            ),
            ui.section("Selected scenario", self._name, self._method, self._origin, self._changes),
            self.export,
            ui.section("From the Studio", ui.Box(self._pin, self._again, classes="mj-button-grid")),
        ]

    def _main(self) -> list[ui.Box]:
        session = self.session
        self._undo, self._redo = ui.Button("Undo", session.undo), ui.Button("Redo", session.redo)
        self._resume = ui.Button("Carry on solving", session.solve, hidden=True)
        self.headline = ui.Text()
        self.cards = [ScenarioCard(position, session) for position in range(MOST_SCENARIOS)]
        self.diagnosis = DiagnosisPanel(lambda fix: session.apply_fix(self._diagnosed, fix))
        makers: dict[str, Callable[[], ResultView[Shown]]] = {
            "Cost and reliability": views.OutcomeView,
            "Line outages": partial(OutageView, session.trip),
            "Schedules": views.ScheduleView,
            "Flows": views.FlowView,
            "What differs": views.DifferencesView,
            "Cost of caution": views.CautionView,
        }
        self.tabs = ui.Tabs(
            {title: partial(self._view, title, make) for title, make in makers.items()}, label="Comparisons"
        )
        buttons = ui.row(self.export.restore, self._resume, self._undo, self._redo)
        return [
            ui.Box(self.headline, buttons, classes="mj-lead"),
            session.solving.notice,
            ui.Box(*self.cards, classes="mj-columns mj-narrow"),
            self.diagnosis,
            self.tabs,
        ]

    def _view(self, title: str, make: Callable[[], ResultView[Shown]]) -> ResultView[Shown]:
        self._views[title] = make()
        return self._views[title]

    def _follow_the_studio(self, _: object = None) -> None:
        with ui.PAGE_LOCK:
            timeline = self.session.timeline
            is_untouched = not (timeline.present.scenarios or timeline.past or timeline.future)
            if is_untouched and self.workspace.study is not None:
                self._begin()
            else:
                self._refresh()

    def _studio_scenario(self, name: str) -> Scenario:
        studio = self.workspace
        assert studio.study is not None
        situation = Situation(studio.study, studio.recipe)
        confidence = studio.confidence if METHODS[studio.method].calibrates else None
        return Scenario.pin(name[:LONGEST_NAME], situation, studio.method, confidence)

    def _begin(self) -> None:
        self.session.begin(self._studio_scenario("Baseline"))

    def _pin_the_studio(self) -> None:
        name = (self.workspace.name.strip() or "Studio") if self.session.comparison.scenarios else "Baseline"
        self.session.pin(self._studio_scenario(name))

    def _change_selected(self) -> None:
        if scenario := self.session.scenario:
            self.session.change(self.session.position, [*scenario.changes, self.editor.change()])

    def _take_back(self, row: int) -> None:
        self._changes.selected = -1
        if scenario := self.session.scenario:
            self.session.change(self.session.position, scenario.changes[:row] + scenario.changes[row + 1 :])

    def _refresh(self) -> None:
        session = self.session
        results = {name: session.results.get(name) for name in session.comparison.names}
        self._refresh_controls()
        self._refresh_cards(results)
        self.headline.show(self._lead(results))
        self._refresh_diagnosis(results)
        self.tabs.hidden, title = session.scenario is None, self.tabs.selected
        state = (session.comparison, *results.values(), session.position, session.final)
        if session.scenario and title in self._views and self._drawn.get(title) != state:
            self._drawn[title] = state
            self._views[title].show(Shown(session.comparison, results, session.scenario.name, session.final))

    def _refresh_cards(self, results: Results) -> None:
        session, scenarios = self.session, self.session.comparison.scenarios
        for position, (card, scenario) in enumerate(zip(self.cards, scenarios, strict=False)):
            result, baseline = results[scenario.name], results[scenarios[0].name]
            selected, final = position == session.position, scenario.name in session.final
            card.show(scenario, result, baseline, selected=selected, final=final)
        for card in self.cards[len(scenarios) :]:
            card.hidden = True

    def _lead(self, results: Results) -> str:
        scenarios, studio = self.session.comparison.scenarios, self.workspace.study
        if not scenarios:
            return (
                "Pin the Studio's study, or open a saved comparison." if studio else "Waiting for the Studio…"
            )
        if len(scenarios) == 1:
            is_pinned = self._is_the_studio_alone()
            if is_pinned or studio is None or scenarios[0].changes:
                return (
                    _FIRST_STEP
                    if is_pinned
                    else "Add a change as a new scenario, to compare it with this one."
                )
            return _STUDIO_MOVED_ON
        final = {name: result for name, result in results.items() if result and name in self.session.final}
        if scenarios[0].name not in final or len(final) < 2:
            return "The comparison follows once the scenarios are solved."
        name, (first, *rest) = headline(final)
        kept = ", with the baseline's dispatch" * final[name].replayed
        return ui.Markup("{}{}: <strong>{}</strong> {}").format(name, kept, first, " ".join(rest))

    def _is_the_studio_alone(self) -> bool:
        return [scenario.study for scenario in self.session.comparison.scenarios] == [self.workspace.study]

    def _refresh_diagnosis(self, results: Results) -> None:
        """Diagnose the selected scenario if it has no dispatch, or else the last one that has none."""
        failed = [p for p, own in enumerate(results.values()) if own and not (own.dispatch or own.replayed)]
        if not failed:
            self.diagnosis.show(None)
            return
        self._diagnosed = self.session.position if self.session.position in failed else failed[-1]
        name = self.session.comparison.names[self._diagnosed]
        self.diagnosis.show(results[name], name)

    def _refresh_controls(self) -> None:
        session, scenario = self.session, self.session.scenario
        full = len(session.comparison.scenarios) >= MOST_SCENARIOS
        self.editor.show(None if scenario is None else scenario.situation)
        self._apply.disabled = scenario is None or session.editing.busy or bool(self.editor.obstacle)
        self._add.disabled = self._apply.disabled or full
        self._again.disabled = self.workspace.study is None or self._is_the_studio_alone()
        self._pin.disabled = full or self.workspace.study is None
        self._undo.disabled, self._redo.disabled = not session.timeline.past, not session.timeline.future
        self._resume.hidden = session.settled or session.solving.busy
        self._name.disabled = scenario is None
        self._method.disabled = scenario is None or scenario.keeps_dispatch
        self.export.refresh()
        if scenario is None:
            self._subject.show("")
            self._origin.show("")
            self._name.show("")
            self._changes.show(pd.DataFrame())
            return
        more = " Four is the most: remove one to add another." * full
        self._subject.show(f"Starts from the selected scenario, {scenario.name}.{more}")
        self._name.show(scenario.name)
        self._origin.show(f"On {scenario.study.grid.name}. {scenario.study.origin}")
        method = (session.comparison.scenarios[0] if scenario.keeps_dispatch else scenario).method
        self._method.show(method)
        self._method.help = (
            "It keeps the baseline's dispatch." if scenario.keeps_dispatch else f"{METHOD_HELP[method]}."
        )
        rows = [("Remove", change.describe()) for change in scenario.changes]
        self._changes.show(pd.DataFrame(rows, columns=["Action", "Change"]))
