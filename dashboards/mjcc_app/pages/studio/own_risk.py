"""The table in which one resource gets an ε or a ρ of its own."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError

_COLUMNS = {"ε": ("epsilon", 0.999), "ρ (MW)": ("rho", 1e6)}
"""Each editable column's parameter, and its largest value."""


class OwnRiskTable(ui.Box):
    _settings: Settings

    def __init__(self, on_change: Callable[[Settings], object]) -> None:
        self._on_change = on_change
        self.table = ui.Table(
            "Each resource's own risk",
            editable=list(_COLUMNS),
            on_edit=self._edit,
            height=260,
            empty="The resources appear once the study is built.",
        )
        self.clear = ui.Button("Clear all", lambda: on_change(self._settings.with_risk(resources={})))
        help = "An empty cell follows the sliders above. A group's ε holds for all its members."
        super().__init__(ui.Text(help, classes="mj-help"), self.table, self.clear)

    def show(self, settings: Settings, study: Study | None) -> None:
        self._settings, groups = settings, settings.risk.groups
        own = {**settings.risk.resources, **{group.name: group for group in groups}}
        names = [*(group.name for group in groups), *study.position] if study else []
        columns = {
            column: np.array([getattr(own.get(name), parameter, None) for name in names], float)
            for column, (parameter, _) in _COLUMNS.items()
        }
        frame = pd.DataFrame({"Resource": names, **columns})
        if not frame.equals(self.table.frame):
            self.table.show(frame, locked=[(row, "ρ (MW)") for row in range(len(groups))])
        self.clear.hidden = not settings.risk.resources

    def _edit(self, row: int, column: str, text: str) -> None:
        name, (parameter, most) = self.table.frame.Resource[row], _COLUMNS[column]
        value = _number(text, most, f"{name}'s {column[0]}")
        self._on_change(self._settings.with_own_risk(name, parameter, value))


def _number(text: str, most: float, what: str) -> float | None:
    if not text:
        return None
    with suppress(ValueError):
        if 0 <= (number := float(text.replace(",", "."))) <= most:
            return number
    raise InputError(f"{what} must be a number from 0 to {most:,.7g}, not {text!r}")
