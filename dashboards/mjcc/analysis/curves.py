"""Cost and reliability as ρ or ε varies."""

import math
import threading
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any, Literal

import numpy as np

from mjcc.analysis.feasible_range import RhoLimit, narrow
from mjcc.analysis.looseness import Looseness, cheaper_elsewhere, looseness
from mjcc.analysis.quick_gap import gap_for
from mjcc.analysis.solves import Solves
from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.chance.solution import Status, relative_gap
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import SolverError
from mjcc_core.progress import Monitor

_USUAL_GAP = 0.001
"""`certified` stops at this gap on a curve, where less could hardly be seen."""

EXACT_SECONDS = 20.0
"""`exact` gets this long for each point of a curve."""

_CLOSED_GAP = 1e-6
_FAILED = (Status.INFEASIBLE, Status.NOT_FOUND)
RHO_LADDER = tuple(float(f"{step}e{power}") for power in range(-6, 5) for step in (1, 1.5, 2, 3, 5, 7))
_SHARES_OF_RANGE = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1)
EPSILONS = (0.0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
WORST = " worst"
"""Stands for whichever resource holds least often. No resource's name starts with a space."""


@dataclass(frozen=True)
class Axis:
    """ρ or ε, common to some kinds of resource. A resource with a value of its own keeps it."""

    parameter: Literal["rho", "epsilon"] = "rho"
    kinds: tuple[str, ...] = KINDS

    @property
    def symbol(self) -> str:
        return "ρ" if self.parameter == "rho" else "ε"

    def risk_at(self, risk: Risk, value: float) -> Risk:
        return risk.along(self.parameter, self.kinds, value)

    def at(self, study: Study, value: float) -> Study:
        return replace(study, risk=self.risk_at(study.risk, value))

    def value_of(self, study: Study) -> float | None:
        """Where the study lies on this axis; None if its kinds, or their groups, differ."""
        values = {getattr(study.risk, self.parameter)[kind] for kind in self.kinds}
        if self.parameter == "epsilon":
            values |= {group.epsilon for group in study.risk.groups_within(self.kinds)}
        return values.pop() if len(values) == 1 else None

    def looseness(self, value: float) -> Looseness:
        return looseness(**{self.parameter: value})


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """What a curve keeps of a result. `system` and `estimates` are its reliability on the unseen days."""

    value: float
    status: Status
    cost: float | None = None
    lower_bound: float | None = None
    system: Estimate | None = None
    estimates: Mapping[str, Estimate] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)

    @staticmethod
    def of(value: float, result: Result) -> "CurvePoint":
        """A search that stopped at a curve's wide gap is only called feasible."""
        is_open = METHODS[result.method].proves and (result.gap or 0) > _CLOSED_GAP
        status = Status.FEASIBLE if is_open else result.status
        held = result.system_estimate, result.estimates
        return CurvePoint(value, status, result.cost, result.lower_bound, *held)


@dataclass(frozen=True, eq=False)
class Curve:
    """One method's points so far, by rising value. `limit`, once searched for, is its largest ρ."""

    method: str
    axis: Axis
    names: tuple[str, ...]
    points: tuple[CurvePoint, ...] = ()
    limit: RhoLimit | None = None

    def with_point(self, point: CurvePoint, *, kept: bool = True) -> "Curve":
        """A dispatch stays feasible where the risk is looser, so for a method with warm starts it
        replaces any dearer one there. Such a curve never goes the wrong way, in whatever order it fills,
        except at a point that is `kept` because its result is shown elsewhere too.
        """
        points = {old.value: old for old in self.points} | {point.value: point}
        if METHODS[self.method].proves:
            at = {self.axis.looseness(value): each for value, each in points.items()}
            for dear, cheap in cheaper_elsewhere({key: each.cost for key, each in at.items()}).items():
                if not (kept and at[dear] is point):
                    value, bound = at[dear].value, at[dear].lower_bound
                    points[value] = replace(at[cheap], value=value, status=Status.FEASIBLE, lower_bound=bound)
        return replace(self, points=tuple(points[value] for value in sorted(points)))

    def estimate(self, point: CurvePoint, whose: str | tuple[str, ...] = "") -> Estimate | None:
        """Reliability on unseen days: a resource's or group's, the lowest of several, the `WORST`
        resource's or, by default, the system's."""
        if not whose:
            return point.system
        names = self.names if whose == WORST else (whose,) if isinstance(whose, str) else whose
        measured = (point.estimates[name] for name in names if name in point.estimates)
        return min(measured, key=lambda estimate: estimate.value, default=None)


def empty_curve(study: Study, method: str, axis: Axis) -> Curve:
    return Curve(method, axis, tuple(resource.name for resource in study.resources))


