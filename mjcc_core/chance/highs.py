"""One HiGHS model that stays alive, so that each solve starts from the basis of the one before."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus
from numpy.typing import ArrayLike
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.mip_job import run
from mjcc_core.chance.programme import TOLERANCE, Programme
from mjcc_core.chance.solution import Unbounded
from mjcc_core.errors import SolverError
from mjcc_core.progress import Monitor

_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    # By default every thread that solves starts a pool of its own, and the dual simplex uses none of it.
    "threads": 1,
    # Presolve would throw the basis away.
    "presolve": "off",
    # Devex: steepest-edge weights cost more to set up after each change than a warm solve takes.
    "simplex_dual_edge_weight_strategy": 1,
    # A PTDF of 1e-9 times thousands of MW is as large as the tolerance of the check.
    "small_matrix_value": 1e-12,
}
STEEPEST_EDGE = {"simplex_dual_edge_weight_strategy": -1}
"""The better pricing rule where a solve takes hundreds of iterations."""
PRIMAL = {"simplex_strategy": 4}
"""For one solve, whose start is feasible or nearly so."""

_INFEASIBLE = (HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound)
_ANSWERS = (HighsModelStatus.kOptimal, HighsModelStatus.kUnbounded, *_INFEASIBLE)
_RESCUES: tuple[dict[str, str | int], ...] = (
    {"solver": "ipm"},
    {"presolve": "on", **STEEPEST_EDGE},
    {**PRIMAL},
)
"""A solve can end in numerical trouble, most often on an infeasible LP. These start afresh, in turn."""
_WATCHED_FROM = 6000
"""An LP of this size can take long enough for someone to want it stopped."""
_ITERATIONS_PER_START = 40
"""Starting a warm solve costs about as much as this many iterations."""

Row = tuple[Sequence[int], Sequence[float], float, float]
"""Columns, their coefficients, and the row's lower and upper bound."""


