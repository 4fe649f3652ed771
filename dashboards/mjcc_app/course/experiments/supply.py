"""Synthetic data for a problem that is not a dispatch: buying wind capacity to supply a factory."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc.solving.problem_result import ProblemResult

SITES = ("coast", "hills", "plain")
PRICE = np.array([1.5, 1.1, 0.9])
DEMAND_MW, SITE_MW = 10, 40


def wind_days(*, unseen: bool = False) -> pd.DataFrame:
    """Each site's output as a share of its capacity, one row for each day. The sites share some weather."""
    days, seed = (2000, 1) if unseen else (50, 0)
    draws = np.random.default_rng(seed).standard_normal((days, 1 + len(SITES)))
    weather = 0.45 * draws[:, :1] + 0.9 * draws[:, 1:]
    logits = np.array([0.2, -0.3, -0.55]) + np.array([0.7, 0.75, 0.85]) * weather
    return pd.DataFrame(1 / (1 + np.exp(-logits)), columns=SITES).round(3)


class Purchase(NamedTuple):
    result: ProblemResult
    capacity_mw: np.ndarray | None


def purchase(epsilon: float = 0.1, rho: float = 0.0, method: str = "certified") -> Purchase:
    """The model that the lesson builds, for its toy."""
    wind = Uncertain(wind_days(), test=wind_days(unseen=True))
    buy = cp.Variable(len(SITES), bounds=[0, SITE_MW])
    supplied = ChanceConstraint(wind @ buy >= DEMAND_MW, epsilon, rho, "supplied")
    result = Problem(cp.Minimize(PRICE @ buy), [supplied]).solve(method)
    return Purchase(result, result.values.get(buy))
