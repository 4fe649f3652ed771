"""Marginal prices of energy, reserves and line capacity, with the dropped days held fixed.

Choosing the days to drop is not convex and has no prices. Once they are chosen the dispatch is an LP, and
these are its duals. Where that LP is degenerate, a price lies between the costs of a little less and more.
"""

import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.analysis.binding import binding_rows
from mjcc.solving.result import Result, require_result
from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.dispatch.model import DispatchModel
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
    """The days that each chance constraint gave up, as the solver wants them."""
    if result.violated is None:
        raise InputError("this result has no dispatch, so nothing in it has a price")
    if result.replayed:
        raise InputError(
            "a replayed dispatch was not solved for this study, so it has no prices", fix="Solve it"
        )
    study, dropped = result.study, result.study.by_budget(result.violated)
    if (dropped.sum(axis=0) > [allowed_violations(b.epsilon, len(dropped)) for b in study.budgets]).any():
        raise InputError(
            f"the {result.method} dispatch gives up more days than ε allows, so it has no prices",
            fix="Solve with another method",
        )
    return [days.copy() for days in dropped.T]


def prices(result: Result, *, cancel: threading.Event | None = None) -> Prices:
    """The marginal prices of energy, reserves and line capacity, given the days that a result gave up.

    Parameters
    ----------
    result : Result
        One that has a dispatch.
    cancel : threading.Event, optional
        Set it to stop the work with an `MjccError`.

    Returns
    -------
    Prices
        Its `table` has every price in $/MWh, by name and slot.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> list(mjcc.prices(mjcc.solve(study)).table.price.unique())
    ['energy', 'reserve_up', 'reserve_down', 'congestion']
    """
    require_result(result)
    study, grid, slots = result.study, result.study.grid, result.study.slots
    model = DispatchModel(study)
    kept = KeptLp(Rows(model.programme), Monitor(cancel=cancel))
    if not kept.solve(dropped_days(result)):
        raise SolverError("The dispatch is feasible only within the solver's tolerance, so it has no prices.")
    duals = kept.lp.row_duals

    programme, line_at = model.programme, {name: at for at, name in enumerate(grid.line_names)}
    flow_duals, congestion = np.zeros((2, len(grid.lines), slots))
    for quantity, row in kept.defining_rows.items():
        if (label := programme.derived.labels[quantity]).limit == "flow":
            flow_duals[line_at[label.resource], label.slot] = duals[row]
    energy = duals[programme.labels.where(["balance"])] - flow_model(grid).ptdf.T @ flow_duals

    reserve = {"reserve_up": np.zeros(slots), "reserve_down": np.zeros(slots)}
    for binding in binding_rows(kept):
        name, limit, slot = binding.label
        if name in line_at:
            congestion[line_at[name], slot] += binding.dual
        elif limit in reserve:
            # An ADN's up-reserve draws more power, and so answers a surplus.
            answers = limit if name in grid.generator_rows else "reserve_down"
            share = kept.point.scale[kept.rows.span[binding.constraint]][binding.row]
            reserve[answers][slot] += binding.dual * share
    hours = study.slot_hours
    up, down = reserve["reserve_up"] / hours, reserve["reserve_down"] / hours
    return Prices(study, kept.lp.objective, energy / hours, up, down, congestion / hours)
