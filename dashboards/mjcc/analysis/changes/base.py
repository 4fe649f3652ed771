"""The base class of what-if changes, and the function that applies them to a study."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Annotated, Any

from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, suggestion
from mjcc_core.progress import Event, Monitor
from mjcc_data.plain import Convert, Length, Range, Section, check_fields, to_plain
from mjcc_data.recipes.situation import Situation


def _listed(names: Any) -> Any:
    """Names may come in any collection, such as a set or an array."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str | Mapping) else names


Amount = Annotated[float, Range(0, 1e6)]
Name = Annotated[str, Length(least=1, most=200)]
Names = Annotated[tuple[Name, ...], Convert(_listed)]


class Change(Section, ABC):
    """A what-if. It acts on the samples and on the unseen days alike."""

    kind: str

    def __post_init__(self) -> None:
        check_fields(self)

    def __call__(self, study: Study) -> Study:
        return apply_changes(Situation(study), [self]).study

    def given(self) -> dict[str, Any]:
        """The keys that are not at their defaults."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    def to_dict(self) -> dict[str, Any]:
        """The change as a table for JSON or TOML."""
        return {"kind": self.kind, **to_plain(self.given())}

    @abstractmethod
    def describe(self) -> str:
        """The change in a few words, as plain text."""

    @abstractmethod
    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        """Raises `InputError`, with the reason, where the change makes no sense."""


def apply_changes(
    situation: Situation, changes: Iterable[Change], monitor: Monitor | None = None
) -> Situation:
    """Make the changes in order. An error names the change that could not be made."""
    monitor = monitor or Monitor()
    for change in changes:
        monitor.check()
        monitor.report(Event(change.describe()))
        try:
            situation = change.apply(situation, monitor)
        except InputError as error:
            raise within(change.describe(), error) from None
    return situation


def within(place: str, error: InputError) -> InputError:
    """The same error, with `place` before its own."""
    return InputError(error.problem, place=", ".join(filter(None, (place, error.place))), fix=error.fix)


def position_of(name: str, known: list[str], what: str) -> int:
    if name not in known:
        fix = suggestion(name, known) if known else "This study has none"
        raise InputError(f"there is no {what} called {name!r}", fix=fix)
    return known.index(name)
