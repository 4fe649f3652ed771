"""Taking a comparison away, and bringing it back. Files come and go through the browser only."""

from functools import partial

from mjcc.analysis.comparison_file import (
    comparison_bytes,
    comparison_from_recipes,
    comparison_recipes,
    load_comparison,
)
from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.session import Session
from mjcc_app.widgets.report import ReportButton, Writer
from mjcc_data.files.tables import Upload

_STORAGE_KEY = "whatif-comparison"
_FILE = "mjcc-comparison.zip"
_MOST_STORED_CHARACTERS = 200_000
_NO_STUDIO = "The Studio solves every study. To open this one there, choose Solve again on its card."
_NO_DRILL = "A drill needs fresh days, and this study has no recipe to draw them from."


class Export(ui.Box):
    """The browser also remembers the last comparison: as recipes if they are small, or else whole but for
    this tab only. `restore`, for the page to place, offers it after a reload."""

    def __init__(self, session: Session, workspace: ui.Workspace) -> None:
        self._session, self._workspace = session, workspace
        help = "Every scenario, whole, in one file"
        self._save = ui.Download("Save comparison", self._comparison_file, help=help)
        self.report = ReportButton("mjcc-comparison.html", self._report_writer)
        help = "The selected scenario, for the Drill page"
        self._drill = ui.Download("Save as a drill", self._drill_file, help=help)
        help = "See the selected scenario in full, or tune its ρ"
        self._studio = ui.Button("Open in Studio", self._open_in_studio, help=help)
        help = "It replaces this one, which Undo brings back."
        opener = ui.Upload("Open a saved comparison", self._open, accept=".zip", help=help)
        self._no_drill = ui.Text(_NO_DRILL, classes="mj-help", hidden=True)
        self._no_studio = ui.Text(_NO_STUDIO, classes="mj-help", hidden=True)
        buttons = ui.Box(self._studio, self.report, self._save, self._drill, classes="mj-button-grid")
        notes = self.report.runner.progress, self._no_studio, self._no_drill
        super().__init__(ui.heading("Keep it"), buttons, *notes, opener, classes="mj-column mj-section")
        self._stored = self._session.comparison
        self.restore = ui.Button("Restore the last comparison", kind="primary", hidden=True)
        workspace.browser.load(_STORAGE_KEY, self._offer)

    def _offer(self, text: str | None) -> None:
        whole = self._workspace.browser.kept_files(_STORAGE_KEY).get(_FILE)

        def restore() -> None:
            self.restore.hidden = True
            if whole:
                self._session.open(partial(load_comparison, Upload(_FILE, whole)))
            else:
                self._session.open(partial(comparison_from_recipes, str(text)))

        self.restore.on_click, self.restore.hidden = restore, not (text or whole)

    def _remember(self) -> None:
        """The pin that the page opens with is not the user's work, and must not replace it."""
        timeline = self._session.timeline
        if timeline.present is not self._stored and (timeline.past or timeline.future):
            comparison = self._stored = timeline.present
            text, browser = comparison_recipes(comparison), self._workspace.browser
            fits = text is not None and len(text) <= _MOST_STORED_CHARACTERS
            browser.store(_STORAGE_KEY, text if fits and comparison.scenarios else None)
            browser.keep_files(_STORAGE_KEY, lambda: {} if fits else {_FILE: comparison_bytes(comparison)})

    def refresh(self) -> None:
        self._remember()
        scenario = self._session.scenario
        self._save.disabled = scenario is None
        self._studio.disabled = scenario is None or scenario.keeps_dispatch
        self._no_studio.hidden = scenario is None or not self._studio.disabled
        self._drill.disabled = scenario is None or scenario.pinned.recipe is None
        self._no_drill.hidden = scenario is None or not self._drill.disabled
        self.report.disabled = scenario is None or not self._session.settled

    def _comparison_file(self) -> tuple[str, bytes]:
        return _FILE, comparison_bytes(self._session.comparison)

    def _report_writer(self) -> Writer:
        from mjcc.report import comparison_report

        return partial(comparison_report, self._session.comparison, dict(self._session.results))

    def _drill_file(self) -> tuple[str, str]:
        from mjcc_app.drills.drill_file import drill_text

        scenario = self._session.scenario
        assert scenario is not None
        return "mjcc-drill.toml", drill_text(scenario.pinned.recipe, scenario.changes, scenario.name)

    def _open_in_studio(self) -> None:
        if scenario := self._session.scenario:
            # After a change the recipe no longer builds the study.
            recipe = None if scenario.changes else scenario.pinned.recipe
            name = f"{scenario.study.grid.name}, {scenario.name}"
            self._workspace.open_study(
                scenario.study, name, recipe, method=scenario.method, confidence=scenario.confidence
            )

    def _open(self, files: list[ui.UploadedFile]) -> None:
        self._session.open(partial(load_comparison, Upload(files[0].name, files[0].content)))
