"""Parts that hold other parts."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets
import traitlets
from ipywidgets import Widget
from markupsafe import Markup

from mjcc_app.widgets.element import Element, Part
from mjcc_app.widgets.runtime import plain_error
from mjcc_app.widgets.text import Notice, Text


class Box(Part, ipywidgets.Box):
    """Assign to `children` to change what it holds."""

    def __init__(self, *children: Widget, classes: str = "mj-column", **traits: Any) -> None:
        super().__init__(children=children, classes=classes, **traits)


def column(*children: Widget, hidden: bool = False) -> Box:
    return Box(*children, hidden=hidden)


def row(*children: Widget, hidden: bool = False) -> Box:
    """Side by side at their own widths, wrapping: for buttons and small controls."""
    return Box(*children, classes="mj-row", hidden=hidden)


def columns(*children: Widget, hidden: bool = False) -> Box:
    """Side by side at equal widths, wrapping when narrow: for cards and plots."""
    return Box(*children, classes="mj-columns", hidden=hidden)


def toolbar(*controls: Widget) -> Box:
    """The controls of one figure, each with its label beside it."""
    return Box(*controls, classes="mj-toolbar")


def heading(title: str, help: str = "") -> Text:
    note = Markup('<p class="mj-help">{}</p>').format(help) if help else ""
    return Text(Markup("<h2>{}</h2>{}").format(title, note), classes="mj-heading")


def card(*children: Widget, title: str = "", help: str = "", hidden: bool = False) -> Box:
    head = [heading(title, help)] if title else []
    return Box(*head, *children, classes="mj-column mj-card", hidden=hidden)


def section(title: str, *children: Widget, help: str = "") -> Box:
    """A titled group of controls in a page's panel."""
    return Box(heading(title, help), *children, classes="mj-column mj-section")


def page(panel: list[Widget], main: list[Widget]) -> Box:
    """Controls on the left and results on the right. With no controls, the results take the width."""
    left = [Box(*panel, classes="mj-column mj-panel")] if panel else []
    return Box(*left, Box(*main, classes="mj-column mj-results"), classes="mj-page")


def frame(*children: Widget) -> Box:
    """The dashboard's background, for parts shown in a notebook."""
    return Box(*children, classes="mj-column mj-frame")


class _Disclosure(Element):
    tag = "mj-disclosure"
    label = traitlets.Unicode().tag(sync=True)
    expanded = traitlets.Bool().tag(sync=True)


class Fold(Box):
    """Parts folded away under a title."""

    def __init__(self, title: str, *children: Widget) -> None:
        self.toggle, self.body = _Disclosure(label=title), column(*children, hidden=True)
        self.toggle.observe(lambda change: setattr(self.body, "hidden", not change["new"]), "expanded")
        super().__init__(self.toggle, self.body, classes="mj-column mj-fold")


class TabBar(Element):
    tag = "mj-tabs"
    label = traitlets.Unicode().tag(sync=True)
    names = traitlets.List(traitlets.Unicode()).tag(sync=True)
    selected = traitlets.Unicode().tag(sync=True)
    leading = traitlets.Int().tag(sync=True)


class Tabs(Box):
    """One of several named parts. A part given as a function is built when its tab first opens.

    `built` holds those that have opened. With `leading`, only that many have a tab at all times, and the
    others are listed under More.
    """

    def __init__(
        self, tabs: Mapping[str, Widget | Callable[[], Widget]], *, label: str = "Views", leading: int = 0
    ) -> None:
        self._makers = dict(tabs)
        self._panels: dict[str, Box] = {}
        self.built: dict[str, Any] = {}
        self.bar = TabBar(
            label=label, names=list(tabs), selected=next(iter(tabs)), leading=leading or len(tabs)
        )
        self.body = Box(classes="mj-column mj-tab-body")
        super().__init__(self.bar, self.body, classes="mj-column mj-tabbed")
        self.bar.observe(self._open, "selected")
        self._open()

    @property
    def selected(self) -> str:
        return self.bar.selected

    @selected.setter
    def selected(self, name: str) -> None:
        self.bar.selected = name

    def on_change(self, listener: Callable[[str], object]) -> None:
        """`listener` gets the name of the tab that opened."""
        self.bar.observe(lambda change: change["new"] in self._makers and listener(change["new"]), "selected")

    def _open(self, _: Any = None) -> None:
        if (name := self.selected) not in self._makers:
            return
        if is_new := name not in self._panels:
            self._panels[name] = Box(Notice("Opening…", "busy"), classes="mj-column mj-tab-panel")
            self.body.children = tuple(self._panels.values())
        for other, panel in self._panels.items():
            panel.hidden = other != name
        if is_new:
            self._panels[name].children = (self._build(name),)

    def _build(self, name: str) -> Widget:
        maker = self._makers[name]
        try:
            return self.built.setdefault(name, maker if isinstance(maker, Widget) else maker())
        except Exception as error:
            return Notice(plain_error(error), "error", title=f"{name} could not be opened")
