"""Taking a comparison away, and bringing it back. Files come and go through the browser only."""

from mjcc_app import widgets as ui
from mjcc_app.pages.whatif.session import Session
from mjcc_app.widgets.report import REPORT_HELP


class Keeping(ui.Box):
    def __init__(self, session: Session, workspace: ui.Workspace) -> None:
        self._session, self._workspace = session, workspace
        self._save = ui.Download(
            "Save comparison", self._comparison_file, help="Every scenario, whole, in one file"
        )
        self._report = ui.Download("Download report", self._report_file, help=REPORT_HELP)
        self._drill = ui.Download(
            "Save as a drill", self._drill_file, help="The selected scenario, for the Drill page"
        )
        self._studio = ui.Button(
            "Open in Studio", self._open_in_studio, help="See the selected scenario in full"
        )
        opener = ui.Upload(
            "Open a saved comparison", self._open, accept=".zip", help="Undo brings this one back."
        )
        buttons = ui.row(self._save, self._report, self._drill, self._studio)
        super().__init__(ui.heading("Keep it"), buttons, opener, classes="mj-column mj-section")

    def refresh(self) -> None:
        variant = self._session.variant
        self._save.disabled = self._studio.disabled = self._drill.disabled = variant is None
        self._report.disabled = variant is None or not self._session.settled

    def _comparison_file(self) -> tuple[str, bytes]:
        from mjcc_core.files.comparison_file import comparison_bytes

        return "mjcc-comparison.zip", comparison_bytes(self._session.comparison)

    def _report_file(self) -> tuple[str, str]:
        from mjcc_core.report import comparison_report

        with ui.PAGE_LOCK:
            comparison, results = self._session.comparison, dict(self._session.results)
        return "mjcc-comparison.html", comparison_report(comparison, results)

    def _drill_file(self) -> tuple[str, str]:
        from mjcc_core.files.drill_file import drill_text

        variant = self._session.variant
        assert variant is not None
        return "mjcc-drill.toml", drill_text(variant.pinned.scenario, variant.changes, variant.name)

    def _open_in_studio(self) -> None:
        if variant := self._session.variant:
            # After a change the recipe no longer builds the study.
            scenario = None if variant.changes else variant.pinned.scenario
            self._workspace.open_study(variant.study, variant.name, scenario)

    def _open(self, files: list[ui.UploadedFile]) -> None:
        from mjcc_core.files.comparison_file import load_comparison
        from mjcc_core.files.tables import Upload

        self._session.open(lambda: load_comparison(Upload(files[0].name, files[0].content)))
