"""Branch and bound by HiGHS, on the strengthened relaxation with its z made binary."""

import math

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsVarType

from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.errors import SolverError

_SECONDS_BETWEEN_BOUNDS = 0.5


def branch_and_bound(
    relaxation: Relaxation, kept: KeptLp, bracket: Bracket, nodes: int | None = None
) -> None:
    """Close the bracket, or stop after `nodes` nodes a round. The relaxation is used up.

    General rows stay lazy. Each round solves a relaxation, so its bound is valid, and a round whose answer
    violates a row that was left out adds that row and starts again.
    """
    relaxation.add_sample_cuts()
    relaxation.add_rows_like(kept)
    lp, highs = relaxation.lp, relaxation.lp.highs
    options = {"presolve": "on", "mip_rel_gap": bracket.gap / 2, "mip_abs_gap": bracket.gap / 2}
    options |= {"mip_feasibility_tolerance": 1e-7, "simplex_iteration_limit": highspy.kHighsIInf}
    options |= {"simplex_dual_edge_weight_strategy": -1, "mip_max_nodes": nodes or highspy.kHighsIInf}
    options |= EXTRA
    for name, value in options.items():
        highs.setOptionValue(name, value)
    watcher = _Watcher(bracket)
    highs.cbMipInterrupt.subscribe(watcher.poll)
    highs.cbMipImprovingSolution.subscribe(watcher.take)
    while not bracket.closed:
        status = _run(relaxation, bracket)
        if watcher.error:
            raise watcher.error
        if status == HighsModelStatus.kInfeasible:
            bracket.prove(math.inf)
            return
        solution, info = highs.getSolution(), highs.getInfo()
        if info.mip_node_count >= 0:
            bracket.prove(info.mip_dual_bound)
        elif status == HighsModelStatus.kOptimal:
            bracket.prove(info.objective_function_value)
        bracket.monitor.check()
        if not solution.value_valid:
            if status != HighsModelStatus.kSolutionLimit:
                raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'.")
            return
        lp.values = np.array(solution.col_value)
        if kept.solve(relaxation.rounded(), use_spare=True, cutoff=bracket.cutoff):
            bracket.offer(kept.lp.x, kept.dropped)
        before = lp.row_count
        relaxation.point = relaxation.rows.at(lp.x)
        relaxation.separate_general()
        if lp.row_count == before:
            return
        relaxation.add_rows_like(kept)


EXTRA = {}


def _run(relaxation: Relaxation, bracket: Bracket) -> HighsModelStatus:
    bracket.monitor.check()
    lp, highs = relaxation.lp, relaxation.lp.highs
    lp.flush()
    columns, values = relaxation.columns_of(bracket.dropped)
    highs.changeColsIntegrality(
        len(columns), columns.astype(np.int32), np.full(len(columns), HighsVarType.kInteger)
    )
    if bracket.x is not None and len(columns):
        highs.setSolution(len(columns), columns.astype(np.int32), values)
    # HiGHS counts the time of earlier LPs against the limit of an LP, and a MIP is stopped by the watcher too.
    highs.setOptionValue("time_limit", max(bracket.monitor.seconds_left, 0) + highs.getRunTime())
    highs.run()
    return highs.getModelStatus()


class _Watcher:
    """Passes HiGHS's progress to the bracket. An exception must not travel through HiGHS: it is kept."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket = bracket
        self.error: BaseException | None = None
        self._reported = -math.inf

    def poll(self, event: highspy.HighsCallbackEvent) -> None:
        try:
            if self.bracket.monitor.seconds > self._reported + _SECONDS_BETWEEN_BOUNDS:
                self._reported = self.bracket.monitor.seconds
                if math.isfinite(event.data_out.mip_dual_bound):
                    self.bracket.prove(event.data_out.mip_dual_bound)
        except BaseException as error:
            self.error = error
        event.interrupt(self.error is not None or self.bracket.monitor.stopped)

    def take(self, event: highspy.HighsCallbackEvent) -> None:
        try:
            self.bracket.offer(np.array(event.data_out.mip_solution[: len(self.bracket.rows.programme.cost)]))
        except BaseException as error:
            self.error = error
