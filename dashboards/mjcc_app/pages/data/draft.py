"""The study that a visitor is putting together."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mjcc_data.recipes.recipe import Recipe


class Draft:
    """`sources` says, by field of the recipe, which of the user's files fills it. `reading` and
    `unreadable` name the tabs whose files a study built now would silently go without."""

    def __init__(self) -> None:
        self.recipe = Recipe()
        self.sources: dict[str, str] = {}
        self.reading: set[str] = set()
        self.unreadable: set[str] = set()
        self._listeners: list[Callable[[], object]] = []

    def on_change(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def replace(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.announce()

    def announce(self) -> None:
        for listener in self._listeners:
            listener()

    def change(self, **fields: Any) -> None:
        self.replace(replace(self.recipe, **fields))

    def mark(self, tab: str, *, reading: bool = False, unreadable: bool = False) -> None:
        (self.reading.add if reading else self.reading.discard)(tab)
        (self.unreadable.add if unreadable else self.unreadable.discard)(tab)
        self.announce()
