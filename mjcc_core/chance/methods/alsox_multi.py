"""The paper's Algorithm 2: bisection on the cost, with alternating minimisation inside."""

import math

from mjcc_core.chance.bisection import Bisection
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.progress import Monitor

DELTA2 = 1e-4


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    search = Bisection(programme, options, monitor)
    delta2 = options.delta2 or DELTA2

    def meets_risks_within(budget: float) -> bool:
        """Lines 2 to 8. `weights` are the paper's z, `slacks` its s, and `gamma` its Γ."""
        weights, gamma_before = search.all_samples(), math.inf
        while True:
            slacks = search.least_slacks(budget, weights)
            if slacks is None:
                return False
            weights = search.least_weights(slacks)
            gamma = search.gamma(weights, slacks)
            search.record(gamma, slacks)
            if gamma == 0 or abs(gamma - gamma_before) < delta2:
                return gamma == 0
            gamma_before = gamma

    return search.run(meets_risks_within)
