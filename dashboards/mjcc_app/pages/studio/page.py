"""The Studio page: controls make settings, the engine solves them, and the visible view draws the answer."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ipywidgets import Widget

from mjcc.analysis.planning import Plan, can_be_planned, plan
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.studio import summary
from mjcc_app.pages.studio.address import from_address, is_setting, to_address
from mjcc_app.pages.studio.answer import Answer
from mjcc_app.pages.studio.engine import Engine, Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.panel import Panel
from mjcc_app.pages.studio.settings import OWN, Settings
from mjcc_app.pages.studio.views import LEADING_VIEWS, VIEWS
from mjcc_app.pages.studio.views.view import View
from mjcc_app.widgets.diagnosis import DiagnosisPanel
from mjcc_app.widgets.report import ReportButton, Writer
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import MjccError
from mjcc_core.words import listed

if TYPE_CHECKING:
    from mjcc.analysis.diagnosis import Fix

_FIRST_VIEW = next(iter(VIEWS))
_PLACES = ("page", "view", "selected")
_LOST = "This link was made for an uploaded study. Load it again on the Data page."
_CHOICE = "view."
"""In the address, the start of the keys of the visible view's toolbar."""


class Studio(ui.Box):
    """Every control ends in `change`, and every answer of the engine in `_draw`."""

    def __init__(self, workspace: ui.Workspace, *, is_visited: bool = False) -> None:
        # A server builds pages ahead of their visitors, and those should not all draw the slow curves.
        self.workspace, self._is_visited = workspace, is_visited
        self.settings = self._opening = self._with_own(Settings()) if workspace.own else Settings()
        self.engine = Engine(self._draw)
        self.panel = Panel(self.settings, self.change)
        makers = {title: partial(view, self) for title, view in VIEWS.items()}
        self.tabs = ui.Tabs(makers, leading=LEADING_VIEWS)
        self.views: dict[str, View] = self.tabs.built
        self._diagnosed: Result | None = None
        super().__init__(*ui.page(self.panel.parts, self._results()).children, classes="mj-page mj-studio")
        self.tabs.on_change(self.view_changed)
        workspace.observe(self.view_changed, ["page", "selected"])
        workspace.observe(self._open_own, "own")
        with ui.PAGE_LOCK:
            self.view_changed()
            self.change(self.settings)
            workspace.browser.on_address(self._follow)

    def _results(self) -> list[Widget]:
        runner = self.engine.runner
        self.answer = Answer(lambda method: self.change(self.settings.with_method(method)))
        self.origin, self.link_notice = ui.Text(classes="mj-help"), ui.Notice()
        help = "Go on to the exact optimum. This can take minutes, and can be cancelled."
        self.prove = ui.Button("Prove it", self._prove, kind="quiet", hidden=True, help=help)
        self.resume = ui.Button("Resume", self._resume, kind="quiet", hidden=True)
        self.report = ReportButton("mjcc-report.html", self._report_writer)
        self.report.kind = "quiet"
        self.diagnosis = DiagnosisPanel(self.adopt)
        self.planner = ui.Runner(on_idle=self._draw)
        self.planner.progress.stop_label = "Stop"
        help = "Choose which units are on, and each farm's output limit. Stop keeps the best plan so far."
        self.plan = ui.Button("Plan", self._plan, kind="quiet", hidden=True, help=help)
        buttons = self.resume, self.plan, self.prove, self.report
        status = self.origin, runner.progress, self.report.runner.progress, *buttons
        notices = self.link_notice, runner.notice, self.planner.notice, self.planner.progress
        return [*notices, self.answer, self.diagnosis, ui.Box(*status, classes="mj-status"), self.tabs]

    def change(self, settings: Settings) -> None:
        """Set the controls, and solve."""
        with ui.PAGE_LOCK:
            self.settings = settings
            self.engine.solve(settings, self._needs())
            for view in self.views.values():
                view.pause()
            self.panel.show(settings)
            self.link_notice.clear()
            self.planner.abandon()
            self._show_state()
            self._write_address()

    def result(self) -> Result:
        """The finished result of the current settings, once there is one. Not for use in a callback."""
        while True:
            with ui.PAGE_LOCK:
                live, runner = self.engine.live, self.engine.runner
                if live and live.settings == self.settings and (live.settled or not runner.busy):
                    return live.result
                if not runner.busy:
                    raise MjccError(runner.notice.text or "The solve was cancelled.")
            runner.wait(0.05)

    def apply(self, risk: Risk, method: str | None = None) -> None:
        """Change the risk budgets, and perhaps the method."""
        self.change(self.settings.with_risk(risk).with_method(method or self.settings.method))

    def adopt(self, fix: "Fix") -> None:
        """A fix that no control can hold makes a study of the user's own."""
        study, method = fix.result.study, fix.result.method
        if fix.keeps_the_system:
            secured = replace(self.settings, security=study.security)
            self.change(secured.with_risk(study.risk).with_method(method))
        else:
            self._open(study, "planned" if study.planned else "changed", method)
            self.link_notice.show(f"This is now your own study, with one change. {fix.text}.")

    def _open(self, study: Study, how: str, method: str) -> None:
        name = f"{self.settings.name.removesuffix(f', {how}')}, {how}"
        self.workspace.open_study(study, name, method=method, confidence=self.settings.confidence)

    def _plan(self) -> None:
        def done(made: Plan) -> None:
            self._open(made.study, "planned", self.settings.method)
            self.link_notice.show(repr(made))

        assert self.engine.live is not None
        work = partial(plan, self.engine.live.study, method=self.settings.method)
        self.diagnosis.runner.cancel()
        self.planner.start(lambda job: work(**job.watch()), done, stage="Planning")
        self._show_state()

    def view_changed(self, _: Any = None) -> None:
        """Another view is visible, or the same one wants something else."""
        for view in self.views.values():
            if view is not self._visible_view():
                view.pause()
        self.engine.want(self._needs())
        self._draw()
        self._write_address()

    def _visible_view(self) -> View | None:
        return self.views.get(self.tabs.selected) if self.workspace.page == "Studio" else None

    def _needs(self) -> Needs | None:
        if (view := self._visible_view()) is None:
            return None
        return view.needs() if self._is_visited else replace(view.needs(), slow_ones_too=False)

    def _report_writer(self) -> Writer:
        """On the headline's result, and those others in the table that are final."""
        from mjcc.report import study_report

        if (live := self.engine.live) is None:
            raise MjccError("Nothing is solved yet. Wait for the result.")
        others = (live.final(method) for method in live.listed if method != live.settings.method)
        results = [live.result, *filter(None, others)]
        curves = [*live.curves(axis), *live.drawable(axis).looser] if (axis := live.last_axis) else []
        return partial(study_report, results, title=self.workspace.name, curves=curves)

    def _prove(self) -> None:
        self.engine.solve(self.settings, self._needs(), prove=True)
        self.tabs.selected = "Iterations"
        self.views["Iterations"].chooser("method")("exact")

    def _resume(self) -> None:
        self.engine.resume()
        self._draw()

    def _open_own(self, _: Any) -> None:
        self._opening = replace(self._opening, own=self.workspace.own)
        self.change(self._with_own(self.settings))

    def _with_own(self, settings: Settings) -> Settings:
        workspace = self.workspace
        if workspace.own_method is not None:
            settings = replace(settings, method=workspace.own_method, confidence=workspace.own_confidence)
        return replace(settings, own=workspace.own).with_case(OWN)

    def _draw(self) -> None:
        self._show_state()
        if (live := self.engine.live) is None:
            return
        self.answer.show(live, is_busy=self.engine.runner.busy)
        self.origin.show(ui.Markup('<span title="{0}">{0}</span>').format(live.study.origin))
        if view := self._visible_view():
            view.show(live)
        if live.settings == self.settings:
            self._share(live)

    def _show_state(self) -> None:
        """Dim what no longer matches the controls, and offer only the buttons that apply."""
        live, runner = self.engine.live, self.engine.runner
        current = live if live and live.settings == self.settings else None
        for part in (self.answer, self.origin, self.tabs.body):
            part.stale = live is not None and current is None
        self.tabs.hidden = live is None
        if live is None:
            self.answer.headline.show("Building the study…" if runner.busy else "There is no result yet.")
        proof, method = current.proof if current else "", METHODS[self.settings.method]
        self.resume.hidden = runner.busy or not runner.progress.note or proof == "stopped"
        # A report holds final results only, so that it never differs from what a solve of its study gives.
        self.report.disabled = current is None or not current.settled
        is_said = current is not None and summary.is_proven_infeasible(current)
        is_open = current is not None and current.settled and not summary.is_proven(current)
        self.prove.hidden = not method.proves or method.exhaustive or live is None or is_said
        self.prove.disabled = not is_open or proof == "running"
        self.prove.label = "Resume the proof" if proof == "stopped" else "Prove it"
        self.plan.hidden = current is None or self.settings.case != OWN or not can_be_planned(current.study)
        again = " again" * bool(current and current.study.planned)
        self.plan.label = f"Plan for {method.label}" if method.calibrates else f"Plan{again}"
        self.plan.disabled = self.planner.busy
        failed = current.result if current and current.settled and current.result.dispatch is None else None
        if failed is not self._diagnosed:
            self._diagnosed = failed
            self.diagnosis.show(failed)
        self.diagnosis.set_class("mj-verdict-said", is_said)

    def _share(self, live: Live) -> None:
        workspace = self.workspace
        if self.panel.study is not live.study:
            self.panel.show(self.settings, live.study)
        # With the unseen days to come, another page would take half a study for the whole.
        if live.sampling:
            return
        with workspace.hold_trait_notifications():
            if workspace.study is not live.study:
                workspace.recipe, workspace.study = live.settings.recipe(), live.study
            workspace.name, workspace.method = live.settings.name, live.settings.method
            workspace.confidence = live.settings.confidence

    def _write_address(self) -> None:
        title, browser = self.tabs.selected, self.workspace.browser
        choices = self.views[title].choices if title in self.views else {}
        address = {key: None for key in browser.address if is_setting(key) or key.startswith(_CHOICE)}
        place = {"view": None if title == _FIRST_VIEW else _slug(title)}
        place |= {_CHOICE + key: text for key, text in choices.items()}
        place["selected"] = self.workspace.selected or None
        browser.set_address({**address, **to_address(self.settings, self._opening), **place})

    def _follow(self, address: dict[str, str]) -> None:
        is_lost = address.get("case") == OWN and self._opening.own is None
        settings, refused = from_address({} if is_lost else address, self._opening)
        self._is_visited = True
        if settings != self.settings:
            self.change(settings)
        titles = {_slug(title): title for title in VIEWS}
        self.tabs.selected = titles.get(address.get("view", ""), _FIRST_VIEW)
        if view := self.views.get(self.tabs.selected):
            own = (key for key in address if key.startswith(_CHOICE))
            view.choices = {key.removeprefix(_CHOICE): address[key] for key in own}
        self.workspace.selected = address.get("selected", "")
        self.view_changed()
        # Other pages' keys have a dot, so a key without one that is not known here is a slip.
        refused += [key for key in address if "." not in key and key not in _PLACES and not is_setting(key)]
        if address.get("view", _slug(_FIRST_VIEW)) not in titles:
            refused.append("view")
        if is_lost or refused:
            unread = f"Part of the link was not understood, and is left out: {listed(refused)}."
            self.link_notice.show(_LOST if is_lost else unread, "warning")


def _slug(title: str) -> str:
    return title.lower().replace(" ", "-")
