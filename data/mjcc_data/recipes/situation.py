"""A study together with the recipe that it came from."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mjcc_core.dispatch.study import Study
    from mjcc_data.recipes.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Situation:
    """A study and, if it was built and not loaded, the recipe by which more days can be sampled for it.

    `name` is what the dashboard calls a user's own study.
    """

    study: "Study"
    recipe: "Recipe | None" = None
    name: str = ""

    def changed(self, **fields: Any) -> "Situation":
        return replace(self, study=replace(self.study, **fields))
