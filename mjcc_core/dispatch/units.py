"""What a study says of its units beyond the case: their commitment, limits by slot, and ramps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mjcc_core.grid.network import Grid


@dataclass(frozen=True)
class Unit:
    """Tuples run over the slots, and their limits narrow those of the case. `initial_hours` is how long the
    unit has been in its initial state."""

    name: str
    on: tuple[bool, ...] | None = None
    p_min_mw: tuple[float, ...] | None = None
    p_max_mw: tuple[float, ...] | None = None
    ramp_mw_per_hour: float | None = None
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    start_up_cost: float = 0.0
    initially_on: bool | None = None
    initial_hours: float | None = None


class Commitment:
    """The units' limits, with the axes (unit, slot). A unit that is off has limits of 0 MW.

    `step_mw` is the largest change into a slot. `ramp_mw`, `start_up_cost` and `previous_mw`, the output
    before slot 1 or NaN, run over the units.
    """

    def __init__(
        self, grid: Grid, units: Sequence[Unit], slots: int, hours: float, ramp: float, previous: object
    ) -> None:
        named = {unit.name: unit for unit in units}
        own = [named.get(name) or Unit(name) for name in grid.unit_names]
        low, high = grid.generators.p_min_mw[grid.units], grid.generators.p_max_mw[grid.units]

        def given(field: str, otherwise: object, shape: tuple[int, ...] = ()) -> np.ndarray:
            values = np.array([np.full(shape, getattr(unit, field), float) for unit in own])
            return np.where(np.isnan(values), otherwise, values)  # type: ignore[call-overload,no-any-return]

        committed = np.array([unit.on is not None for unit in own])
        self.given, self.on = bool(committed.any()), given("on", 1, (slots,)) > 0
        self.p_min_mw = np.maximum(given("p_min_mw", -np.inf, (slots,)), low[:, None]) * self.on
        self.p_max_mw = np.minimum(given("p_max_mw", np.inf, (slots,)), high[:, None]) * self.on
        self.movable = self.p_max_mw > self.p_min_mw

        before_mw = np.full(len(own), previous, float)
        by_output = committed & ~np.isnan(before_mw)
        was_on = given("initially_on", np.where(by_output, before_mw != 0, self.on[:, 0])) > 0
        switches = np.column_stack([was_on, self.on[:, :-1]]) != self.on
        self.previous_mw = np.where(given("initially_on", 1), before_mw, 0)
        self.starts, self.start_up_cost = switches & self.on, given("start_up_cost", 0)

        # A unit that only consumes ramps by a share of its largest load.
        self.ramp_mw = given("ramp_mw_per_hour", ramp * np.where(high > 0, high, -low)) * hours
        # However slowly it ramps, a unit can start at its least output and stop from there.
        least_mw = np.column_stack([np.maximum(low, -high), np.maximum(self.p_min_mw, -self.p_max_mw)])
        jump_mw = switches * np.where(self.on, least_mw[:, 1:], least_mw[:, :-1])
        self.step_mw = np.maximum(self.ramp_mw[:, None], jump_mw)