class Lp:
    """The plain part of a programme, to which methods add columns and rows.

    `work` measures the effort spent so far in a way that does not depend on the machine's speed.
    """

    def __init__(self, programme: Programme, monitor: Monitor) -> None:
        self.monitor = monitor
        self.highs = highspy.Highs()
        self.work = 0.0
        self.column_count = 0
        self.row_count = 0
        self.values = np.zeros(0)
        self.objective = math.nan
        self._programme = programme
        self._variables = len(programme.cost)
        self._queued_columns: list[tuple[float, float]] = []
        self._queued_rows: list[Row] = []
        self.configure(_OPTIONS)
        self.add_columns(self._variables, programme.lower, programme.upper)
        self.set_costs(np.arange(self._variables), programme.cost)
        self.highs.changeObjectiveOffset(programme.fixed_cost)
        # On an infeasible LP the dual objective can climb for seconds. Passing the dearest x is proof enough.
        priced = programme.cost != 0
        dearest = (
            programme.cost[priced] @ np.where(programme.cost > 0, programme.upper, programme.lower)[priced]
        )
        self.configure({"objective_bound": 2 * (abs(float(dearest)) + abs(programme.fixed_cost)) + 1})
        self.add_rows(programme.matrix, programme.row_lower, programme.row_upper)

    @property
    def x(self) -> Floats:
        return self.values[: self._variables]

    @property
    def size(self) -> float:
        """What one simplex iteration costs, roughly."""
        return max(self.row_count + self.column_count + self.highs.getNumNz() / 8, 1)

    @property
    def row_duals(self) -> Floats:
        """The change in the objective per unit by which each row's binding bound rises."""
        return np.array(self.highs.getSolution().row_dual)

    def configure(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def start_from(self, other: "Lp", columns: Ints, rows: Ints) -> None:
        """Take the basis of a solved LP, which has each column and row at these places, or lacks it where
        that is −1. HiGHS mends what that leaves over or lacking."""
        self.flush()
        basis, kinds = other.highs.getBasis(), highspy.HighsBasisStatus
        for name, places, count, new in (
            ("col_status", columns, other.column_count, kinds.kLower),
            ("row_status", rows, other.row_count, kinds.kBasic),
        ):
            if not np.array_equal(places, np.arange(count)):
                known = [*getattr(basis, name), new]
                setattr(basis, name, [known[at] for at in places.tolist()])
        basis.alien = True
        self.highs.setBasis(basis)

    def add_column(self, lower: float, upper: float) -> int:
        self._queued_columns.append((lower, upper))
        self.column_count += 1
        return self.column_count - 1

    def add_row(self, columns: Sequence[int], values: Sequence[float], lower: float, upper: float) -> int:
        """Single rows and columns wait in a queue, as HiGHS takes them much faster in bulk."""
        self._queued_rows.append((columns, values, lower, upper))
        self.row_count += 1
        return self.row_count - 1

    def add_columns(self, count: int, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self.flush()
        _require(self.highs.addVars(count, _floats(lower, count), _floats(upper, count)))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_slacks(self, rows: Ints, upper: Floats, costs: Floats) -> None:
        """For each of these rows, a column from 0 to `upper` that stands in it alone."""
        self.flush()
        count = len(rows)
        entries = np.arange(count, dtype=np.int32), rows.astype(np.int32), np.ones(count)
        _require(self.highs.addCols(count, costs, np.zeros(count), upper, count, *entries))
        self.column_count += count

    def add_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self.flush()
        count = matrix.shape[0]
        self._pass_rows(matrix, _floats(lower, count), _floats(upper, count))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        self.flush()
        # The bound that stands for infeasibility holds only for the programme's own costs.
        self.configure({"objective_bound": math.inf})
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), _floats(costs, len(columns)))

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self.flush()
        count = len(columns)
        self.highs.changeColsBounds(
            count, columns.astype(np.int32), _floats(lower, count), _floats(upper, count)
        )

    def set_row_uppers(self, rows: Ints, upper: ArrayLike) -> None:
        self.flush()
        count, order = len(rows), np.argsort(rows)
        lower, upper = _floats(-math.inf, count), _floats(upper, count)[order]
        self.highs.changeRowsBounds(count, rows[order].astype(np.int32), lower, upper)  # type: ignore[attr-defined]

    def set_coefficients(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        self.flush()
        for entry in zip(rows.tolist(), columns.tolist(), _floats(values, len(rows)).tolist(), strict=True):
            self.highs.changeCoeff(*entry)

    def flush(self) -> None:
        if self._queued_columns:
            lower, upper = np.array(self._queued_columns, float).T.copy()
            self._queued_columns = []
            _require(self.highs.addVars(len(lower), lower, upper))
        if self._queued_rows:
            columns, values, row_lower, row_upper = zip(*self._queued_rows, strict=True)
            self._queued_rows = []
            starts = np.cumsum([0, *map(len, columns)])
            entries = (np.concatenate(values).astype(float), np.concatenate(columns).astype(np.int32), starts)
            matrix = sparse.csr_array(entries, shape=(len(columns), self.column_count))
            self._pass_rows(matrix, np.array(row_lower, float), np.array(row_upper, float))

    def solve(self, *, refactorised: bool = False) -> bool:
        """True at an optimum, False if infeasible. Raises `Unbounded`, or `Cancelled` through the monitor.

        After many updates, HiGHS's factors can give an x that misses rows it believes to hold exactly.
        Setting the basis again makes it factorise afresh.
        """
        self.flush()
        if not self.column_count:
            return self._solve_without_columns()
        status = self._run()
        self.configure({"simplex_strategy": 1})
        for rescue in _RESCUES:
            if status not in _ANSWERS:
                status = self._run_cold(rescue)
        if status == HighsModelStatus.kUnbounded:
            _, found, ray = self.highs.getPrimalRay()  # type: ignore[attr-defined]
            raise Unbounded(np.array(ray[: self._variables]) if found else None)
        if status in _INFEASIBLE:
            self.objective = math.inf
            return False
        if status != HighsModelStatus.kOptimal:
            raise SolverError(
                f"HiGHS stopped with the status '{self.highs.modelStatusToString(status)}'. "
                "Numbers of very different sizes in the input are the usual cause."
            )
        self.values = np.array(self.highs.getSolution().col_value)
        self.objective = self.highs.getObjectiveValue()
        if not refactorised and self._programme.plain_excess(self.x) > TOLERANCE / 4:
            self.highs.setBasis(self.highs.getBasis())
            return self.solve(refactorised=True)
        return True

    def _run(self) -> HighsModelStatus:
        self.monitor.check()
        size = self.size
        limit = 50 * (self.row_count + self.column_count) + 1000
        self.configure({"simplex_iteration_limit": limit, "time_limit": math.inf})
        if size < _WATCHED_FROM:
            run(self.highs)
        else:
            self._run_watched()
        self.work += (max(self.highs.getInfo().simplex_iteration_count, 0) + _ITERATIONS_PER_START) * size
        if self.highs.getModelStatus() not in _ANSWERS:
            self.monitor.check()
        return self.highs.getModelStatus()

    def _run_watched(self) -> None:
        """HiGHS runs in another thread, so that this one hears Ctrl-C. It reads its time limit at every
        iteration. Pausing it instead would cost it its perturbation, and up to seven times the iterations."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(run, self.highs)
            try:
                while not (self.monitor.stopped or wait([running], 0.05).done):
                    pass
            finally:
                self.configure({"time_limit": 0.0})
        running.result()

    def _run_cold(self, options: dict[str, str | int]) -> HighsModelStatus:
        before = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.highs.clearSolver()
        self.configure(options)

        def poll(event: highspy.HighsCallbackEvent) -> None:
            event.interrupt(self.monitor.stopped)

        self.highs.cbIpmInterrupt.subscribe(poll)
        try:
            return self._run()
        finally:
            self.highs.cbIpmInterrupt.unsubscribe(poll)
            self.configure(before)

    def _solve_without_columns(self) -> bool:
        """HiGHS calls such a model empty without looking at its rows."""
        model = self.highs.getLp()
        self.objective = model.offset_
        return max(model.row_lower_, default=0) <= 1e-7 and min(model.row_upper_, default=0) >= -1e-7

    def _pass_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        matrix.sum_duplicates()
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        _require(self.highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data))


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)


def _require(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a number in it is too large or not finite.")
