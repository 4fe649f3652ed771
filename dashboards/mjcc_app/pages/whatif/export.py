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
_MOST_STORED_CHARACTERS = 200_000
_NO_DRILL = "A drill needs fresh days, and this study has no recipe to draw them from."


class Export(ui.Box):
    """The browser also remembers the last comparison of built-in studies. `restore`, for the page to place,
    offers it after a reload."""

    def __init__(self, session: Session, workspace: ui.Workspace) -> None:
        self._session, self._workspace = session, workspace
        self._save = ui.Download(
            "Save comparison", self._comparison_file, help="Every scenario, whole, in one file"
        )
        self.report = ReportButton("mjcc-comparison.html", self._report_writer)
        self._drill = ui.Download(
            "Save as a drill", self._drill_file, help="The selected scenario, for the Drill page"
        )
        self._studio = ui.Button(
            "Open in Studio", self._open_in_studio, help="See the selected scenario in full, or tune its ρ"
        )
        opener = ui.Upload(
            "Open a saved comparison",
            self._open,
            accept=".zip",
            help="It replaces this one, which Undo brings back.",
        )
        self._no_drill = ui.Text(_NO_DRILL, classes="mj-help", hidden=True)
        buttons = ui.Box(self._studio, self.report, self._save, self._drill, classes="mj-button-grid")
        super().__init__(
            ui.heading("Keep it"),
            buttons,
            self._no_drill,
            opener,
            classes="mj-column mj-section",
        )
        self._stored = self._session.comparison
        self.restore = ui.Button("Restore the last comparison", kind="primary", hidden=True)
        workspace.browser.load(_STORAGE_KEY, self._offer)

    def _offer(self, text: str | None) -> None:
        def restore() -> None:
            self.restore.hidden = True
            self._session.open(partial(comparison_from_recipes, str(text)))

        self.restore.on_click, self.restore.hidden = restore, not text

    def _remember(self) -> None:
        """The pin that the page opens with is not the user's work, and must not replace it."""
        timeline = self._session.timeline
        if timeline.present is not self._stored and (timeline.past or timeline.future):
            self._stored, text = timeline.present, comparison_recipes(timeline.present)
            fits = text is not None and timeline.present.scenarios and len(text) <= _MOST_STORED_CHARACTERS
            self._workspace.browser.store(_STORAGE_KEY, text if fits else None)

    def refresh(self) -> None:
        self._remember()
        scenario = self._session.scenario
        self._save.disabled = self._studio.disabled = scenario is None
        self._drill.disabled = scenario is None or scenario.pinned.recipe is None
        self._no_drill.hidden = scenario is None or not self._drill.disabled
        self.report.disabled = scenario is None or not self._session.settled

    def _comparison_file(self) -> tuple[str, bytes]:
        return "mjcc-comparison.zip", comparison_bytes(self._session.comparison)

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
            self._workspace.open_study(scenario.study, f"{scenario.study.grid.name}, {scenario.name}", recipe)

    def _open(self, files: list[ui.UploadedFile]) -> None:
        self._session.open(partial(load_comparison, Upload(files[0].name, files[0].content)))
