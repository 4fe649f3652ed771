"""Branch and bound by HiGHS, on the strengthened relaxation with its z made binary."""

import math
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from mjcc_core.chance import mip_job
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.search import Search
from mjcc_core.errors import SolverError

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,
    "mip_feasibility_tolerance": 1e-7,
    "mip_pscost_minreliable": 2,
    "mip_allow_restart": False,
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
_APART_FROM = 20_000
"""HiGHS hears an interrupt only between its LPs. From this size on, one can take seconds."""

_BRIEF_NODES = 300
_LEAST_STEPS = 4
_SIZE_FOR_ONE_STEP = 120_000
"""A step of HiGHS, which is a round of cuts or a node, takes about the square of the model's size."""


def branch_and_bound(
    relaxation: Relaxation, search: Search, bracket: Bracket, *, brief: bool = False
) -> None:
    """Close the bracket; or, if `brief`, give up after a fixed effort.

    General rows stay lazy. Each round solves a relaxation, so its bound is valid, and a round whose answer
    violates a row that was left out adds that row and starts again.
    """
    bracket.stage = "Branch and bound"
    relaxation.add_sample_cuts()
    relaxation.add_rows_like(search.kept)
    lp = relaxation.lp
    options = _OPTIONS | (_NO_HEURISTICS if bracket.x is not None else {})
    # Half the gap leaves room for HiGHS's tolerances, so that the checked solution is within the whole.
    options |= {"mip_rel_gap": bracket.gap / 2, "mip_abs_gap": bracket.noise / 2}
    options |= {"mip_max_nodes": _BRIEF_NODES if brief else highspy.kHighsIInf}
    lp.flush()
    steps = max(_LEAST_STEPS, (_SIZE_FOR_ONE_STEP / lp.size) ** 2) if brief else math.inf
    while not bracket.closed:
        status, bound, values, steps = _run(relaxation, bracket, options, steps)
        if status == "kInfeasible":
            # With a checked solution in hand, this can only be round-off, and proves nothing.
            if bracket.x is None:
                bracket.prove(math.inf)
            break
        bracket.prove(bound)
        bracket.monitor.check()
        if values is None:
            if status not in ("kSolutionLimit", "kInterrupt"):
                raise SolverError(f"HiGHS stopped with the status '{status[1:]}'.")
            return
        lp.values = values
        search.evaluate(relaxation.rounded(), bracket.cutoff)
        before = lp.row_count
        relaxation.point = relaxation.rows.at(lp.x)
        relaxation.separate_general()
        if steps <= 0 or (lp.row_count == before and status != "kOptimal"):
            return
        if lp.row_count == before:
            break
        relaxation.add_rows_like(search.kept)
    # HiGHS has finished, so a gap that is left comes from big-Ms too large for its tolerances.
    if not bracket.closed and relaxation.sample_rows:
        search.branch_on_samples(_BRIEF_NODES if brief else math.inf)


def _run(relaxation: Relaxation, bracket: Bracket, options: dict[str, Any], steps: float) -> mip_job.Outcome:
    bracket.monitor.check()
    relaxation.lp.flush()
    columns, values = relaxation.columns_of(bracket.dropped)
    start = None if bracket.x is None else values
    job = (mip_job.arrays_of(relaxation.lp.highs), columns.astype(np.int32), start, options, steps)
    watcher = _Watcher(bracket)
    outcome = mip_job.solve(*job, watcher.hear) if relaxation.lp.size < _APART_FROM else _apart(job, watcher)
    if watcher.error:
        raise watcher.error
    return outcome


class _Watcher:
    """Passes HiGHS's progress to the bracket. An exception must not travel through HiGHS: it is kept."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket = bracket
        self.error: BaseException | None = None
        self._reported = -math.inf

    def hear(self, kind: str, value: Any) -> bool:
        """True if HiGHS should stop."""
        bracket = self.bracket
        try:
            if kind == "solution":
                bracket.offer(bracket.rows.at(value[: len(bracket.rows.programme.cost)]))
            elif math.isfinite(value) and bracket.monitor.seconds > self._reported + _SECONDS_BETWEEN_BOUNDS:
                self._reported = bracket.monitor.seconds
                bracket.prove(value)
        except BaseException as error:
            self.error = error
        return self.error is not None or bracket.monitor.stopped


def _apart(job: tuple[Any, ...], watcher: _Watcher) -> mip_job.Outcome:
    """Solve in a process of its own, which can be ended at any moment."""
    command, pipe = [sys.executable, "-P", mip_job.__file__], subprocess.PIPE
    messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)

    def talk() -> None:
        assert child.stdin and child.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), child.stdin, child.stdout:
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            while True:
                messages.put(pickle.load(child.stdout))
        messages.put(("lost", None))

    threading.Thread(target=talk, daemon=True).start()
    bound = -math.inf
    try:
        while True:
            try:
                kind, value = messages.get(timeout=0.05)
            except queue.Empty:
                kind, value = "bound", bound
            if kind == "outcome":
                return value
            if kind == "lost" and not watcher.bracket.monitor.stopped:
                raise SolverError("The process that ran HiGHS ended early. It may have run out of memory.")
            bound = value if kind == "bound" and value < math.inf else bound
            if kind == "lost" or watcher.hear(kind, value):
                return "kInterrupt", bound, None, 0
    finally:
        child.kill()
        child.wait()
