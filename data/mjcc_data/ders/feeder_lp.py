"""One day of one feeder as a linear programme, whose objective changes and whose basis stays."""

import highspy
import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError, SolverError
from mjcc_data.ders.bounds import TOLERANCE, Bounds
from mjcc_data.ders.feeder import Feeder


def overloaded() -> InputError:
    return InputError(
        "the feeder cannot carry even the least that its devices must draw",
        fix="Lower the temperature, or use charging records with slower sessions",
    )


class FeederLp:
    """The columns are the aggregators' cumulative energies in MW × slots, so that power is a difference.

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
        self.add_power_rows(
            np.eye(count)[which], slot, aggregators.p_min_mw.ravel(), aggregators.p_max_mw.ravel()
        )
        low, high = feeder.limits
        row, slot = np.nonzero(
            (feeder.rows @ aggregators.p_max_mw > high + TOLERANCE)
            | (feeder.rows @ aggregators.p_min_mw < low - TOLERANCE)
        )
        size = feeder.rows[row].max(axis=1)
        self.add_power_rows(
            feeder.rows[row] / size[:, None], slot, low[row, slot] / size, high[row, slot] / size
        )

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
            raise overloaded()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(
                f"HiGHS ended a feeder's programme with: {self.highs.modelStatusToString(status)}."
            )
        energy = np.array(self.highs.getSolution().col_value[: self._size]).reshape(self.columns.shape)
        return np.diff(energy, axis=1, prepend=0)
