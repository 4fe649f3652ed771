"""How far straight segments are from curved costs, and how many a study needs."""

import math

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.network import Cost, Grid, PolynomialCost
from mjcc_core.words import counted, money, percent
from mjcc_data.grid.builtin import BUILTIN_CASES, builtin_grid
from mjcc_data.size_limits import COST_SEGMENTS

TOLERANCE = 0.005
_MOST_VARIABLES = 500_000
_FINE_MW = np.geomspace(1e-4, 1e9, 1500)
"""Points 2 % apart follow a square to 1e-4 of its value, however wide the unit's limits are."""


def has_builtin_costs(grid: Grid) -> bool:
    """Three segments are part of what defines a built-in case. A user's file may have the same name."""
    return grid.name in BUILTIN_CASES and grid.generators.cost == builtin_grid(grid.name).generators.cost


def enough_segments(study: Study, least: int) -> int:
    """So many that the cost of any dispatch is within the tolerance, as far as the programme's size allows.

    A secant over the width h lies at most h²/8 times the curvature above its curve. The sum of that over
    the units is set against the cheapest dispatch, so the bound holds whatever the lines and reserves do.
    """
    curved = [unit for unit in _units(study) if _is_curved(*unit)]
    if not curved:
        return least
    excess = study.slots * study.slot_hours * sum(_largest_excess(*unit) for unit in curved)
    most = min(COST_SEGMENTS.most, _MOST_VARIABLES // (len(curved) * study.slots))
    allowed = max(TOLERANCE * abs(_merit_order_cost(study, None)), 1e-9)
    return max(min(math.ceil(math.sqrt(excess / allowed)), most), least)


def segment_notes(study: Study) -> list[str]:
    if not any(_is_curved(*unit) for unit in _units(study)):
        return []
    straight, true = _merit_order_cost(study, study.cost_segments), _merit_order_cost(study, None)
    if straight - true <= max(TOLERANCE * abs(true), 0.005):
        return []
    enough = enough_segments(study, 1)
    fix = f"Set grid.cost_segments = {enough} to come within {percent(TOLERANCE, 1)}"
    if _merit_order_cost(study, enough) - true > TOLERANCE * abs(true):
        fix = "Narrow the widest limits of the units with curved costs, or raise grid.cost_segments"
    return [
        f"With {counted(study.cost_segments, 'cost segment')}, energy costs {money(straight)} where the "
        f"case's curves give {money(true)} (in merit order, without lines, reserves or ADNs). {fix}."
    ]


def _is_curved(cost: Cost, low: float, high: float) -> bool:
    return isinstance(cost, PolynomialCost) and any(cost.coefficients[:-2]) and high > low


def _units(study: Study) -> list[tuple[Cost, float, float]]:
    table = study.grid.generators
    return [(table.cost[row], table.p_min_mw[row], table.p_max_mw[row]) for row in study.grid.units]


def _largest_excess(cost: Cost, low: float, high: float) -> float:
    """Of one secant over the unit's whole range, in $/h."""
    assert isinstance(cost, PolynomialCost)
    curvature = np.polyval(np.polyder(cost.coefficients, 2), np.linspace(low, high, 9))
    return float(np.abs(curvature).max() * (high - low) ** 2 / 8)


def _merit_order_cost(study: Study, segments: int | None) -> float:
    """Of serving the forecast load, with these segments or, for None, with the curves themselves."""
    curves = [_points(*unit, segments) for unit in _units(study)]
    width_mw, step = np.hstack([np.diff(curve) for curve in curves])
    order = np.argsort(step / np.where(width_mw > 0, width_mw, 1), kind="stable")
    total_mw = np.cumsum([sum(p_mw[0] for p_mw, _ in curves), *width_mw[order]])
    load_mw = study.fixed_load_mw.sum(axis=0) - study.forecast_mw.sum(axis=0) - study.known_mw.sum(axis=0)
    # Each unit's cost is read from its own curve: a running sum would drown in limits such as ±1e9 MW.
    used = np.zeros(len(order))
    cost, starts = 0.0, np.cumsum([0, *(len(p_mw) - 1 for p_mw, _ in curves[:-1])])
    outputs_mw = np.empty((len(curves), study.slots))
    for slot, own_mw in enumerate(load_mw):
        used[order] = np.clip(own_mw - total_mw[:-1], 0, width_mw[order])
        outputs_mw[:, slot] = np.add.reduceat(used, starts)
    for (p_mw, per_hour), above_mw in zip(curves, outputs_mw, strict=True):
        cost += np.interp(p_mw[0] + above_mw, p_mw, per_hour).sum()
    return float(cost) * study.slot_hours


def _points(cost: Cost, low: float, high: float, segments: int | None) -> Floats:
    if segments or not isinstance(cost, PolynomialCost) or not _is_curved(cost, low, high):
        return np.array(cost.breakpoints(low, high, segments or 1))
    p_mw = np.unique(np.clip(np.concatenate([-_FINE_MW, [low, 0, high], _FINE_MW]), low, high))
    return np.array([p_mw, np.polyval(cost.coefficients, p_mw)])
