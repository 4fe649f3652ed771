"""Line ratings for a case that has none."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.grid.flows import flow_model
from mjcc_core.grid.network import Grid
from mjcc_data.defaults import read_defaults
from mjcc_data.grid.sites import usual_sites

_SEGMENTS = 20


def with_derived_ratings(grid: Grid) -> Grid:
    """Ratings that always leave a dispatch, but not the cheapest one.

    Every line carries, with a margin, the flows of two dispatches: every unit at the same share of its
    range, and the merit order. Both are tried at light and full load, with no and full wind, and with the
    ADNs off and at their peak, and room is added for the farms' errors and for the units' answer to them.
    The few lines that the merit order burdens most become bottlenecks: they are rated below its usual flow,
    yet never below what the even dispatch needs.
    """
    rule = read_defaults("grids")["ratings"]
    extremes = list(product((rule["light_load"], 1.0), (0.0, 1.0), (0.0, 1.0)))
    flows_mw = np.max([_flows_mw(grid, *state) for state in extremes], axis=0)
    farm_swing_mw, unit_swing_mw = _swings_mw(grid)
    even_mw, merit_mw = rule["margin"] * flows_mw + rule["farm_error"] * farm_swing_mw
    needed_mw = np.maximum(even_mw, rule["least_mw"])
    rating_mw = np.maximum(needed_mw, merit_mw) + rule["answered_error"] * unit_swing_mw

    tight_mw = rule["bottleneck_rating"] * _flows_mw(grid, 1.0, rule["usual_wind"], 0.5)[1]
    count = math.ceil(rule["bottleneck_share"] * len(grid.lines))
    bottlenecks = np.argsort((needed_mw - tight_mw).round(6), kind="stable")[:count]
    rating_mw[bottlenecks] = np.maximum(needed_mw, tight_mw)[bottlenecks]

    all_mw = np.zeros(len(grid.branches.rating_mw))
    all_mw[grid.lines] = np.ceil(rating_mw.round(6))
    return replace(grid, branches=replace(grid.branches, rating_mw=all_mw))


def _flows_mw(grid: Grid, load: float, wind: float, adns: float) -> Floats:
    """Sizes of the flows under the even dispatch and the merit order; axes (2, line)."""
    sites, model = usual_sites(grid), flow_model(grid)
    demand_mw = grid.buses.load_mw * load + grid.buses.shunt_mw
    demand_mw[grid.bus_index(list(sites.wind_buses))] -= wind * sites.wind_mw / len(sites.wind_buses)
    demand_mw[grid.bus_index(list(sites.adn_buses))] += adns * read_defaults("grids")["sites"]["adn_peak_mw"]

    p_min, p_max = grid.generators.p_min_mw[grid.units], grid.generators.p_max_mw[grid.units]
    above_min_mw = demand_mw.sum() - p_min.sum()
    outputs_mw = p_min + np.array(
        [(p_max - p_min) * above_min_mw / (p_max - p_min).sum(), _merit_order_mw(grid, above_min_mw)]
    )
    unit_ptdf = model.ptdf[:, grid.bus_index(grid.generators.bus[grid.units])]
    return np.abs(outputs_mw @ unit_ptdf.T - model.ptdf @ demand_mw + model.offset_mw)


def _swings_mw(grid: Grid) -> tuple[Floats, Floats]:
    """Each line's flow from every farm's capacity, answered by all units evenly, in root sum of squares; and
    the most that it carries when one unit alone makes up for all the wind capacity."""
    sites, ptdf = usual_sites(grid), flow_model(grid).ptdf
    farms = ptdf[:, grid.bus_index(list(sites.wind_buses))]
    units = ptdf[:, grid.bus_index(grid.generators.bus[grid.units])]
    range_mw = (grid.generators.p_max_mw - grid.generators.p_min_mw)[grid.units]
    evenly = np.linalg.norm(farms - (units @ range_mw / range_mw.sum())[:, None], axis=1)
    alone = np.abs(units - farms.mean(axis=1, keepdims=True)).max(axis=1)
    return evenly * sites.wind_mw / len(sites.wind_buses), sites.wind_mw * alone


def _merit_order_mw(grid: Grid, total_mw: float) -> Floats:
    """Each unit's output above its minimum when the cheapest segments are filled first."""
    table, segments = grid.generators, []
    for unit, row in enumerate(grid.units):
        curve = table.cost[row].breakpoints(table.p_min_mw[row], table.p_max_mw[row], _SEGMENTS)
        segments += [(round(step / mw, 9), unit, mw) for mw, step in np.diff(curve).T if mw > 0]
    _, units, width_mw = np.array(sorted(segments)).T
    used_mw = np.clip(total_mw - (width_mw.cumsum() - width_mw), 0, width_mw)
    return np.bincount(units.astype(np.int64), used_mw, len(grid.units)).astype(np.float64)
