"""What a method demands of a study, and whether a part of those demands can be met on its own."""

import math
from collections.abc import Collection
from dataclasses import replace

from mjcc.analysis.feasible_range import StopAtFirst
from mjcc_core.chance.methods import solve_programme
from mjcc_core.chance.programme import JointConstraint, Programme
from mjcc_core.chance.solution import Options
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Monitor

OWN_PROBLEM = ("cvar", "cvar-w1", "robust", "mean")
"""The methods that solve another problem in place of the chance-constrained one."""


class Requirements:
    """`programme` is the method's problem put as days that must hold, which is how conflicts are told.

    That is exact for every method but CVaR, which bounds an average over the worst days: there it is a
    little stricter, and `solvable` always asks the method itself.
    """

    def __init__(self, study: Study, method: str, monitor: Monitor) -> None:
        self.study, self.method, self.monitor = study, method, monitor
        self.gives_up_days = method not in OWN_PROBLEM
        self.model = DispatchModel(study)
        self.programme = self.model.programme
        if method == "mean":
            self.programme = self.programme.at_sample_mean()
        elif not self.gives_up_days:
            strict = [replace(c, epsilon=0.0, rho=self._margin(c)) for c in self.programme.constraints]
            self.programme = replace(self.programme, constraints=tuple(strict))

    def of_kinds(self, kinds: Collection[str]) -> list[int]:
        return [c for c, resource in enumerate(self.study.resources) if resource.kind in kinds]

    def labels(self, samples: Collection[int]) -> tuple[str, ...]:
        return (
            () if self.method == "mean" else tuple(self.study.samples.labels[i] for i in sorted({*samples}))
        )

    def margin_note(self, c: int) -> str:
        margin = self.programme.constraints[c].rho
        symbol = "ρ/ε" if self.method == "cvar-w1" else "ρ"
        return f" (margin {symbol} = {margin:.3g} included)" if margin else ""

    def solvable(self, programme: Programme, *, exactly: bool = False) -> bool:
        """Whether the method finds a solution to a part of the model's programme."""
        method = self.method if not self.gives_up_days else "exact" if exactly else "certified"
        stop = StopAtFirst(self.monitor)
        solution = solve_programme(programme, method, Options(), Monitor(stop.hear, stop))
        self.monitor.check()
        return solution.x is not None

    def can_meet(self, kinds: Collection[str]) -> bool:
        """Whether there is a dispatch if only those kinds of resource have their chance constraints."""
        whole = self.model.programme
        part = replace(whole, constraints=tuple(whole.constraints[c] for c in self.of_kinds(kinds)))
        return self.solvable(part)

    def _margin(self, constraint: JointConstraint) -> float:
        inflated = self.method == "cvar-w1" and constraint.epsilon > 0
        return constraint.rho / constraint.epsilon if inflated else constraint.rho


def epsilon_for(allowed: int, samples: int) -> float:
    """The shortest ε, from two decimals up, that lets exactly that many samples be given up."""
    for decimals in range(2, 9):
        epsilon = math.ceil(round(allowed / samples * 10**decimals, 6)) / 10**decimals
        if (epsilon - allowed / samples) * samples < 0.5:
            break
    return epsilon
