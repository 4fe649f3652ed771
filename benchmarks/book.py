"""The dispatch of *Hands-On Mathematical Optimization with Python*, beside a plain big-M model in cvxpy.

    python -m benchmarks.book [FOLDER]

FOLDER holds the book's nodes.csv and discrete_wind.csv. Times are processor seconds for stating, compiling,
solving and checking the problem, and are the median of several runs after one to warm up.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cvxpy as cp
import pandas as pd

from mjcc import ChanceConstraint, Problem, Uncertain

EPSILON, BAND_MW, RUNS = 0.2, 1000.0, 7
DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "outside" / "mobook"


def with_mjcc(nodes: pd.DataFrame, wind: pd.DataFrame, method: str) -> float:
    p = cp.Variable(len(nodes), bounds=[nodes.p_min.to_numpy(), nodes.p_max.to_numpy()])
    surplus = cp.sum(Uncertain(wind)) + cp.sum(p) - nodes.d.sum()
    balanced = ChanceConstraint(cp.abs(surplus) <= BAND_MW, EPSILON)
    return Problem(cp.Minimize(nodes.c_var.to_numpy() @ p), [balanced]).solve(method).cost


def with_big_m(nodes: pd.DataFrame, wind: pd.DataFrame) -> float:
    """One binary for each sample, with the least M that the generators' limits allow."""
    p = cp.Variable(len(nodes), bounds=[nodes.p_min.to_numpy(), nodes.p_max.to_numpy()])
    dropped = cp.Variable(len(wind), boolean=True)
    net = wind.sum(axis=1).to_numpy() - nodes.d.sum()
    above, below = (net + nodes.p_max.sum() - BAND_MW).clip(0), (-net - nodes.p_min.sum() - BAND_MW).clip(0)
    constraints = [
        net + cp.sum(p) <= BAND_MW + cp.multiply(above, dropped),
        net + cp.sum(p) >= -BAND_MW - cp.multiply(below, dropped),
        cp.sum(dropped) <= EPSILON * len(wind),
    ]
    return cp.Problem(cp.Minimize(nodes.c_var.to_numpy() @ p), constraints).solve(cp.HIGHS)


def timed(solve: Callable[[], float]) -> tuple[float, float]:
    cost, seconds = solve(), []
    for _ in range(RUNS):
        started = time.process_time()
        solve()
        seconds.append(time.process_time() - started)
    return cost, statistics.median(seconds)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_FOLDER
    if not (folder / "nodes.csv").is_file():
        sys.exit(f"There is no nodes.csv in {folder}. Give the folder that holds the book's two tables.")
    nodes, wind = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "discrete_wind.csv")
    rows = {"big-M in cvxpy, HiGHS": timed(partial(with_big_m, nodes, wind))}
    for method in ("certified", "exact", "alsox-multi", "alsox", "cvar"):
        rows[f"`{method}`"] = timed(partial(with_mjcc, nodes, wind, method))
    baseline = next(iter(rows.values()))[1]
    print("| model | cost | seconds | times faster than big-M |\n| --- | --- | --- | --- |")
    for name, (cost, seconds) in rows.items():
        print(f"| {name} | {cost:.3f} | {seconds:.3f} | {baseline / seconds:.1f} |")


if __name__ == "__main__":
    main()
