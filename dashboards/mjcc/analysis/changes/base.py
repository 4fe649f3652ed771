"""What every change is: a checked value that turns one situation into another."""

import threading
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, suggestion
from mjcc_core.progress import Event, Listener, Monitor

if TYPE_CHECKING:
    from mjcc_data.recipes.recipe import Recipe

Amount = Annotated[float, Field(ge=0, le=1e6)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[tuple[Name, ...], Field(strict=False)]


@dataclass(frozen=True, eq=False)
class Situation:
    """A study and, if it was built and not loaded, the recipe by which more days can be drawn for it."""

    study: Study
    recipe: "Recipe | None" = None

    def changed(self, **fields: Any) -> "Situation":
        return replace(self, study=replace(self.study, **fields))


class Change(BaseModel):
    """A what-if. It acts on the sample days and on the unseen days alike."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    kind: str

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _first_mistake(error, type(self)) from None

    def __call__(self, study: Study) -> Study:
        return apply_changes(Situation(study), [self]).study

    def to_dict(self) -> dict[str, Any]:
        """Fit for JSON and TOML. Keys that were left out stay out."""
        return {"kind": self.kind, **self.model_dump(mode="json", exclude_defaults=True)}

    @abstractmethod
    def describe(self) -> str:
        """The change in a few words, as plain text."""

    @abstractmethod
    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        """Raises `InputError`, with the reason, where the change makes no sense."""


def apply_changes(
    situation: Situation,
    changes: Iterable[Change],
    *,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Situation:
    """Make the changes in order. An error names the change that could not be made."""
    monitor = Monitor(on_event, cancel)
    for change in changes:
        monitor.check()
        monitor.report(Event(change.describe()))
        try:
            situation = change.apply(situation, monitor)
        except InputError as error:
            place = ", ".join(part for part in (change.describe(), error.place) if part)
            raise InputError(error.problem, place=place, fix=error.fix) from None
    return situation


def position_of(name: str, known: list[str], what: str) -> int:
    if name not in known:
        fix = suggestion(name, known) if known else "This study has none"
        raise InputError(f"there is no {what} called {name!r}", fix=fix)
    return known.index(name)


def _first_mistake(error: ValidationError, model: type[Change]) -> InputError:
    # A mistyped key is also reported as a missing one, and the typo is the better thing to name.
    mistake = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    key = str(mistake["loc"][0])
    if mistake["type"] == "extra_forbidden":
        return InputError(f"unknown key {key!r}", fix=suggestion(key, sorted(model.model_fields)))
    if mistake["type"] == "missing":
        return InputError(f"the key {key!r} is missing", fix="Add it")
    rule = mistake["msg"].replace("Input should", "must").replace("valid tuple", "list")
    return InputError(f"{rule}, not {mistake['input']!r:.60}", place=key)
