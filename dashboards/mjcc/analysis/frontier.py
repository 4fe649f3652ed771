"""Curves read as cost against reliability: what was asked for, and what it costs to get."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mjcc.analysis.curves import WORST, Curve, CurvePoint
from mjcc.solving.reliability import Estimate
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study

KIND_NOUNS = {"generator": "generator", "adn": "ADN", "line": "line", "group": "group"}


@dataclass(frozen=True)
class Measure:
    """Whose reliability is read, as `Curve.estimate` takes it, and the share `asked` of it, if one was."""

    whose: str | tuple[str, ...]
    title: str
    asked: float | None = None


@dataclass(frozen=True, eq=False)
class Scored:
    point: CurvePoint
    cost: float
    reliability: Estimate


@dataclass(frozen=True)
class Saving:
    """Two methods' costs at one reliability."""

    reliability: float
    cheaper: str
    low_cost: float
    dearer: str
    high_cost: float


def measure_of(study: Study, name: str | None) -> Measure:
    """For a resource, a group, "system" or "worst". By default, the weakest of the chance constraints that
    are asked for the most, since a line that is asked for less would never reach their target."""
    budgets = {budget.name: budget for budget in study.budgets}
    if name and name in budgets:
        return Measure(name, name, 1 - budgets[name].epsilon)
    if name and name in study.position:
        return Measure(name, name)
    if name == "system":
        return Measure("", "the whole system", 1 - study.budgets[0].epsilon if len(budgets) == 1 else None)
    epsilons = {budget.epsilon for budget in study.budgets}
    if name == "worst":
        is_common = len(epsilons) == 1 and budgets.keys() == study.position.keys()
        return Measure(WORST, "the weakest resource", 1 - min(epsilons) if is_common else None)
    strictest = max(min(study.risk.epsilon[kind] for kind in KINDS), min(epsilons))
    strict = [budget for budget in study.budgets if budget.epsilon <= strictest]
    nouns = list(dict.fromkeys(KIND_NOUNS[budget.kind] for budget in strict))
    title = f"the weakest {' or '.join(nouns) if len(nouns) < 3 else 'resource'}"
    names = tuple(budget.name for budget in strict)
    return Measure(names, title if len(names) > 1 else names[0], 1 - max(own.epsilon for own in strict))


def scored(curve: Curve, measure: Measure) -> list[Scored]:
    pairs = ((point, curve.estimate(point, measure.whose)) for point in curve.points)
    return [Scored(point, point.cost, held) for point, held in pairs if held and point.cost is not None]


def efficient(curves: Sequence[Curve], measure: Measure) -> dict[str, list[Scored]]:
    """For each method, by rising cost, its points that are more reliable than every cheaper one."""
    lines: dict[str, list[Scored]] = {curve.method: [] for curve in curves}
    points = [(curve.method, each) for curve in curves for each in scored(curve, measure)]
    for method, each in sorted(points, key=lambda pair: (pair[1].cost, -pair[1].reliability.value)):
        if not (kept := lines[method]) or each.reliability.value > kept[-1].reliability.value:
            kept.append(each)
    return {method: line for method, line in lines.items() if line}


def nearest_to_target(curves: Sequence[Curve], measure: Measure) -> tuple[Curve, Scored] | None:
    """The cheapest point that gives what was asked for or, if none does, the most reliable."""
    points = [(curve, each) for curve in curves for each in scored(curve, measure)]
    if (asked := measure.asked) is None or not points:
        return None
    return min(points, key=lambda pair: (max(asked - pair[1].reliability.value - 1e-9, 0), pair[1].cost))


def saving(curves: Sequence[Curve], measure: Measure, near: float | None = None) -> Saving | None:
    """Of the first two methods whose frontiers share a reliability, interpolated between their points. It is
    read at the target if both reach it, and otherwise as close as they both come to `near`."""
    lines = efficient(curves, measure)
    shares = {method: [each.reliability.value for each in line] for method, line in lines.items()}
    for pair in combinations(lines, 2):
        low, high = max(shares[method][0] for method in pair), min(shares[method][-1] for method in pair)
        if low <= high:
            is_reached = measure.asked is not None and low <= measure.asked <= high
            wanted = measure.asked if is_reached else near
            at = high if wanted is None else min(max(wanted, low), high)
            costs = {
                own: float(np.interp(at, shares[own], [each.cost for each in lines[own]])) for own in pair
            }
            cheaper, dearer = sorted(pair, key=costs.__getitem__)
            return Saving(at, cheaper, costs[cheaper], dearer, costs[dearer])
    return None
