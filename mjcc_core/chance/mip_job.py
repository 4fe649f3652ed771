"""One mixed-integer solve by HiGHS. It also runs as a script, and so imports nothing from mjcc."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Outcome = tuple[str, float, np.ndarray | None, float]
"""HiGHS's status, its bound, its best point if any, and the steps that are left."""

_OF_MODEL = (
    *("num_col_", "num_row_", "offset_", "col_cost_"),
    *("col_lower_", "col_upper_", "row_lower_", "row_upper_"),
)
_OF_MATRIX = ("format_", "num_col_", "num_row_", "start_", "index_", "value_")


def run(highs: highspy.Highs) -> None:
    """HiGHS refuses to use one thread where other code has started a pool in this one. That pool is used."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus().name == "kNotset":
        highs.setOptionValue("threads", 0)
        highs.run()


def arrays_of(highs: highspy.Highs) -> list[Any]:
    model = highs.getLp()
    return [getattr(model, name) for name in _OF_MODEL] + [getattr(model.a_matrix_, n) for n in _OF_MATRIX]


def solve(
    arrays: list[Any],
    binary: np.ndarray,
    start: np.ndarray | None,
    options: dict[str, Any],
    steps: float,
    tell: Callable[[str, Any], bool],
) -> Outcome:
    """`tell` hears each "bound" and "solution", and says whether to stop.

    HiGHS polls once a step, whatever the machine's speed, so a limit on steps gives a repeatable answer.
    """
    highs, model, given = highspy.Highs(), highspy.HighsLp(), iter(arrays)
    for owner, names in ((model, _OF_MODEL), (model.a_matrix_, _OF_MATRIX)):
        for name in names:
            setattr(owner, name, next(given))
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.changeColsIntegrality(len(binary), binary, np.full(len(binary), highspy.HighsVarType.kInteger))
    if start is not None and len(binary):
        highs.setSolution(len(binary), binary, start)

    def poll(event: highspy.HighsCallbackEvent) -> None:
        nonlocal steps
        steps -= 1
        event.interrupt(tell("bound", event.data_out.mip_dual_bound) or steps <= 0)

    def take(event: highspy.HighsCallbackEvent) -> None:
        tell("solution", np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(take)
    run(highs)
    status, info, solution = highs.getModelStatus().name, highs.getInfo(), highs.getSolution()
    of_lp = info.objective_function_value if status == "kOptimal" else -np.inf
    bound = info.mip_dual_bound if info.mip_node_count >= 0 else of_lp
    return status, bound, np.array(solution.col_value) if solution.value_valid else None, steps


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What HiGHS itself prints must not get between the messages.
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    job = pickle.load(sys.stdin.buffer)

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    def tell(kind: str, value: Any) -> bool:
        pickle.dump((kind, value), out)
        out.flush()
        return False

    threading.Thread(target=end_with_parent, daemon=True).start()
    tell("outcome", solve(*job, tell=tell))  # type: ignore[misc]


if __name__ == "__main__":
    _serve()
