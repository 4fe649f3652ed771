"""The paper's Example 1: the least x that lies inside most of five intervals."""

from dataclasses import dataclass
from functools import cache, lru_cache

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc.solving.problem_result import ProblemResult
from mjcc_app.course.experiments.tails import cvar, var
from mjcc_core.arrays import Floats

LOW, HIGH = np.array([1.0, 2, 3, 4, 5]), np.array([3.0, 4, 5, 6, 7])
BISECTION = {"f_lower": 0.0, "f_upper": 8.0, "delta1": 1e-4}
PAPER_TABLE: dict[str, dict[float, int | None]] = {
    "alsox": {0.0: None, 0.2: None, 0.4: 3, 0.6: 2, 0.8: 1},
    "cvar": {0.0: None, 0.2: None, 0.4: None, 0.6: None, 0.8: None},
}
"""The paper's Table I as printed, to compare with; None is "infeasible"."""


@dataclass(frozen=True, eq=False)
class Intervals:
    epsilon: float
    low: Floats
    high: Floats
    results: dict[str, ProblemResult]

    def misses(self, x: Floats) -> Floats:
        """How far each x is outside each interval, negative inside; axes (x, sample)."""
        return np.maximum(self.low - x[:, None], x[:, None] - self.high)

    def tests(self, x: Floats) -> tuple[Floats, Floats]:
        """What the chance constraint and CVaR each want to be at most 0."""
        return var(self.misses(x), self.epsilon), cvar(self.misses(x), self.epsilon)


@lru_cache(maxsize=256)
def solve_intervals(epsilon: float, widen: float = 0.0) -> Intervals:
    """`widen` is added to both ends of every interval."""
    low, high, x = Uncertain(LOW - widen), Uncertain(HIGH + widen), cp.Variable()
    problem = Problem(cp.Minimize(x), [ChanceConstraint([low <= x, x <= high], epsilon, name="inside")])
    bracket = {**BISECTION, "f_lower": BISECTION["f_lower"] - 2 * widen}
    results = {method: problem.solve(method, **bracket) for method in ("exact", "alsox", "cvar")}  # type: ignore[arg-type]
    return Intervals(epsilon, low.samples, high.samples, results)


@cache
def table_one() -> dict[str, dict[float, ProblemResult]]:
    epsilons = PAPER_TABLE["alsox"]
    return {m: {e: solve_intervals(e).results[m] for e in epsilons} for m in ("alsox", "cvar", "exact")}


def matches_paper(method: str, epsilon: float) -> bool:
    ours, printed = table_one()[method][epsilon].cost, PAPER_TABLE[method][epsilon]
    return ours is printed if ours is None or printed is None else abs(ours - printed) <= BISECTION["delta1"]
