"""The paper's Example 2: two joint chance constraints with different risk budgets."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc.solving.problem_result import ProblemResult
from mjcc_core.progress import Event, Monitor

SAMPLES = 20
EPSILONS = (0.8, 0.2)
FIRST_SEED = 1
F_LOWER, F_UPPER, DELTA = 0.0, 10.0, 1e-4
NAMES = ("first", "second")
RATES = [f"violation_rate[{name}]" for name in NAMES]
ALGORITHMS = ("alsox", "alsox-multi")


@dataclass(frozen=True, eq=False)
class Budgets:
    epsilons: tuple[float, float]
    results: dict[str, ProblemResult]

    def cost(self, method: str) -> float:
        cost = self.results[method].cost
        assert cost is not None  # Covering every sample costs at most 6, inside the bracket.
        return cost

    def rates(self, method: str) -> list[float]:
        """An algorithm's are those of its last accepted step. Its result may be an equally cheap point."""
        if method in ALGORITHMS:
            return self.outer_steps(method).query("feasible")[RATES].iloc[-1].tolist()
        return [float(self.results[method].violated[name].mean()) for name in NAMES]

    def outer_steps(self, method: str) -> pd.DataFrame:
        """The last row of each outer iteration, as the paper plots them."""
        return self.results[method].trace.drop_duplicates("iteration", keep="last")

    def inner_steps(self, method: str, iteration: int) -> pd.DataFrame:
        trace = self.results[method].trace
        return trace[trace.iteration == iteration]

    @property
    def steps(self) -> int:
        return max(self.results[method].records[-1]["iteration"] for method in ALGORITHMS)

    @property
    def saving(self) -> float:
        return 1 - self.cost("alsox-multi") / self.cost("alsox")


@lru_cache(maxsize=256)
def solve_budgets(epsilons: tuple[float, float] = EPSILONS, seed: int = FIRST_SEED) -> Budgets:
    samples = np.random.default_rng(seed).uniform(size=(SAMPLES, 4))
    xi, x, y = Uncertain(samples), cp.Variable(4), cp.Variable(2, nonneg=True)
    first = ChanceConstraint(x[:2] >= xi[:2], epsilons[0], name=NAMES[0])
    second = ChanceConstraint(x[2:] >= xi[2:], epsilons[1], name=NAMES[1])
    problem = Problem(cp.Minimize(y[0] + 2 * y[1]), [cp.sum(x) == cp.sum(y), y[0] <= 2, first, second])
    results = {
        method: problem.solve(method, f_lower=F_LOWER, f_upper=F_UPPER, delta1=DELTA, delta2=DELTA)
        for method in (*ALGORITHMS, "exact")
    }
    return Budgets(epsilons, results)


def over_seeds(
    seeds: Iterable[int], epsilons: tuple[float, float] = EPSILONS, monitor: Monitor | None = None
) -> pd.DataFrame:
    """seed, method, cost, above_optimum (a share) and the two violation rates."""
    seeds, monitor, rows = list(seeds), monitor or Monitor(), []
    for done, seed in enumerate(seeds):
        monitor.check()
        monitor.report(Event(f"Solving draw {done + 1} of {len(seeds)}", done / len(seeds)))
        solved = solve_budgets(epsilons, seed)
        for method in solved.results:
            cost = solved.cost(method)
            rows.append((seed, method, cost, cost / solved.cost("exact") - 1, *solved.rates(method)))
    return pd.DataFrame(rows, columns=["seed", "method", "cost", "above_optimum", *NAMES])


def wins(table: pd.DataFrame) -> int:
    """The draws on which Algorithm 2 is cheaper than Algorithm 1 by more than their tolerance."""
    costs = table.pivot(index="seed", columns="method", values="cost")
    return int((costs["alsox-multi"] < costs["alsox"] - DELTA).sum())
