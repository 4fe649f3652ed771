"""What one visitor's pages share."""

import json
from typing import TYPE_CHECKING

import traitlets

from mjcc_app.widgets.browser import Browser
from mjcc_core.chance.methods import DEFAULT_METHOD
from mjcc_data.recipes.situation import Situation

if TYPE_CHECKING:
    from mjcc_core.dispatch.study import Study
    from mjcc_data.recipes.recipe import Recipe

_OWN = "own-study"


class Workspace(traitlets.HasTraits):
    """The Studio keeps `study`, `recipe`, `name`, `method` and `confidence` up to date; other pages read
    or `observe` them. `study` is None until the first one is built, and `recipe` is None for a study that
    came from none. Set `page` to a tab's name to go there. `selected` is the name of a resource, or "".
    `own` is the user's own study, which may come with `own_method` and `own_confidence`.
    """

    study: "Study | None" = traitlets.Any()  # type: ignore[assignment]
    recipe: "Recipe | None" = traitlets.Any()  # type: ignore[assignment]
    own = traitlets.Instance(Situation, allow_none=True)
    own_method: str | None = None
    own_confidence: float | None = None
    name = traitlets.Unicode()
    confidence = traitlets.Float(None, allow_none=True)
    method = traitlets.Unicode(DEFAULT_METHOD)
    selected = traitlets.Unicode()
    page = traitlets.Unicode("Studio")

    def __init__(self) -> None:
        super().__init__()
        self.browser = Browser()
        self.browser.on_restore(self._restore_own)

    def open_study(
        self,
        study: "Study",
        name: str,
        recipe: "Recipe | None" = None,
        *,
        method: str | None = None,
        confidence: float | None = None,
    ) -> None:
        """Go to the Studio, and show this study there under `name`, solved by `method` if one is given."""
        self.own_method, self.own_confidence = method, confidence
        self.own = Situation(study, recipe, name)
        self.page = "Studio"

        def files() -> dict[str, bytes]:
            from mjcc_data.files.study_archive import study_to_zip

            about = {"name": name, "recipe": recipe and recipe.to_dict()}
            return {"study.zip": study_to_zip(study), "about.json": json.dumps(about).encode()}

        self.browser.keep_files(_OWN, files)

    def _restore_own(self) -> None:
        from mjcc_data.files.study_archive import study_from_zip
        from mjcc_data.recipes.recipe import Recipe

        if files := self.browser.kept_files(_OWN):
            about = json.loads(files["about.json"])
            recipe = None if about["recipe"] is None else Recipe.from_dict(about["recipe"])
            self.own = Situation(study_from_zip(files["study.zip"]), recipe, str(about["name"]))
