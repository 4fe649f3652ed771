"""What a view of the Studio is."""

from collections.abc import Callable, Collection
from typing import Protocol, TypeVar

from ipywidgets import Widget

from mjcc.analysis.phrases import title_of
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.engine import Engine, Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.words import sentence

T = TypeVar("T")


class StudioPage(Protocol):
    """What a view may use of the Studio."""

    engine: Engine
    settings: Settings
    workspace: ui.Workspace

    def apply(self, risk: Risk, method: str | None = None) -> None: ...

    def view_changed(self) -> None: ...


class View(ui.Box):
    """Built when its tab first opens. `show` is called only while it is visible, and may be called often.
    `choices` holds what was chosen in its toolbar, as a link spells it."""

    def __init__(self, studio: StudioPage) -> None:
        self.studio = studio
        self.choices: dict[str, str] = {}
        super().__init__(*self.parts())

    def parts(self) -> list[Widget]:
        raise NotImplementedError

    def show(self, live: Live) -> None:
        raise NotImplementedError

    def needs(self) -> Needs:
        return Needs()

    def pause(self) -> None:
        """Stop any work of its own: the view is out of sight, or the settings have moved on."""

    def chooser(self, key: str) -> Callable[[object], None]:
        """The listener for a control of the toolbar, whose choice a link keeps under `key`."""

        def choose(value: object) -> None:
            self.choices[key] = _spelt(value)
            self.studio.view_changed()

        return choose

    def chosen(self, key: str, options: Collection[T], usual: T | None = None) -> T:
        """What was chosen, if it is among the options; or else the `usual` one, or the first."""
        spelt = {_spelt(option): option for option in options}
        return spelt.get(self.choices.get(key, ""), usual or next(iter(options)))

    @property
    def selected(self) -> str:
        """The resource that all views highlight, if the study has one of that name."""
        live, name = self.studio.engine.live, self.studio.workspace.selected
        return name if live and name in live.study.position else ""

    def select(self, name: str) -> None:
        self.studio.workspace.selected = name

    def select_clicked(self, click: ui.Click) -> None:
        """A second click clears the selection."""
        if isinstance(click.customdata, str):
            self.select("" if click.customdata == self.studio.workspace.selected else click.customdata)


def _spelt(value: object) -> str:
    return value if isinstance(value, str) else str(value).lower()


def filling(taken_px: int = 0) -> str:
    """A plot's height that fills the room under a view's toolbar, less what else the view puts there."""
    return f"clamp(280px, var(--mj-figure) - {taken_px}px, 760px)"


def sole(title: str) -> ui.Plot:
    """A view's one figure has its own headings, so its title makes no row and its tools join the toolbar."""
    return ui.Plot(title, height=filling(), classes="mj-sole")


def resource_titles(study: Study) -> dict[str, str]:
    return {name: sentence(title_of(study, name).removeprefix("the ")) for name in study.position}


def layout_key(study: Study) -> tuple[object, ...]:
    """Zoom is kept until this changes, and with it the meaning of the axes."""
    return study.grid.name, study.slots, study.start_hour
