"""The table in which one resource gets an ε or a ρ of its own."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from mjcc_app import widgets as ui
from mjcc_core.dispatch.risk import OwnRisk, Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError

_EPSILON, _RHO = "ε", "ρ (MW)"


class OwnRiskTable(ui.Box):
    def __init__(self, on_change: Callable[[Risk], object]) -> None:
        self._on_change = on_change
        self._shown: tuple[Risk, list[str]] | None = None
        self.table = ui.Table(
            "Each resource's own risk", editable=[_EPSILON, _RHO], on_edit=self._edit, height=260
        )
        self.clear = ui.Button("Clear all", self._clear)
        super().__init__(
            ui.Text("An empty cell follows the sliders above.", classes="mj-help"), self.table, self.clear
        )

    def show(self, risk: Risk, study: Study | None) -> None:
        names = [resource.name for resource in study.resources] if study else []
        is_new = self._shown is None or (self._shown[0].resources, self._shown[1]) != (risk.resources, names)
        self._shown = risk, names
        self.clear.hidden = not risk.resources
        if is_new:
            own = [risk.resources.get(name, OwnRisk()) for name in names]
            epsilons, rhos = (
                pd.Series([o.epsilon for o in own], dtype=float),
                pd.Series([o.rho for o in own], dtype=float),
            )
            self.table.show(pd.DataFrame({"Resource": names, _EPSILON: epsilons, _RHO: rhos}))

    def _edit(self, row: int, column: str, text: str) -> None:
        assert self._shown is not None
        risk, name = self._shown[0], self._shown[1][row]
        own = risk.resources.get(name, OwnRisk())
        if column == _EPSILON:
            own = replace(own, epsilon=_number(text, 0.999, f"{name}'s ε"))
        else:
            own = replace(own, rho=_number(text, 1e6, f"{name}'s ρ"))
        resources = {
            key: values for key, values in {**risk.resources, name: own}.items() if values != OwnRisk()
        }
        self._on_change(replace(risk, resources=resources))

    def _clear(self) -> None:
        assert self._shown is not None
        self._on_change(replace(self._shown[0], resources={}))


def _number(text: str, most: float, what: str) -> float | None:
    if not text:
        return None
    try:
        if 0 <= (number := float(text.replace(",", "."))) <= most:
            return number
    except ValueError:
        pass
    raise InputError(f"{what} must be a number from 0 to {most:,.7g}, not {text!r}")
