"""Marginal prices of energy, reserves and line capacity, with the dropped days held fixed.

Choosing the days to drop is not convex and has no prices. Once they are chosen the dispatch is an LP, and
these are its duals. Where that LP is degenerate, a price lies between the costs of a little less and more.
"""

import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.analysis.binding import binding_rows
from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.result import Result, require_result
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, SolverError
from mjcc_core.grid.flows import flow_model
from mjcc_core.progress import Monitor


@dataclass(frozen=True, eq=False)
class Prices:
    """All in $/MWh. `cost` is that of the cheapest dispatch that gives up the same days.

    `energy` is the cost of more fixed load at a bus. `reserve_up` and `reserve_down` are the cost of holding
    reserve for a larger shortfall, or surplus, on every kept day. `congestion` is what a higher rating saves.
    """

    study: Study
    cost: float
    energy: Floats  # (bus, slot)
    reserve_up: Floats  # (slot,)
    reserve_down: Floats  # (slot,)
    congestion: Floats  # (line, slot)

    @property
    def table(self) -> pd.DataFrame:
        """price, name, slot, usd_per_mwh."""
        grid, slots = self.study.grid, self.study.slots
        blocks = {
            "energy": ([f"bus {number}" for number in grid.buses.number], self.energy),
            "reserve_up": (["system"], self.reserve_up),
            "reserve_down": (["system"], self.reserve_down),
            "congestion": (grid.line_names, self.congestion),
        }
        rows = [
            (price, name, slot, value)
            for price, (names, values) in blocks.items()
            for name, series in zip(names, values.reshape(-1, slots).tolist(), strict=True)
            for slot, value in enumerate(series, 1)
        ]
        return pd.DataFrame(rows, columns=["price", "name", "slot", "usd_per_mwh"])


def dropped_days(result: Result) -> Dropped:
    """The days that each resource gave up, as the solver wants them."""
    if result.violated is None:
        raise InputError("this result has no dispatch, so nothing in it has a price")
    if (result.risk.violated > result.risk.allowed).any():
        raise InputError(
            f"the {result.method} dispatch gives up more days than ε allows, so it has no prices",
            fix="Solve with another method",
        )
    return [days.copy() for days in result.violated.T]


def prices(result: Result, *, cancel: threading.Event | None = None) -> Prices:
    """The prices that hold for the days that this result gave up."""
    require_result(result)
    study, grid, slots = result.study, result.study.grid, result.study.slots
    model = DispatchModel(study)
    kept = KeptLp(Rows(model.programme), Monitor(cancel=cancel))
    if not kept.solve(dropped_days(result)):
        raise SolverError("The dispatch is feasible only within the solver's tolerance, so it has no prices.")
    duals = kept.lp.row_duals

    flow_duals = np.zeros((3, len(grid.rated), slots))
    flow_duals.flat[list(kept.defining_rows)] = duals[list(kept.defining_rows.values())]
    energy = duals[model.balance_rows] - flow_model(grid).ptdf[grid.rated].T @ flow_duals[0]

    reserve, congestion = np.zeros((2, slots)), np.zeros((len(grid.lines), slots))
    first_line = len(study.resources) - len(grid.rated)
    for binding in binding_rows(kept):
        c, (block, slot) = binding.constraint, divmod(binding.row, slots)
        if c >= first_line:
            congestion[grid.rated[c - first_line], slot] += binding.dual
        elif (share := kept.rows.share[kept.rows.span[c]][binding.row]) >= 0:
            # A generator's first block of rows answers a shortfall; every other reserve row a surplus.
            reserve[min(block, 1), slot] += binding.dual * kept.lp.x[share]
    hours = study.slot_hours
    return Prices(
        study, kept.lp.objective, energy / hours, reserve[0] / hours, reserve[1] / hours, congestion / hours
    )
