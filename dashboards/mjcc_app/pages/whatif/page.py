"""The What-if page's layout: it draws a `Session`, and passes the user's actions on to it."""

from functools import partial

import pandas as pd

from mjcc.analysis.changes import Situation
from mjcc.analysis.comparison import LONGEST_NAME, MOST_SCENARIOS, Scenario
from mjcc.analysis.effects import headline
from mjcc.figures.comparison import Results
from mjcc.figures.style import METHOD_HELP, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.cards import ScenarioCard
from mjcc_app.pages.whatif.editor import ChangeEditor
from mjcc_app.pages.whatif.export import Export
from mjcc_app.pages.whatif.session import Session
from mjcc_app.pages.whatif.views import VIEWS
from mjcc_app.widgets.diagnosis import DiagnosisPanel
from mjcc_core.chance.methods import METHODS

_EMPTY = "Pin the Studio's study, or open a saved comparison."
_NEXT_STEP = "Add a change as a new scenario, to compare it with this one."
_FIRST_STEP = (
    "The Studio's study is the baseline. Choose a change and add it as a new scenario, "
    "or see under Line outages which trip would hurt most."
)
_STUDIO_MOVED_ON = "The Studio now shows another study. Pin it to compare the two, or start again from it."


class WhatIfPage(ui.Box):
    """It opens with the Studio's study pinned as the baseline."""

    def __init__(self, workspace: ui.Workspace) -> None:
        self.workspace, self.session = workspace, Session(self._refresh)
        self._drawn: dict[str, object] = {}
        self._diagnosed = 0
        super().__init__(*ui.page(self._panel(), self._main()).children, classes="mj-page mj-whatif")
        self.tabs.on_change(lambda _: self._refresh())
        workspace.observe(self._follow_the_studio, "study")
        self._follow_the_studio()

    def _panel(self) -> list[ui.Box]:
        session = self.session
        self._subject = ui.Text(classes="mj-help")
        self.editor = ChangeEditor(self._refresh)
        self._add = ui.Button("Add as new", lambda: session.branch(self.editor.change()), kind="primary")
        self._apply = ui.Button("Change selected", self._change_selected)
        self._name, self._method = ui.TextInput("Name"), ui.Select("Method", METHOD_LABELS)
        self._name.on_change(lambda name: session.revise(session.position, name=name.strip()))
        self._method.on_change(lambda method: session.revise(session.position, method=method))
        self._origin = ui.Text(classes="mj-help")
        self._changes = ui.Table(
            "Its changes", on_select=self._take_back, height=200, empty="No changes yet."
        )
        self._pin = ui.Button("Pin its study", self._pin_the_studio, help="Add it as another scenario")
        help = "From the Studio's study alone; Undo brings these scenarios back"
        self._again = ui.Button("Start again", self._begin, help=help)
        self.export = Export(session, self.workspace)
        buttons = ui.Box(self._add, self._apply, classes="mj-button-grid")
        status = session.editing.progress, session.solving.progress, session.editing.notice
        return [
            ui.section("What if", self.editor, buttons, self._subject, *status),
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
        makers = {title: partial(view, session) for title, view in VIEWS.items()}
        self.tabs = ui.Tabs(makers, label="Comparisons")
        buttons = ui.row(self.export.restore, self._resume, self._undo, self._redo)
        lead = ui.Box(self.headline, buttons, classes="mj-lead")
        cards = ui.Box(*self.cards, classes="mj-columns mj-narrow")
        return [lead, session.solving.notice, cards, self.diagnosis, self.tabs]

    def _follow_the_studio(self, _: object = None) -> None:
        with ui.PAGE_LOCK:
            if self.session.is_untouched and self.workspace.study is not None:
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
        session, results = self.session, self.session.compared
        self._refresh_controls()
        for card in self.cards:
            card.refresh()
        self.headline.show(self._lead(results))
        self._refresh_diagnosis(results)
        self.tabs.hidden, title = session.scenario is None, self.tabs.selected
        state = (session.comparison, *results.values(), session.position, session.final)
        if session.scenario and title in self.tabs.built and self._drawn.get(title) != state:
            self._drawn[title] = state
            self.tabs.built[title].draw()

    def _lead(self, results: Results) -> str:
        scenarios, studio = self.session.comparison.scenarios, self.workspace.study
        if not scenarios:
            return _EMPTY if studio else "Waiting for the Studio…"
        if self._is_the_studio_alone():
            return _FIRST_STEP
        if len(scenarios) == 1:
            return _NEXT_STEP if studio is None or scenarios[0].changes else _STUDIO_MOVED_ON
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
            for part in (self._subject, self._origin, self._name):
                part.show("")
            self._changes.show(pd.DataFrame())
            return
        more = " Four is the most: remove one to add another." * full
        self._subject.show(f"Starts from the selected scenario, {scenario.name}.{more}")
        self._name.show(scenario.name)
        self._origin.show(f"On {scenario.study.grid.name}. {scenario.study.origin}")
        method = (session.comparison.scenarios[0] if scenario.keeps_dispatch else scenario).method
        self._method.show(method)
        help = "It keeps the baseline's dispatch" if scenario.keeps_dispatch else METHOD_HELP[method]
        self._method.help = f"{help}."
        rows = [("Remove", change.describe()) for change in scenario.changes]
        self._changes.show(pd.DataFrame(rows, columns=["Action", "Change"]))
