"""Problems in which the uncertainty multiplies the variables, beside a plain big-M model in HiGHS and SCIP.

    python -m benchmarks.problems

SCIP needs the package pyscipopt, and the knapsacks need ../shared/outside. Times are processor seconds.
"""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cvxpy as cp
import numpy as np

from benchmarks.solvers import print_table
from mjcc import ChanceConstraint, Problem, Uncertain

KNAPSACKS = Path(__file__).resolve().parents[2] / "shared" / "outside" / "knapsack"
SECONDS = 30
"""By the clock, for `exact` and HiGHS."""
SCIP_LIMIT = {"limits/time": 10, "timing/clocktype": 1}
"""In processor seconds."""


@dataclass(frozen=True)
class Instance:
    """The least cost @ x with x from `low` to `high`, such that factors[i] @ x ≤ limits in all but a share
    `epsilon` of the samples i. With `shares`, all variables but the last add up to 1."""

    name: str
    cost: np.ndarray
    factors: np.ndarray
    limits: np.ndarray
    epsilon: float
    low: np.ndarray | float = 0.0
    high: float = 1.0
    shares: bool = False

    def _stated(self) -> tuple[cp.Variable, cp.Minimize, list[cp.Constraint]]:
        x = cp.Variable(len(self.cost))
        return (
            x,
            cp.Minimize(self.cost @ x),
            [x >= self.low, x <= self.high, *[cp.sum(x[:-1]) == 1] * self.shares],
        )

    def problem(self) -> Problem:
        x, objective, plain = self._stated()
        return Problem(
            objective, [*plain, ChanceConstraint(Uncertain(self.factors) @ x <= self.limits, self.epsilon)]
        )

    def big_m(self, solver: str) -> cp.Problem:
        """One binary for each sample, with the least M that the variables' limits allow."""
        (x, objective, plain), (samples, rows, size) = self._stated(), self.factors.shape
        most = np.maximum(self.factors * self.low, self.factors * self.high).sum(axis=2) - self.limits
        dropped = cp.Variable(samples, boolean=True)
        relief = cp.multiply(most.ravel(), dropped[np.arange(samples).repeat(rows)])
        held = self.factors.reshape(-1, size) @ x - np.tile(self.limits, samples) <= relief
        model = cp.Problem(objective, [*plain, held, cp.sum(dropped) <= int(self.epsilon * samples + 1e-9)])
        limit = {"time_limit": SECONDS} if solver == cp.HIGHS else {"scip_params": SCIP_LIMIT}
        model.solve(solver, **limit)
        return model


def drawn(seed: int) -> Iterator[Instance]:
    r = np.random.default_rng(seed)
    yield Instance("covering", r.uniform(1, 10, 20), -r.uniform(0, 1, (100, 5, 20)), np.full(5, -2.0), 0.1)
    yield Instance("packing", -r.uniform(1, 10, 20), r.lognormal(0, 0.5, (100, 5, 20)), np.full(5, 8.0), 0.1)
    returns = r.normal(r.uniform(0, 2, 15), r.uniform(1, 6, 15), (200, 15)) + r.normal(0, 1, (200, 1))
    loss = np.column_stack([-returns, -np.ones(200)])[:, None]
    last = np.eye(16)[-1]
    yield Instance("value at risk", last, loss, np.zeros(1), 0.05, -25 * last, 25, shares=True)


def knapsacks() -> Iterator[Instance]:
    for path in sorted(KNAPSACKS.glob("*.npz")):
        with np.load(path) as data:
            yield Instance(path.stem, data["c"], data["A"], data["b"], float(data["eps"]))


def _spent() -> float:
    return sum(os.times()[:4])


def row(instance: Instance) -> Iterator[str]:
    yield instance.name
    for method in ("alsox-multi", "certified", "exact"):
        started = _spent()
        result = instance.problem().solve(method, time_limit=SECONDS if method == "exact" else None)
        gap = "" if result.gap is None else f", gap {result.gap:.1%}"
        yield f"{result.cost:.6g} in {_spent() - started:.1f} s{gap}"
    for solver in (cp.HIGHS, cp.SCIP):
        started = _spent()
        model = instance.big_m(solver) if solver in cp.installed_solvers() else None
        stopped = ", stopped" * bool(model and model.status != cp.OPTIMAL)
        yield "–" if model is None else f"{model.value:.6g} in {_spent() - started:.1f} s{stopped}"


def main() -> None:
    warnings.simplefilter("ignore")
    header = "problem | `alsox-multi` | `certified` | `exact` | big-M in HiGHS | big-M in SCIP"
    print_table(header, map(row, (*knapsacks(), *drawn(0))))


if __name__ == "__main__":
    main()