def first_values(study: Study, axis: Axis) -> tuple[float, ...]:
    """Three values for a first, coarse curve. Choosing them takes no solve."""
    if axis.parameter == "epsilon":
        values = curve_values(study, axis)
        return tuple(dict.fromkeys((values[0], values[len(values) // 2], values[-1])))
    rho = min(_useful_rho(study), _room_for_rho(study, axis))
    return _shares_of(rho if 0 < rho < math.inf else 1.0, (0, 0.2, 0.5))


def curve_values(
    study: Study, axis: Axis, *, solves: Solves | None = None, cancel: threading.Event | None = None
) -> tuple[float, ...]:
    """About a dozen values worth solving at. For ρ they spread evenly over the range in which reliability
    moves, and end just beyond the largest with a dispatch. Each ε gives up another number of samples."""
    if axis.parameter == "epsilon":
        by_days = {allowed_violations(value, len(study.samples)): value for value in reversed(EPSILONS)}
        return tuple(sorted(by_days.values()))
    solves = solves or Solves()

    def fails(rho: float) -> bool:
        return solves.status(axis.at(study, rho), "certified", cancel) in _FAILED

    end, room = len(RHO_LADDER) - 1, _room_for_rho(study, axis)
    # The last dispatch is usually within a rung or two of the ADNs' room, which saves most of the search.
    near = max(min(bisect_left(RHO_LADDER, room), end) - 2, 0)
    if room < math.inf and not fails(RHO_LADDER[near]):
        beyond = next((rung for rung in range(near + 1, end) if fails(RHO_LADDER[rung])), end)
    elif fails(0.0):
        return (0.0, 0.001, 0.01, 0.1, 1.0)
    else:
        beyond = bisect_left(RHO_LADDER, True, 1, max(near, 1) if room < math.inf else end, key=fails)
    last = RHO_LADDER[beyond - 1]
    values = _shares_of(min(last, _useful_rho(study)), _SHARES_OF_RANGE)
    return tuple(dict.fromkeys((*values, last, RHO_LADDER[beyond])))


def _shares_of(rho: float, shares: Sequence[float]) -> tuple[float, ...]:
    return tuple(float(f"{share * rho:.2g}") for share in shares)


def _useful_rho(study: Study) -> float:
    """A margin as large as the largest sampled error leaves few unseen days to win."""
    return float(np.abs(study.samples.error_mw.sum(axis=1)).max()) or math.inf


def _room_for_rho(study: Study, axis: Axis) -> float:
    """No ρ can exceed half the narrowest gap between an ADN's bounds, its days given up left aside."""
    samples, room = study.samples, math.inf
    for at, adn in enumerate(study.adns if "adn" in axis.kinds else ()):
        rank = allowed_violations(study.resources[study.position[adn.name]].epsilon, len(samples))
        for low, high in ((samples.p_min_mw, samples.p_max_mw), (samples.e_min_mwh, samples.e_max_mwh)):
            widths = np.sort(high[:, at], axis=0)[rank] - np.sort(low[:, at], axis=0)[-1 - rank]
            room = min(room, max(float(widths.min()) / 2, 0.0))
    return room


def grow_curve(
    curve: Curve,
    study: Study,
    values: Sequence[float],
    *,
    solves: Solves | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Curve]:
    """The curve after each of its points at `values` is solved. Raises `Cancelled` once `cancel` is set.

    Methods with warm starts go from the tightest value to the loosest, each starting from the dispatch
    before. The others go the other way, and solve no further once the problem is proven infeasible.
    """
    solves, method, traits = solves or Solves(), curve.method, METHODS[curve.method]
    gap, start, hopeless = gap_for(study, _USUAL_GAP), None, False
    effort: dict[str, Any] = {"time_limit": EXACT_SECONDS} if traits.exhaustive else {"gap": gap}

    def solved(here: Study, **options: Any) -> Result:
        try:
            result = solves.known(here, method) or solves.solve(here, method, cancel=cancel, **options)
        except SolverError:
            # One point on which the solver gives up should not cost the others.
            result = Result(here, method, Status.NOT_FOUND, 0.0)
        Monitor(cancel=cancel).check()
        return result

    for value in sorted(set(values), key=curve.axis.looseness, reverse=not traits.proves):
        here = curve.axis.at(study, value)
        if traits.proves:
            result = solved(here, start=start, **effort)
            start = result if result.dispatch else start
        else:
            # A bisection takes long to find nothing, where `certified` may have proven that there is nothing.
            proof = None if hopeless or traits.at_mean else solves.known(here, "certified", gap)
            hopeless = hopeless or (proof is not None and proof.status is Status.INFEASIBLE)
            result = Result(here, method, Status.INFEASIBLE, 0.0) if hopeless else solved(here)
            hopeless = result.status is Status.INFEASIBLE
        curve = curve.with_point(CurvePoint.of(value, result), kept=False)
        yield curve


def trace_curve(study: Study, method: str, axis: Axis, values: Sequence[float], **how: Any) -> Curve:
    """The last curve that `grow_curve` gives."""
    return [*grow_curve(empty_curve(study, method, axis), study, values, **how)][-1]


def with_limit(
    curve: Curve, study: Study, *, solves: Solves | None = None, cancel: threading.Event | None = None
) -> Curve:
    """A whole curve over ρ with its largest ρ, searched for between its last dispatch and the next point."""
    solves, statuses = solves or Solves(), {point.value: point.status for point in curve.points}

    def works(rho: float) -> bool:
        statuses[rho] = solves.status(curve.axis.at(study, rho), curve.method, cancel)
        return statuses[rho] not in _FAILED

    good = max((point.value for point in curve.points if point.cost is not None), default=None)
    bad = min((rho for rho in statuses if good is None or rho > good), default=math.inf)
    if good is not None and bad < math.inf:
        good, bad = narrow(works, good, bad)
    return replace(curve, limit=RhoLimit(curve.method, good, bad, statuses.get(bad) is Status.INFEASIBLE))


def failing_range(curve: Curve) -> tuple[float, float, bool] | None:
    """The values, at the tight end, that gave no dispatch, and whether that is proven infeasibility."""
    if (limit := curve.limit) is not None:
        return None if limit.failed == math.inf else (limit.failed, math.inf, limit.proven)
    tightest_first = sorted(curve.points, key=lambda point: curve.axis.looseness(point.value))
    if not (failing := [*takewhile(lambda point: point.cost is None, tightest_first)]):
        return None
    edge = failing[-1]
    proven = edge.status is Status.INFEASIBLE
    return (edge.value, math.inf, proven) if curve.axis.parameter == "rho" else (0.0, edge.value, proven)
