"""What one visitor's pages share."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import traitlets

from mjcc_app.widgets.browser import Browser
from mjcc_core.chance.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from mjcc_core.scenarios.scenario import Scenario

    from mjcc_core.dispatch.result import Result
    from mjcc_core.dispatch.study import Study


class Workspace(traitlets.HasTraits):
    """The Studio keeps `study`, `scenario`, `name`, `method` and `result` up to date; other pages read or
    `observe` them. `study` is None until the first one is built, and `scenario` is None for a user's own
    study. Set `page` to a tab's name to go there. `selected` is the name of a resource, or "".
    """

    study: "Study | None" = traitlets.Any()  # type: ignore[assignment]
    scenario: "Scenario | None" = traitlets.Any()  # type: ignore[assignment]
    result: "Result | None" = traitlets.Any()  # type: ignore[assignment]
    name = traitlets.Unicode()
    method = traitlets.Unicode(DEFAULT_METHOD)
    selected = traitlets.Unicode()
    page = traitlets.Unicode("Studio")

    def __init__(self) -> None:
        super().__init__()
        self.browser = Browser()
        self._openers: list[Callable[[Study, str], object]] = []

    def open_study(self, study: "Study", name: str) -> None:
        """Go to the Studio, and show this study there under `name`."""
        for opener in self._openers:
            opener(study, name)
        self.page = "Studio"

    def on_open_study(self, opener: "Callable[[Study, str], object]") -> None:
        self._openers.append(opener)
