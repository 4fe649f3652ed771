"""The whole dashboard: a header with page tabs, over pages that are built when they first open."""

from functools import partial
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING

from ipywidgets import Widget

from mjcc_app import widgets as ui

if TYPE_CHECKING:
    from mjcc.solving.result import Result
    from mjcc_core.dispatch.study import Study

PAGES = {"Studio": "studio", "What-if": "whatif", "Drill": "drill", "Learn": "learn", "Data": "data"}
"""Each tab is the function `build(workspace)` of that package in `mjcc_app.pages`."""

_BRAND = ui.Markup(
    '<h1><svg width="26" height="22" viewBox="0 0 26 22" aria-hidden="true">'
    '<path d="M1 20C7 20 7 2 12 2C15 2 16.5 9 18.5 14V20Z" fill="#56b4e9"/>'
    '<path d="M20 17C21.5 19.3 23 20 25.5 20H20Z" fill="#e69f00"/></svg>mjcc</h1>'
)


class Dashboard(ui.Box):
    def __init__(self, workspace: ui.Workspace) -> None:
        self.workspace = workspace
        self.tabs = ui.Tabs({title: partial(self._build, title) for title in PAGES}, label="Pages")
        tagline = ui.Text("Chance-constrained power dispatch", classes="mj-tagline")
        header = ui.Box(ui.Text(_BRAND), self.tabs.bar, tagline, classes="mj-header")
        super().__init__(header, self.tabs.body, workspace.browser, classes="mj-column mj-shell")
        self.tabs.on_change(self._opened)
        workspace.observe(lambda change: setattr(self.tabs, "selected", change["new"]), "page")
        workspace.browser.on_address(self._follow)

    def _build(self, title: str) -> Widget:
        return import_module(f"mjcc_app.pages.{PAGES[title]}").build(self.workspace)

    def _opened(self, title: str) -> None:
        self.workspace.page = title
        self.workspace.browser.set_address({"page": None if title == "Studio" else PAGES[title]})

    def _follow(self, address: dict[str, str]) -> None:
        titles = {package: title for title, package in PAGES.items()}
        self.workspace.page = titles.get(address.get("page", ""), "Studio")


def dashboard(study: "Study | Result | str | PathLike[str] | None" = None) -> Dashboard:
    """The whole dashboard, for a notebook's cell.

    Parameters
    ----------
    study : Study, Result, str or path, optional
        A study, a study's folder, or a result, whose study opens with its method. By default it is the
        paper's IEEE 30 with Case 1.

    Returns
    -------
    Dashboard
        A widget.

    Examples
    --------
    >>> import mjcc
    >>> from mjcc_app.notebook import dashboard
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> dashboard(study)
    <Dashboard>
    """
    return Dashboard(workspace_for(study))


def workspace_for(study: "Study | Result | str | PathLike[str] | None") -> ui.Workspace:
    from mjcc.solving.result import Result
    from mjcc_core.dispatch.study import require_study

    workspace = ui.Workspace()
    if isinstance(study, str | PathLike):
        from mjcc_data.files.study_folder import load_study, study_name

        workspace.open_study(load_study(study), study_name(study))
    elif isinstance(study, Result):
        name = study.study.grid.name
        workspace.open_study(study.study, name, method=study.method, confidence=study.confidence)
    elif study is not None:
        require_study(study)
        workspace.open_study(study, study.grid.name)
    return workspace
