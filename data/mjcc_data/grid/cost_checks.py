"""Whether a generator's cost, as its case gives it, is one that a linear programme can hold."""

import numpy as np

from mjcc_core.errors import InputError
from mjcc_core.grid.network import Cost, PiecewiseCost, PolynomialCost

_LARGEST = 1e15
_ROUNDING = 1e-6
"""Points on one straight line, printed with about seven digits, stray from it by this share of the cost."""


def checked_cost(cost: Cost, p_min_mw: float, p_max_mw: float, *, in_service: bool) -> Cost:
    """The cost, without any points that are repeated or that only rounding keeps from being convex."""
    numbers = cost.coefficients if isinstance(cost, PolynomialCost) else (*cost.p_mw, *cost.cost_per_hour)
    if not all(abs(number) <= _LARGEST for number in numbers):
        raise InputError(f"every number of a cost must be finite and below {_LARGEST:g}")
    if isinstance(cost, PiecewiseCost):
        points = list(dict.fromkeys(zip(cost.p_mw, cost.cost_per_hour, strict=True)))
        if len(points) == 1 and (p_min_mw == p_max_mw or not in_service):
            return PolynomialCost((points[0][1],))
        if len(points) < 2 or (np.diff([p_mw for p_mw, _ in points]) <= 0).any():
            raise InputError("a piecewise-linear cost needs two or more points, with rising MW")
        cost = PiecewiseCost(*zip(*_evened(points), strict=True))
    if in_service:
        with np.errstate(all="ignore"):
            _check_convex(cost, p_min_mw, p_max_mw)
    return cost


def _evened(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The corners of the lower hull, if no point lies above it by more than rounding; else all the points."""
    scale = max(abs(cost) for _, cost in points)
    hull: list[tuple[float, float]] = []
    for p_mw, cost in points:
        while len(hull) > 1:
            (first_mw, first), (middle_mw, middle) = hull[-2:]
            chord = first + (cost - first) * (middle_mw - first_mw) / (p_mw - first_mw)
            if middle - chord <= 1e-15 * scale:
                break
            hull.pop()
        hull.append((p_mw, cost))
    given, kept = np.array(points).T, np.array(hull).T
    return hull if (given[1] - np.interp(given[0], kept[0], kept[1])).max() <= _ROUNDING * scale else points


def _check_convex(cost: Cost, p_min_mw: float, p_max_mw: float) -> None:
    p_mw, cost_per_hour = cost.breakpoints(p_min_mw, p_max_mw, 256)
    if not (np.abs(cost_per_hour) <= _LARGEST).all():
        raise InputError(f"the cost exceeds {_LARGEST:g} $/h within the unit's limits")
    if (np.diff(p_mw) <= 0).any():
        return
    slopes = np.diff(cost_per_hour) / np.diff(p_mw)
    round_off = 1e-9 * np.abs(slopes).max() + 1e-14 * np.abs(cost_per_hour).max() / np.diff(p_mw).min()
    if (falls := np.diff(slopes) < -round_off).any():
        at = int(falls.argmax())
        raise InputError(
            f"the cost is not convex: at {p_mw[at + 1]:.6g} MW its slope falls "
            f"from {slopes[at]:.9g} to {slopes[at + 1]:.9g} $/MWh",
            fix="Give a cost whose slope never falls",
        )
