"""What a method is asked for, and what it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import Any

from mjcc_core.arrays import Floats
from mjcc_core.chance.calibration.expectation import Expectation
from mjcc_core.errors import InputError


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case.

    Attributes
    ----------
    OPTIMAL
        Proven best for the method's own problem, within the gap.
    FEASIBLE
        Meets every constraint; may not be the cheapest.
    INFEASIBLE
        Proven: the method's own problem has no solution.
    NOT_FOUND
        The search ended with no solution and no proof.
    VIOLATED
        Only from `replay`: the dispatch breaks a constraint of the changed study.

    Examples
    --------
    >>> import mjcc
    >>> mjcc.Status.NOT_FOUND == "not_found"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NOT_FOUND = "not_found"
    VIOLATED = "violated"

    def __repr__(self) -> str:
        return repr(self.value)


class Unbounded(InputError):
    """The cost can fall without end. `ray`, where HiGHS gives one, is a direction in which it does."""

    def __init__(self, ray: Floats | None = None) -> None:
        super().__init__("the objective is unbounded", fix="Give the variables in the objective limits")
        self.ray = ray


@dataclass(frozen=True, eq=False)
class Solution:
    """A method's answer. `lower_bound` is only ever a proven bound on the chance-constrained optimum.

    Trace rows of the bisections, one per LP: `iteration` (outer loop), `inner`, `f_lower`, `f`, `f_upper`
    (the bracket going in), `gamma`, `feasible`, `cost`, `seconds`, and `violation_rate[NAME]` for each
    constraint. Of `certified` and `exact`: `iteration`, `stage`, `cost`, `lower_bound`, `gap`, `seconds`.
    Of `calibrated`: `iteration`, `stage`, `cost`, `expected[NAME]` and `seconds`.

    If it is `wild`, the programme's numbers are too far apart for a proof, and none is claimed.
    """

    status: Status
    x: Floats | None = None
    cost: float | None = None
    lower_bound: float | None = None
    trace: tuple[Mapping[str, Any], ...] = ()
    expectations: tuple[Expectation, ...] = ()
    wild: bool = False

    def bound_beside(self, cost: float) -> float | None:
        """The lower bound to show with a cost that was worked out afresh, and may differ by round-off."""
        if self.lower_bound is None or self.cost is None:
            return None
        return cost if self.lower_bound >= self.cost else min(self.lower_bound, cost)


@dataclass(frozen=True, eq=False)
class Options:
    """Each method reads the options that apply to it.

    `gap` is the relative gap at which `certified` and `exact` stop. `start` is the solution of a
    neighbouring programme with the same variables. `f_lower`, `f_upper`, `delta1` and `delta2` are the
    paper's f_L, f_U, δ1 and δ2; the bisections find their own where these are None. Without `break_ties`,
    any one of the equally cheap solutions comes back, which is quicker. `confidence` is for `calibrated`.
    """

    gap: float | None = None
    start: Floats | None = None
    f_lower: float | None = None
    f_upper: float | None = None
    delta1: float | None = None
    delta2: float | None = None
    break_ties: bool = True
    confidence: float | None = None

    def __post_init__(self) -> None:
        if self.gap is not None and not (isinstance(self.gap, Real) and 0 <= float(self.gap) < 1):
            raise InputError(
                f"gap must be at least 0 and below 1, not {self.gap!r}", fix="For 1 %, write 0.01"
            )
        for name, value in (("delta1", self.delta1), ("delta2", self.delta2)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, not {value}")
        for name, value in (("f_lower", self.f_lower), ("f_upper", self.f_upper)):
            if value is not None and not math.isfinite(value):
                raise InputError(f"{name} must be finite, not {value}", fix="Leave it out to have one found")
        if self.f_lower is not None and self.f_upper is not None and self.f_lower > self.f_upper:
            raise InputError(f"f_lower ({self.f_lower}) is above f_upper ({self.f_upper})", fix="Swap them")


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """How far a cost may be above the optimum, as a share of that cost. Near a cost of 0 it is a share of the
    bound, or of 1 if that is less."""
    if cost is None or lower_bound is None:
        return None
    return max(cost - lower_bound, 0.0) / (max(abs(cost), min(abs(lower_bound), 1.0)) or 1.0)
