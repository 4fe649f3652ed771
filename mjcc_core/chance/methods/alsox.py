"""The paper's Algorithm 1, ALSO-X. With several chance constraints, its "intuitive extension"."""

from mjcc_core.chance.bisection import Bisection
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    search = Bisection(programme, options, monitor)

    def meets_risks_within(budget: float) -> bool:
        """Every sample's slack counts in full. Γ is 0 exactly when all violation rates are met."""
        slacks = search.least_slacks(budget, search.all_samples())
        if slacks is None:
            return False
        gamma = search.gamma(search.least_weights(slacks), slacks)
        search.record(gamma, slacks)
        return gamma == 0

    return search.run(meets_risks_within)
