"""Branch and bound by HiGHS, on the strengthened relaxation with its z made binary."""

import math

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsVarType

from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.highs import STEEPEST_EDGE
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.search import Search
from mjcc_core.errors import SolverError

_OPTIONS = {
    "presolve": "on",
    "objective_bound": math.inf,
    "simplex_iteration_limit": highspy.kHighsIInf,
    "mip_feasibility_tolerance": 1e-7,
    "mip_pscost_minreliable": 2,
    "mip_allow_restart": False,
    **STEEPEST_EDGE,
}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
"""The search has usually found the optimum already, and the time is better spent on the proof."""
_SECONDS_BETWEEN_BOUNDS = 0.5

_BRIEF_NODES = 300
_LEAST_STEPS = 4
_SIZE_FOR_ONE_STEP = 120_000
"""A step of HiGHS, which is a round of cuts or a node, takes about the square of the model's size."""


def branch_and_bound(
    relaxation: Relaxation, search: Search, bracket: Bracket, *, brief: bool = False
) -> None:
    """Close the bracket; or, if `brief`, give up after a fixed effort. The relaxation is used up.

    General rows stay lazy. Each round solves a relaxation, so its bound is valid, and a round whose answer
    violates a row that was left out adds that row and starts again.
    """
    bracket.stage = "Branch and bound"
    relaxation.add_sample_cuts()
    relaxation.add_rows_like(search.kept)
    lp, highs = relaxation.lp, relaxation.lp.highs
    lp.configure(_OPTIONS | (_NO_HEURISTICS if bracket.x is not None else {}))
    # Half the gap leaves room for HiGHS's tolerances, so that the checked solution is within the whole.
    lp.configure({"mip_rel_gap": bracket.gap / 2, "mip_abs_gap": bracket.gap / 2})
    lp.configure({"mip_max_nodes": _BRIEF_NODES if brief else highspy.kHighsIInf})
    lp.flush()
    watcher = _Watcher(bracket, max(_LEAST_STEPS, (_SIZE_FOR_ONE_STEP / lp.size) ** 2) if brief else math.inf)
    highs.cbMipInterrupt.subscribe(watcher.poll)
    highs.cbMipImprovingSolution.subscribe(watcher.take)
    while not bracket.closed:
        status = _run(relaxation, bracket)
        if watcher.error:
            raise watcher.error
        if status == HighsModelStatus.kInfeasible:
            # With a checked solution in hand, this can only be round-off, and proves nothing.
            if bracket.x is None:
                bracket.prove(math.inf)
            return
        solution, info = highs.getSolution(), highs.getInfo()
        if info.mip_node_count >= 0:
            bracket.prove(info.mip_dual_bound)
        elif status == HighsModelStatus.kOptimal:
            bracket.prove(info.objective_function_value)
        bracket.monitor.check()
        if not solution.value_valid:
            if status not in (HighsModelStatus.kSolutionLimit, HighsModelStatus.kInterrupt):
                raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'.")
            return
        lp.values = np.array(solution.col_value)
        search.evaluate(relaxation.rounded(), bracket.cutoff)
        before = lp.row_count
        relaxation.point = relaxation.rows.at(lp.x)
        relaxation.separate_general()
        if lp.row_count == before or watcher.steps_left <= 0:
            return
        relaxation.add_rows_like(search.kept)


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
    # The watcher stops the search. This limit, which counts the earlier LPs too, also reaches into a long LP.
    highs.setOptionValue("time_limit", max(bracket.monitor.seconds_left, 0) + highs.getRunTime())
    highs.run()
    return highs.getModelStatus()


class _Watcher:
    """Passes HiGHS's progress to the bracket. An exception must not travel through HiGHS: it is kept.

    HiGHS polls once a step, whatever the machine's speed, so a limit on steps gives a repeatable answer.
    """

    def __init__(self, bracket: Bracket, steps: float) -> None:
        self.bracket, self.steps_left = bracket, steps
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
        self.steps_left -= 1
        event.interrupt(self.error is not None or self.bracket.monitor.stopped or self.steps_left <= 0)

    def take(self, event: highspy.HighsCallbackEvent) -> None:
        try:
            rows = self.bracket.rows
            self.bracket.offer(rows.at(np.array(event.data_out.mip_solution[: len(rows.programme.cost)])))
        except BaseException as error:
            self.error = error
