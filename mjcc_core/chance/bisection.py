"""The outer loop that Algorithms 1 and 2 share, and the steps of their inner loops."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.convex import solve_convex
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.programme import TOLERANCE, Programme
from mjcc_core.chance.rows import Rows, hardest
from mjcc_core.chance.slack import SlackLp
from mjcc_core.chance.solution import Options, Solution, Status, Unbounded
from mjcc_core.chance.tail import TailLp
from mjcc_core.chance.ties import roomiest
from mjcc_core.errors import Cancelled, InputError
from mjcc_core.progress import Event, Monitor

RELATIVE_DELTA1 = 1e-5


class Bisection:
    """`f_lower` and `f_upper` bracket the least cost budget at which the inner loop meets every risk."""

    def __init__(self, programme: Programme, options: Options, monitor: Monitor) -> None:
        self.rows, self.options, self.monitor = Rows(programme), options, monitor
        self.model: SlackLp
        self._models: dict[bool, SlackLp] = {}
        self.f_lower, self.f_upper = -math.inf, math.inf
        self._best: Floats | None = None
        self._trace: list[dict[str, Any]] = []
        self._step: dict[str, Any] = {"iteration": 0}
        self._fraction = 0.0

    def run(self, meets_risks_within: Callable[[float], bool]) -> Solution:
        """The last feasible solution, at its own cost. Finding none proves nothing."""
        with suppress(Cancelled):
            if self._find_bracket():
                self._search(meets_risks_within)
        if self._best is None:
            return Solution(Status.NOT_FOUND, trace=tuple(self._trace))
        solution = self._solution(self._best)
        if self.options.break_ties:
            with suppress(Cancelled, Unbounded):
                kept = KeptLp(self.rows, self.monitor)
                if kept.solve(self.rows.at(self._best).violated()):
                    return roomiest(kept, solution, at_its_cost=True)
        return solution

    def all_samples(self) -> list[Floats]:
        return [np.ones(constraint.samples) for constraint in self.rows.constraints]

    def least_slacks(self, budget: float, weights: list[Floats]) -> list[Floats] | None:
        """The s-step. None if the budget is below what the plain constraints alone cost.

        The first LP of an inner loop is much like the first of the loop before, and unlike the later ones,
        so each kind keeps a model, and with it a basis, of its own.
        """
        is_first = self._step["inner"] == 0
        if is_first not in self._models:
            self._models[is_first] = SlackLp(self.rows, self.monitor)
        self.model = self._models[is_first]
        if not self.model.solve(budget, weights):
            self._report({"gamma": math.nan, "feasible": False, "cost": math.nan})
            return None
        point = self.model.point
        slacks = [np.zeros(len(own)) for own in weights]
        for c in {*self.rows.with_ordered, *point.suspects}:
            excess = point.excess(c)
            slacks[c] = np.where(excess > TOLERANCE, excess, 0.0)
        return slacks

    def least_weights(self, slacks: list[Floats]) -> list[Floats]:
        """The z-step, in closed form: the εn largest slacks lose their weight, the last of them in part."""
        weights = self.all_samples()
        for constraint, allowed, own, slack in zip(
            self.rows.constraints, self.rows.allowed, weights, slacks, strict=True
        ):
            largest = hardest(slack, allowed + 1)
            own[largest[:-1]] = 0
            own[largest[-1]] = np.clip(allowed + 1 - constraint.epsilon * len(own), 1e-9, 1)
        return weights

    @staticmethod
    def gamma(weights: list[Floats], slacks: list[Floats]) -> float:
        return sum(float(z @ s) / len(s) for z, s in zip(weights, slacks, strict=True)) / max(len(slacks), 1)

    def record(self, gamma: float, slacks: list[Floats]) -> None:
        rates = {
            f"violation_rate[{constraint.name}]": float((slack > 0).mean())
            for constraint, slack in zip(self.rows.constraints, slacks, strict=True)
        }
        x = self.model.lp.x
        self._report({"gamma": gamma, "feasible": gamma == 0, "cost": self.rows.programme.cost_of(x)}, rates)

    def _search(self, meets_risks_within: Callable[[float], bool]) -> None:
        mean_cost, ceiling = self.f_lower, self.f_upper
        delta1 = self.options.delta1 or RELATIVE_DELTA1 * (abs(self.f_lower) + abs(self.f_upper)) or TOLERANCE
        if not self._bisect(meets_risks_within, delta1):
            self._try(meets_risks_within, ceiling)
        if self._best is None and self.options.f_upper is None and self._try(meets_risks_within, math.inf):
            # Twice the mean cost was no upper bound.
            assert self._best is not None
            self.f_upper = self.rows.programme.cost_of(self._best)
            self._bisect(meets_risks_within, delta1)
        if self.options.f_lower is None and -math.inf < (floor := self._proven_floor) <= mean_cost + delta1:
            # With a large ε the optimum can be at or below the mean cost, where the bisection never looks.
            undisputed = self.f_lower == mean_cost
            self.f_lower = floor
            if not self._try(meets_risks_within, floor) and undisputed:
                self._bisect(
                    meets_risks_within, self.options.delta1 or max(delta1, RELATIVE_DELTA1 * abs(floor))
                )

    def _bisect(self, meets_risks_within: Callable[[float], bool], delta1: float) -> bool:
        found, width = False, self.f_upper - self.f_lower
        while self.f_upper - self.f_lower > delta1:
            self._fraction = math.log(width / (self.f_upper - self.f_lower)) / math.log(width / delta1)
            budget = (self.f_upper + self.f_lower) / 2
            if not self.f_lower < budget < self.f_upper:
                break
            if self._try(meets_risks_within, budget):
                self.f_upper, found = budget, True
            else:
                self.f_lower = budget
        return found

    def _try(self, meets_risks_within: Callable[[float], bool], budget: float) -> bool:
        iteration = self._step["iteration"] + 1
        self._step = {
            "iteration": iteration,
            "inner": 0,
            "f_lower": self.f_lower,
            "f": budget,
            "f_upper": self.f_upper,
        }
        if not meets_risks_within(budget):
            return False
        self._offer(self.model.lp.x)
        return True

    def _find_bracket(self) -> bool:
        """The paper's start: the mean dispatch below, and CVaR above or else twice the mean."""
        f_lower, f_upper = self.options.f_lower, self.options.f_upper
        if f_lower is None:
            if self._proven_floor == math.inf:
                return False
            mean = KeptLp(Rows(self.rows.programme.at_sample_mean()), self.monitor)
            f_lower = solve_convex(mean, Options(break_ties=False)).cost
        if f_lower is None or (f_upper is not None and f_lower > f_upper):
            f_lower = self._proven_floor
        if f_lower == -math.inf:
            self.monitor.check()
            raise InputError(
                "the bisection has no lower bound on the objective to start from", fix="Give f_lower"
            )
        if f_upper is None:
            cvar = solve_convex(TailLp(self.rows, self.monitor), Options(break_ties=False))
            f_upper = f_lower + max(abs(f_lower), 1.0) if cvar.cost is None else cvar.cost
            if cvar.x is not None:
                self._offer(cvar.x)
        self.f_lower, self.f_upper = min(f_lower, f_upper), f_upper
        return True

    @cached_property
    def _proven_floor(self) -> float:
        """The cost with each ordered row at its (k + 1)-th hardest sample; infinite if that is infeasible.

        Where only general rows bound the cost, there is no such floor, and this is −∞.
        """
        lp = Lp(self.rows.programme, self.monitor)
        matrix, upper = self.rows.with_needs(self.rows.ranked_need(-1))
        lp.add_rows(matrix, -math.inf, upper)
        try:
            return lp.objective if lp.solve() else math.inf
        except Unbounded:
            return -math.inf

    def _offer(self, x: Floats) -> None:
        cost_of = self.rows.programme.cost_of
        if self._best is None or cost_of(x) <= cost_of(self._best):
            self._best = x
            self.monitor.report(Event("Bisecting the cost", self._fraction, best=self._solution(x)))

    def _solution(self, x: Floats) -> Solution:
        return Solution(Status.FEASIBLE, x, self.rows.programme.cost_of(x), trace=tuple(self._trace))

    def _report(self, outcome: dict[str, Any], rates: dict[str, float] | None = None) -> None:
        self._step["inner"] += 1
        self._trace.append({**self._step, **outcome, "seconds": self.monitor.seconds, **(rates or {})})
        self.monitor.report(Event("Bisecting the cost", self._fraction, self._trace[-1]))
