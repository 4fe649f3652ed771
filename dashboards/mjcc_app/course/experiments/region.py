"""Two reserves that must both cover their region's need: the true feasible region, and CVaR's."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_app.course.experiments.tails import cvar
from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.programme import allowed_violations

SAMPLES, SIDE_MW = 20, 12.0
FIRST_SEED = 4


@dataclass(frozen=True, eq=False)
class Region:
    """All points above and to the right of `edge` are feasible. `best` is the cheapest."""

    edge: Floats  # (point, reserve), from top left to bottom right
    best: Floats
    cost: float
    given_up: Bools


@dataclass(frozen=True, eq=False)
class Regions:
    needs_mw: Floats  # (sample, reserve)
    rho: float
    prices: Floats
    true: Region
    cvar: Region

    @property
    def corner(self) -> Floats:
        """Each reserve at its own (k + 1)-th worst need. No feasible pair has less of either."""
        return self.true.edge.min(axis=0)

    @property
    def bound(self) -> float:
        return float(self.prices @ self.corner)

    @property
    def corner_fails(self) -> int:
        return int((self.needs_mw + self.rho > self.corner).any(axis=1).sum())


def needs_mw(seed: int) -> Floats:
    """When one region needs much, the other tends to need little."""
    covariance, draw = 2.4**2 * np.array([[1, -0.6], [-0.6, 1]]), np.random.default_rng(seed)
    draws = draw.multivariate_normal([4.5, 4.5], covariance, 3 * SAMPLES, method="cholesky")
    return draws[((draws > 0.5) & (draws < 10)).all(axis=1)][:SAMPLES]


def regions(epsilon: float, rho: float, price: float = 1.0, seed: int = FIRST_SEED) -> Regions:
    """`price` is that of the first reserve; the second costs 1."""
    needs, prices, x = needs_mw(seed), np.array([price, 1.0]), cp.Variable(2)
    cover = ChanceConstraint(x >= Uncertain(needs), epsilon, rho, "cover")
    problem = Problem(cp.Minimize(prices @ x), [cover])

    def region(method: str, edge: Floats) -> Region:
        result = problem.solve(method)
        assert result.cost is not None
        return Region(edge, result.values[x], result.cost, result.violated["cover"])

    true = region("exact", _staircase(needs + rho, allowed_violations(epsilon, SAMPLES)))
    return Regions(needs, rho, prices, true, region("cvar", _cvar_edge(needs + rho, epsilon)))


def _staircase(needs: Floats, allowed: int) -> Floats:
    """Give up the m largest first needs, and spend the rest of the allowance on the second."""
    ordered = needs[np.argsort(-needs[:, 0])]
    points = [(ordered[allowed, 0], 2 * SIDE_MW)]
    for m in range(allowed, -1, -1):
        height = np.sort(ordered[m:, 1])[-1 - (allowed - m)]
        if height < points[-1][1]:
            points += [(ordered[m, 0], points[-1][1]), (ordered[m, 0], height)]
    return np.array([*points[1:], (2 * SIDE_MW, points[-1][1])])


def _cvar_edge(needs: Floats, epsilon: float) -> Floats:
    """Raising both reserves by t lowers every excess by t, so the edge is where t has used up the CVaR."""
    ahead = np.linspace(-2 * SIDE_MW, 2 * SIDE_MW, 701)
    second = cvar(np.maximum(needs[:, 0] - ahead[:, None], needs[:, 1]), epsilon)
    return np.column_stack([ahead + second, second])
