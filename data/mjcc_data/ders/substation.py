"""An ADN's bounds: the least and the most that the substation can draw, under the feeder's limits.

Each of the 4T bounds is a linear programme. Nearly all are settled without a solver, where a bound that no
trajectory can pass meets one that some trajectory reaches.
"""

import highspy
import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError, SolverError
from mjcc_data.ders.bounds import TOLERANCE, Bounds
from mjcc_data.ders.feeder import Feeder

# Turns the four bounds into maxima.
_OUTWARD = np.array([-1.0, 1.0, -1.0, 1.0])[:, None]


def unlimited_bounds(feeder: Feeder, aggregators: Bounds) -> Bounds:
    """The substation's bounds if the feeder had no limits."""
    own = Bounds.fixed(feeder.own_load_mw, feeder.slot_hours)
    return aggregators.tightened(feeder.slot_hours).total() + own


def substation_bounds(feeder: Feeder, aggregators: Bounds) -> Bounds:
    """From the axes (day, aggregator, slot) to (day, slot). The feeder's own load is included."""
    aggregators = aggregators.tightened(feeder.slot_hours)
    outer = _OUTWARD * np.stack(list(_impassable(feeder, aggregators)), axis=1)  # (day, bound, slot)
    reached = _OUTWARD * np.stack(list(_reachable(feeder, aggregators)), axis=1)
    reached[np.isnan(reached)] = -np.inf
    for day in np.flatnonzero((reached < outer - TOLERANCE).any(axis=(1, 2))):
        one_day = Bounds(*(values[day] for values in aggregators))
        _close_gaps(FeederLp(feeder, one_day), outer[day], reached[day], feeder.slot_hours)
    p_min, p_max, e_min, e_max = (_OUTWARD * outer).swapaxes(0, 1)
    # Where there is no flexibility, round-off must not leave a lower bound above its upper one.
    devices = Bounds(np.minimum(p_min, p_max), p_max, np.minimum(e_min, e_max), e_max)
    return devices + Bounds.fixed(feeder.own_load_mw, feeder.slot_hours)


def _impassable(feeder: Feeder, aggregators: Bounds) -> Bounds:
    """The sum of the aggregators, cut by the first line, which carries them all."""
    total, (low, high) = aggregators.total(), feeder.limits
    p_min, p_max = np.maximum(total.p_min_mw, low[0]), np.minimum(total.p_max_mw, high[0])
    cut = Bounds(p_min, p_max, total.e_min_mwh, total.e_max_mwh).tightened(feeder.slot_hours)
    if cut.crossed().any():
        raise _overloaded()
    return cut


def _reachable(feeder: Feeder, aggregators: Bounds) -> Bounds:
    """What the aggregators reach, each on its own, within power ranges that the feeder carries in any mix.

    NaN on a day when those ranges leave one of them no trajectory.
    """
    low, high = feeder.limits
    p_max = _towards(aggregators.p_min_mw, aggregators.p_max_mw, feeder.rows, high)
    p_min = _towards(p_max, aggregators.p_min_mw, -feeder.rows, -low)
    inner = Bounds(p_min, p_max, aggregators.e_min_mwh, aggregators.e_max_mwh).tightened(feeder.slot_hours)
    carried = (feeder.rows @ p_max <= high + TOLERANCE) & (feeder.rows @ p_min >= low - TOLERANCE)
    sound = carried.all(axis=(1, 2)) & ~inner.crossed().any(axis=(1, 2))
    return inner.total().map(lambda values: np.where(np.reshape(sound, (-1, 1)), values, np.nan))


def _towards(start_mw: Floats, end_mw: Floats, rows: Floats, limit: Floats) -> Floats:
    """In each slot, the furthest point from the start towards the end with rows @ point ≤ limit."""
    room, rise = limit - rows @ start_mw, rows @ (end_mw - start_mw)
    share = np.divide(room, rise, out=np.ones_like(rise), where=rise > TOLERANCE).min(axis=1).clip(0, 1)
    return start_mw + share[:, None] * (end_mw - start_mw)


def _overloaded() -> InputError:
    return InputError(
        "the feeder cannot carry even the least that its devices must draw",
        fix="Lower the temperature, or use charging records with slower sessions",
    )


class FeederLp:
    """One day of one feeder as a linear programme, whose objective changes and whose basis stays.

    The columns are the aggregators' cumulative energies in MW × slots, so that power is a difference.
    `columns` has the axes (aggregator, slot). Feeder rows that the power bounds already imply are left out.
    """

    def __init__(self, feeder: Feeder, aggregators: Bounds) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("parallel", "off")
        count, slots = aggregators.p_min_mw.shape
        self.columns = np.arange(count * slots, dtype=np.int32).reshape(count, slots)
        self._size = count * slots
        e_min, e_max = aggregators.e_min_mwh / feeder.slot_hours, aggregators.e_max_mwh / feeder.slot_hours
        self.highs.addVars(self._size, e_min.ravel(), e_max.ravel())

        which, slot = np.divmod(self.columns.ravel(), slots)
        p_min, p_max = aggregators.p_min_mw, aggregators.p_max_mw
        self.add_power_rows(np.eye(count)[which], slot, p_min.ravel(), p_max.ravel())
        low, high = feeder.limits
        rows = feeder.rows
        row, slot = np.nonzero((rows @ p_max > high + TOLERANCE) | (rows @ p_min < low - TOLERANCE))
        size = rows[row].max(axis=1)
        self.add_power_rows(rows[row] / size[:, None], slot, low[row, slot] / size, high[row, slot] / size)

    def add_power_rows(self, weights: Floats, slot: Ints, low: Floats, high: Floats) -> None:
        """low ≤ weights @ power in that slot ≤ high; `weights` has the axes (row, aggregator)."""
        values = np.hstack([weights, -weights * (slot > 0)[:, None]])
        columns = np.hstack([self.columns.T[slot], self.columns.T[slot - 1]])
        used = values != 0
        starts = np.concatenate([[0], used.sum(axis=1).cumsum()[:-1]]).astype(np.int32)
        self.highs.addRows(len(slot), low, high, int(used.sum()), starts, columns[used], values[used])

    def minimise(self, weights: Floats) -> Floats:
        """The aggregators' power that minimises the total cumulative energy, weighted by slot."""
        self.highs.changeColsCost(self._size, self.columns.ravel(), np.tile(weights, len(self.columns)))
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise _overloaded()
        if status != highspy.HighsModelStatus.kOptimal:
            said = self.highs.modelStatusToString(status)
            raise SolverError(f"HiGHS ended a feeder's programme with: {said}.")
        energy = np.array(self.highs.getSolution().col_value[: self._size]).reshape(self.columns.shape)
        return np.diff(energy, axis=1, prepend=0)


def _close_gaps(lp: FeederLp, outer: Floats, reached: Floats, slot_hours: float) -> None:
    """Move `outer` in to the true bounds; axes (bound, slot). Each trajectory found may settle others too."""
    slots = outer.shape[1]
    energy_at = np.eye(slots)
    power_at = energy_at - np.eye(slots, k=-1)
    for bound, slot in np.argwhere(reached < outer - TOLERANCE):
        if reached[bound, slot] < outer[bound, slot] - TOLERANCE:
            weights = (power_at if bound < 2 else energy_at)[slot]
            total_mw = lp.minimise(-_OUTWARD[bound] * weights).sum(axis=0)
            np.maximum(reached, _OUTWARD * list(Bounds.fixed(total_mw, slot_hours)), out=reached)
            outer[bound, slot] = reached[bound, slot]
