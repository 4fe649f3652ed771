"""The outcome of solving a user's own problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc.solving.notes import TOO_WILD, expectation_notes
from mjcc.solving.reliability import Estimate, expectation_table
from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.calibration.expectation import Expectation
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.solution import Status, relative_gap
from mjcc_core.errors import InputError
from mjcc_core.modelling.check import Point, worst_excess
from mjcc_core.modelling.constraint import ChanceConstraint, common_count
from mjcc_core.modelling.uncertain import Uncertain


@dataclass(frozen=True, eq=False, repr=False)
class ProblemResult:
    """What `Problem.solve` gives. Without a solution, the figures are None and the mappings are empty.

    Attributes
    ----------
    status, gap, seconds, trace
        As for a study's `Result`.
    cost : float
        The objective's value, whether it was minimised or maximised.
    lower_bound, upper_bound : float
        The proven bound on the optimum: the first when minimising, the second when maximising.
    values : dict
        Each variable's value, which later solves leave alone.
    violated : dict
        For each chance constraint by name, which samples it gave up, ρ term included.
    risk : DataFrame
        For each chance constraint, the samples allowed and violated, and its reliability on unseen ones.
    expected, notes
        Of `calibrated`: the reliability that it expects, and sentences on what it missed. A note also says
        so where the numbers are too far apart for a proof.
    """

    method: str
    status: Status
    seconds: float
    maximised: bool
    chances: Mapping[str, ChanceConstraint]
    cost: float | None = None
    bound: float | None = None
    values: Mapping[cp.Variable, Floats] = field(default_factory=dict)
    violated: Mapping[str, Bools] = field(default_factory=dict)
    records: tuple[Mapping[str, Any], ...] = ()
    point: Point | None = None
    expectations: tuple[Expectation, ...] = ()
    confidence: float | None = None
    row_units: Mapping[str, Floats] = field(default_factory=dict)
    wild: bool = False

    def __repr__(self) -> str:
        figures = {"cost": self.cost, "lower bound": self.lower_bound, "upper bound": self.upper_bound}
        known = "".join(f", {name} {value:.7g}" for name, value in figures.items() if value is not None)
        return f"<Result of {self.method}: {self.status}{known}>"

    @property
    def lower_bound(self) -> float | None:
        """No solution costs less. None for a maximised objective, which has an `upper_bound`."""
        return None if self.maximised else self.bound

    @property
    def upper_bound(self) -> float | None:
        return self.bound if self.maximised else None

    @property
    def gap(self) -> float | None:
        """The most by which the optimum can be better, as a share of the cost."""
        if self.cost is None or self.bound is None:
            return None
        sign = -1 if self.maximised else 1
        return relative_gap(sign * self.cost, sign * self.bound)

    @property
    def expected(self) -> pd.DataFrame:
        """name, asked, expected, low, high: on unseen samples, judged from the given samples alone."""
        return expectation_table(self.expectations)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*[TOO_WILD] * self.wild, *expectation_notes(self.expectations, self.confidence))

    @property
    def risk(self) -> pd.DataFrame:
        """name, epsilon, rho, samples, allowed, violated, test_reliability: one row per chance constraint."""
        rows = []
        for name, chance in self.chances.items():
            violated = self.violated[name].sum() if name in self.violated else np.nan
            tested = self.point is not None and all(u.test is not None for u in chance.uncertain)
            reliability = self._held(name, {}).mean() if tested else np.nan
            rows.append(
                (name, chance.epsilon, chance.rho, chance.samples, chance.allowed, violated, reliability)
            )
        columns = ["name", "epsilon", "rho", "samples", "allowed", "violated", "test_reliability"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def trace(self) -> pd.DataFrame:
        """One row per iteration, for the methods that iterate, in the objective's own sign."""
        return pd.DataFrame(list(self.records))

    def score(self, unseen: Mapping[Uncertain, Any] | None = None, *, together: bool = False) -> pd.DataFrame:
        """Measure how often each chance constraint holds on unseen samples, without ρ.

        Parameters
        ----------
        unseen : dict, optional
            Samples for each `Uncertain`, in place of its own `test`.
        together : bool, default False
            Add a row for all constraints holding at once. Sample i must then be one day throughout.

        Returns
        -------
        DataFrame
            name, test_samples, held, test_reliability, and its 95 % confidence interval from low to high.

        Examples
        --------
        >>> import mjcc
        >>> import cvxpy as cp
        >>> x, demand = cp.Variable(), mjcc.Uncertain([1, 2, 3, 4, 5])
        >>> result = mjcc.Problem(cp.Minimize(x), [mjcc.ChanceConstraint(x >= demand, epsilon=0.2)]).solve()
        >>> result.score({demand: [0.5, 2.5, 3.5, 4.5]}).test_reliability.tolist()
        [0.75]
        """
        if self.point is None:
            raise InputError(f"there is no solution to score: the status is {self.status}")
        known = {u.id for chance in self.chances.values() for u in chance.uncertain}
        fix = "Pass a dict from each Uncertain to its unseen samples, as in result.score({wind: next_year})"
        if unseen is not None and not isinstance(unseen, Mapping):
            raise InputError(f"the unseen samples are a {type(unseen).__name__}", fix=fix)
        for key in unseen or ():
            if not isinstance(key, Uncertain) or key.id not in known:
                raise InputError(f"{key!r} is not an Uncertain of this problem", fix=fix)
        given = {u.id: u.matching(samples) for u, samples in (unseen or {}).items()}
        held = [(name, self._held(name, given)) for name in self.chances]
        if together and held:
            common_count([(self.chances[name].uncertain[0], len(own)) for name, own in held])
            held.append(("all together", np.all([own for _, own in held], axis=0)))
        rows = []
        for name, own in held:
            estimate = Estimate.of(int(own.sum()), len(own))
            rows.append((name, len(own), own.sum(), estimate.value, estimate.low, estimate.high))
        return pd.DataFrame(rows, columns=["name", "test_samples", "held", "test_reliability", "low", "high"])

    def _held(self, name: str, given: Mapping[int, Floats]) -> Bools:
        chance, samples = self.chances[name], []
        for u in chance.uncertain:
            if (own := given.get(u.id, u.test)) is None:
                raise InputError(
                    f"{u.name()} has no unseen samples",
                    place=f"chance constraint {name!r}",
                    fix="Pass them to score, or as Uncertain(samples, test=...)",
                )
            samples.append(own)
        common_count([(u, len(own)) for u, own in zip(chance.uncertain, samples, strict=True)])
        assert self.point is not None
        return worst_excess(chance, self.point, samples, 0.0, self.row_units[name]) <= TOLERANCE
