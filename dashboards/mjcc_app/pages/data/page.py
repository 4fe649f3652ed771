"""The page: a tab for each kind of file, and a panel that says what the study will be made of."""

from collections.abc import Callable
from functools import partial

from mjcc.analysis.planning import plan
from mjcc_app import widgets as ui
from mjcc_app.pages.data.der_panes import BoundsPane, ChargingPane, TemperaturePane
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.grid_pane import BUILTIN_LABELS, GridPane
from mjcc_app.pages.data.history_pane import HistoryPane
from mjcc_app.pages.data.keeping import Keeping
from mjcc_app.pages.data.pane import Pane
from mjcc_app.pages.data.settings import Settings
from mjcc_app.pages.data.study_pane import StudyPane
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.words import counted, sentence
from mjcc_data.files.study_archive import study_to_zip
from mjcc_data.recipes.build import build
from mjcc_data.recipes.record_coverage import clipping, simulates_devices, unseen_days

_PANES: tuple[type[Pane], ...] = (HistoryPane, ChargingPane, TemperaturePane, BoundsPane, StudyPane)
_PLAN_SECONDS = 60


class DataPage:
    """`panes` holds the tabs that have been opened, by title."""

    def __init__(self, workspace: ui.Workspace) -> None:
        self.workspace, self.draft = workspace, Draft()
        self.panes: dict[str, Pane] = {}
        self.runner = ui.Runner()
        self.contents, self.warning = ui.Text(classes="mj-contents"), ui.Notice()
        self.advice = ui.Text("Give the files that you have; the rest is synthetic.", classes="mj-help")
        self.open = ui.Button("Open in the Studio", self._open, kind="primary")
        self.download = ui.Download("Download", self._zip, help="The study's folder, as a zip file.")
        self.settings = Settings(self.draft)
        self.dated = ui.column(self.settings.date)
        self.grid = GridPane(self.draft)
        makers: dict[str, Callable[[], ui.Box]] = {pane.title: partial(self._make, pane) for pane in _PANES}
        self.tabs = ui.Tabs({GridPane.title: self.grid.view, **makers}, label="Kinds of data")
        summary = ui.section(
            "Your study",
            *(self.advice, self.contents, self.dated, self.warning, self.settings.plan),
            *(ui.row(self.open, self.download), self.runner.notice, self.runner.progress),
        )
        with ui.PAGE_LOCK:
            keeping = Keeping(workspace.browser, self.tabs, self.grid, self.panes, self.settings)
            self.view = ui.page([summary, self.settings.view], [keeping.notice, self.tabs])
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
        case, date = self.draft.recipe.case, self.draft.recipe.date
        name = case if isinstance(case, str) else case.name
        if date:
            return f"{BUILTIN_LABELS.get(name, name)}, {date}"
        return name if self.draft.sources.get("case") else f"{BUILTIN_LABELS[name]} with your data"

    def _changed(self) -> None:
        self.runner.abandon()
        self.download.error = ""
        self._summarise()

    def _summarise(self) -> None:
        whole = self._whole
        self.settings.view.hidden = self.advice.hidden = whole is not None
        self.dated.hidden = whole is not None or self.settings.date.hidden
        if whole:
            parts = {"Study": whole.name if whole.study else "none read yet"}
            remark, ready = "", whole.study is not None and whole.title not in self.draft.reading
        else:
            parts, (remark, ready) = self._parts(), self._readiness()
        line = ui.Markup('<div title="{1}"><strong>{0}:</strong> {1}</div>')
        self.contents.show(ui.Markup().join(line.format(*part) for part in parts.items()))
        self.warning.show(remark and sentence(remark), "info" if ready else "warning")
        self.open.disabled = self.download.disabled = not ready

    def _parts(self) -> dict[str, str]:
        sources, recipe = self.draft.sources, self.draft.recipe
        case = recipe.case if isinstance(recipe.case, str) else recipe.case.name
        devices = simulates_devices(recipe)
        bounds = [sources.get("adn_bounds"), "simulated devices" if devices else ""]
        recorded = sources.get("history") or (case if recipe.system and recipe.system.history else "")
        return {
            "Grid": sources.get("case") or f"{BUILTIN_LABELS[case]}, built in",
            "Wind and PV": (recorded or "synthetic") if recipe.farms != () else "no farms",
            "EV charging": (sources.get("charging") or "synthetic") if devices else "not used",
            "Temperatures": (sources.get("temperatures_c") or "synthetic") if devices else "not used",
            "ADN bounds": (recipe.adns != () and " and ".join(filter(None, bounds))) or "no ADNs",
        }

    def _readiness(self) -> tuple[str, bool]:
        """What to know before building the study, and whether it can be built."""
        if tabs := sorted(self.draft.unreadable - {StudyPane.title}):
            fix = "Correct them there, or remove them."
            return f"The files under “{tabs[0]}” could not be read. {fix}", False
        if self.draft.reading - {StudyPane.title}:
            return "", False
        try:
            left = unseen_days(self.draft.recipe)
        except InputError as error:
            tab = {"history": HistoryPane.title, "adn_bounds": BoundsPane.title, "date": ""}
            place = tab.get(error.place, error.place)
            return str(InputError(error.problem, place=place, fix=error.fix)), False
        remarks = [clipping(self.draft.recipe)]
        if left < self.draft.recipe.test_samples:
            days = counted(left, "unseen day") if left else "no unseen days"
            remarks.append(f"Your records leave {days}. Fewer sample days would leave more.")
        return " ".join(remarks).strip(), True

    def _open(self) -> None:
        name, recipe, plans = self._name, self.draft.recipe, self.settings.plan.value
        given = self._whole.study if self._whole else None
        if given and not plans:
            self.workspace.open_study(given, name)
            return

        def work(job: ui.Job) -> tuple[Study, str]:
            study = given or build(recipe, **job.watch())
            if not plans:
                return study, ""
            found = plan(study, time_limit=_PLAN_SECONDS, **job.watch())
            return found.study, repr(found)

        def show(outcome: tuple[Study, str]) -> None:
            self.runner.notice.show(outcome[1])
            # Were the study built again from its recipe, it would lose its plan.
            self.workspace.open_study(outcome[0], name, None if plans else recipe)

        self.runner.start(work, show, stage="Building the study")

    def _zip(self) -> tuple[str, bytes]:
        study = (self._whole.study if self._whole else None) or build(self.draft.recipe)
        if self.settings.plan.value:
            study = plan(study, time_limit=_PLAN_SECONDS).study
        return "study.zip", study_to_zip(study)
