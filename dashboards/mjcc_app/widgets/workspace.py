"""What one visitor's pages share."""

from typing import TYPE_CHECKING

import traitlets

from mjcc_app.widgets.browser import Browser
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_data.recipes.situation import Situation

if TYPE_CHECKING:
    from mjcc_core.dispatch.result import Result
    from mjcc_core.dispatch.study import Study
    from mjcc_data.recipes.recipe import Recipe


class Workspace(traitlets.HasTraits):
    """The Studio keeps `study`, `recipe`, `name`, `method`, `confidence` and `result` up to date; other
    pages read or `observe` them. `study` is None until the first one is built, and `recipe` is None for a
    study that came from none. Set `page` to a tab's name to go there. `selected` is the name of a resource,
    or "". `own` is the user's own study, and `own_method` the method that it came with, if any.
    """

    study: "Study | None" = traitlets.Any()  # type: ignore[assignment]
    recipe: "Recipe | None" = traitlets.Any()  # type: ignore[assignment]
    result: "Result | None" = traitlets.Any()  # type: ignore[assignment]
    own = traitlets.Instance(Situation, allow_none=True)
    own_method: str | None = None
    name = traitlets.Unicode()
    confidence = traitlets.Float(None, allow_none=True)
    method = traitlets.Unicode(DEFAULT_METHOD)
    selected = traitlets.Unicode()
    page = traitlets.Unicode("Studio")

    def __init__(self) -> None:
        super().__init__()
        self.browser = Browser()

    def open_study(
        self, study: "Study", name: str, recipe: "Recipe | None" = None, *, method: str | None = None
    ) -> None:
        """Go to the Studio, and show this study there under `name`, solved by `method` if one is given."""
        self.own_method, self.own = method, Situation(study, recipe, name)
        self.page = "Studio"
