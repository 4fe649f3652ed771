"""What the tabs of results have in common, on every page."""

from typing import Generic, TypeVar

from ipywidgets import Widget

from mjcc_app import widgets as ui

Shown = TypeVar("Shown")


class ResultView(ui.Box, Generic[Shown]):
    """Built when its tab first opens. `show` is called only while it is visible, and may be called often.

    A view makes its widgets in `parts`. It fills them in `show`, or in `draw` if its own controls redraw it.
    """

    shown: Shown

    def __init__(self) -> None:
        super().__init__(*self.parts())

    def parts(self) -> list[Widget]:
        raise NotImplementedError

    def show(self, shown: Shown, /) -> None:
        self.shown = shown
        self.draw()

    def draw(self, _: object = None) -> None:
        raise NotImplementedError


def toolbar(*controls: Widget) -> ui.Box:
    return ui.Box(*controls, classes="mj-toolbar")
