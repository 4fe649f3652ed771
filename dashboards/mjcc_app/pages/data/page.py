"""The page: a tab for each kind of file, and a panel that says what the study will be made of."""

from collections.abc import Callable
from functools import partial

from mjcc_app import widgets as ui
from mjcc_app.pages.data.der_panes import BoundsPane, ChargingPane, TemperaturePane
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.grid_pane import BUILTIN_LABELS, GridPane
from mjcc_app.pages.data.history_pane import HistoryPane
from mjcc_app.pages.data.pane import Pane
from mjcc_app.pages.data.settings import Settings
from mjcc_app.pages.data.study_pane import StudyPane
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.files.study_archive import study_to_zip
from mjcc_core.scenarios.build import build
from mjcc_core.scenarios.sites import with_sites

_PANES: tuple[type[Pane], ...] = (HistoryPane, ChargingPane, TemperaturePane, BoundsPane, StudyPane)


class DataPage:
    """`panes` holds the tabs that have been opened, by title."""

    def __init__(self, workspace: ui.Workspace) -> None:
        self.workspace, self.draft = workspace, Draft()
        self.panes: dict[str, Pane] = {}
        self.runner = ui.Runner()
        self.contents, self.warning = ui.Text(), ui.Notice()
        self.open = ui.Button("Open in the Studio", self._open, kind="primary")
        self.download = ui.Download("Download", self._zip, help="The study's folder, as a zip file.")
        self.settings = Settings(self.draft)
        self.grid = GridPane(self.draft)
        makers: dict[str, Callable[[], ui.Box]] = {pane.title: partial(self._make, pane) for pane in _PANES}
        self.tabs = ui.Tabs({GridPane.title: self.grid.view, **makers}, label="Kinds of data")
        summary = ui.section(
            "Your study",
            *(self.contents, self.warning, ui.row(self.open, self.download)),
            *(self.runner.notice, self.runner.progress),
        )
        self.view = ui.page([summary, self.settings.view], [self.tabs])
        with ui.PAGE_LOCK:
            self.tabs.on_change(lambda _: self._summarise())
            self.draft.on_change(self._changed)
            self._summarise()

    def _make(self, kind: type[Pane]) -> ui.Box:
        self.panes[kind.title] = kind(self.draft)
        return self.panes[kind.title].view

    @property
    def _whole(self) -> StudyPane | None:
        """While its tab is open, an uploaded study stands in for the one being put together."""
        pane = self.panes.get(self.tabs.selected)
        return pane if isinstance(pane, StudyPane) else None

    @property
    def _name(self) -> str:
        if self._whole:
            return self._whole.name
        case = self.draft.scenario.case
        return f"{BUILTIN_LABELS[case]} with your data" if isinstance(case, str) else case.name

    def _changed(self) -> None:
        self.runner.abandon()
        self.runner.notice.clear()
        self.download.error = ""
        self._summarise()

    def _summarise(self) -> None:
        whole, sources, case = self._whole, self.draft.sources, self.draft.scenario.case
        self.settings.view.hidden = whole is not None
        if whole:
            parts = {"Study": whole.name if whole.study else "none yet; give its files"}
        else:
            name = case if isinstance(case, str) else case.name
            parts = {
                "Grid": sources.get("case") or f"{BUILTIN_LABELS[name]}, built in",
                "Wind and PV": sources.get("history") or "synthetic",
                "EV charging": sources.get("charging") or "synthetic",
                "Temperatures": sources.get("temperatures_c") or "synthetic",
                "ADN bounds": sources.get("adn_bounds") or "from simulated devices",
            }
        line = ui.Markup("<div><strong>{}:</strong> {}</div>")
        self.contents.show(ui.Markup().join(line.format(*part) for part in parts.items()))
        obstacle = "" if whole else self._obstacle()
        self.warning.show(obstacle, "warning")
        reading = {tab for tab in self.draft.reading if (tab == StudyPane.title) == bool(whole)}
        self.open.disabled = self.download.disabled = bool(reading or obstacle or (whole and not whole.study))

    def _obstacle(self) -> str:
        if tabs := sorted(self.draft.unreadable - {StudyPane.title}):
            return f"The files under “{tabs[0]}” could not be read. Correct them there, or remove them."
        try:
            if not self.draft.reading:
                with_sites(self.draft.scenario)
        except InputError as error:
            return f"{error.problem[:1].upper()}{error.problem[1:]}. {error.fix}."
        return ""

    def _open(self) -> None:
        name, scenario = self._name, self.draft.scenario
        if self._whole and self._whole.study:
            self.workspace.open_study(self._whole.study, name)
            return

        def show(study: Study) -> None:
            self.workspace.open_study(study, name, scenario)

        self.runner.start(
            lambda job: build(scenario, on_event=job.on_event, cancel=job.cancel),
            show,
            stage="Building the study",
        )

    def _zip(self) -> tuple[str, bytes]:
        study = self._whole.study if self._whole else None
        return "study.zip", study_to_zip(study or build(self.draft.scenario))
