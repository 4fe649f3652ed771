"""Marginal prices of energy, reserves and line capacity, with the dropped days held fixed.

Choosing the days to drop is not convex and has no prices. Once they are chosen the dispatch is an LP, and
these are its duals. Where that LP is degenerate, a price lies between the costs of a little less and more.
"""

import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.analysis.fixed_days import FixedDays, binding_rows
from mjcc.solving.result import Result, require_result
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.chance.rows import Dropped
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, SolverError
from mjcc_core.grid.flows import flow_model
from mjcc_core.progress import Monitor

ONLY_WITHIN_TOLERANCE = "The dispatch is feasible only within the solver's tolerance, so it has no prices."


@dataclass(frozen=True, eq=False)
class Prices:
    """All in $/MWh. `cost` is that of the cheapest dispatch that gives up the same days.

    `energy` is the cost of more fixed load at a bus. `reserve_up` and `reserve_down` are the cost of holding
    reserve for a larger shortfall, or surplus, on every kept day. `congestion` is what a higher rating saves.
    `largest_unit`, where its loss must be covered, is the cost of covering one MW more.
    """

    study: Study
    cost: float
    energy: Floats  # (bus, slot)
    reserve_up: Floats  # (slot,)
    reserve_down: Floats  # (slot,)
    congestion: Floats  # (line, slot)
    largest_unit: Floats | None = None  # (slot,)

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
        if self.largest_unit is not None:
            blocks["largest_unit"] = ["system"], self.largest_unit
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
    study, slots, hours = result.study, result.study.slots, result.study.slot_hours
    days = FixedDays(study, result.watched, Monitor(cancel=cancel))
    if not days.solve(dropped_days(result)):
        raise SolverError(ONLY_WITHIN_TOLERANCE)
    kept, labels = days.kept, days.model.programme.labels

    def duals(limit: str) -> Floats:
        return kept.lp.row_duals[labels.where([limit])].reshape(-1, slots)

    line_at = {name: at for at, name in enumerate(study.grid.line_names)}
    congestion, (up, down) = np.zeros((len(line_at), slots)), np.zeros((2, slots))
    if study.security.shortfall_price is not None:
        up, down = -duals("emergency") * days.model.dispatch_of(kept.lp.x).emergency_share
    for binding in binding_rows(kept):
        name, limit, slot = binding.label
        if name in line_at:
            factor = study.security.emergency_rating if limit == "outage" else 1
            congestion[line_at[name], slot] += binding.dual * factor
        elif limit in ("reserve_up", "reserve_down"):
            # An ADN's up-reserve draws more power, and so answers a surplus.
            answers = up if limit == "reserve_up" and name in study.grid.generator_rows else down
            answers[slot] += binding.dual * kept.point.scale[kept.rows.span[binding.constraint]][binding.row]
    cover = duals("largest_unit")[0] / hours if study.security.largest_unit else None
    energy = _energy_prices(days, duals("balance"))
    return Prices(study, kept.lp.objective, energy, up / hours, down / hours, congestion / hours, cover)


def _energy_prices(days: FixedDays, balance: Floats) -> Floats:
    """The dual of a bus's island, less those of the flows that a load there would change."""
    study, lines, programme = days.model.study, days.model.lines, days.model.programme
    flows, duals = flow_model(study.grid), days.kept.lp.row_duals
    by_case = np.zeros((len(lines.line), study.slots))
    for quantity, row in days.kept.defining_rows.items():
        if programme.derived.labels[quantity].limit == "flow":
            by_case.flat[quantity % by_case.size] += duals[row]
    energy = balance[flows.island] - lines.in_cases(flows.ptdf).T @ by_case
    for row in programme.labels.where(["angle"]):
        name, _, slot = programme.labels[row]
        energy[:, slot] += duals[row] * flows.ptdf[study.grid.line_names.index(name)]
    # More load at a bus can always be shed there.
    dearest = np.where(study.fixed_load_mw >= 0, study.security.shortfall_price or np.inf, np.inf)
    return np.minimum(energy / study.slot_hours, dearest)
