"""A study's commitment, loads, output limits and outages as plain arrays, worked out in loops."""

from dataclasses import replace

import numpy as np

from mjcc_core.dispatch.units import Unit
from mjcc_core.grid.flows import islands


def _unit(study, g):
    name = study.grid.unit_names[g]
    return next((unit for unit in study.units if unit.name == name), Unit(name))


def unit_limits(study):
    """Whether each unit is on, and its least and greatest output, with the axes (unit, slot)."""
    table, limits = study.grid.generators, np.zeros((3, len(study.grid.units), study.slots))
    for g, row in enumerate(study.grid.units):
        unit = _unit(study, g)
        for t in range(study.slots):
            if unit.on is None or unit.on[t]:
                least = max(unit.p_min_mw[t], table.p_min_mw[row]) if unit.p_min_mw else table.p_min_mw[row]
                limits[:, g, t] = 1, least, unit.p_max_mw[t] if unit.p_max_mw else table.p_max_mw[row]
    return limits


def _states(study, g):
    """From the slot before the first."""
    unit = _unit(study, g)
    on = unit.on or (True,) * study.slots
    return [on[0] if unit.initially_on is None else unit.initially_on, *on]


def start_up_cost(study, g):
    on = _states(study, g)
    return _unit(study, g).start_up_cost * sum(on[t + 1] and not on[t] for t in range(study.slots))


def largest_steps(study):
    """Into each slot. A unit can always start at its least output, and stop from there."""
    table, (_, p_min, _) = study.grid.generators, unit_limits(study)
    steps = np.zeros(p_min.shape)
    for g, row in enumerate(study.grid.units):
        size, on = table.p_max_mw[row] if table.p_max_mw[row] > 0 else -table.p_min_mw[row], _states(study, g)
        steps[g] = (_unit(study, g).ramp_mw_per_hour or study.ramp_per_hour * size) * study.slot_hours
        for t in range(study.slots):
            if on[t] != on[t + 1]:
                least = p_min[g, t] if on[t + 1] else p_min[g, t - 1] if t else table.p_min_mw[row]
                steps[g, t] = max(steps[g, t], least)
    return steps


def farm_output(study):
    """The forecasts, and the errors on the sample days, of farms that give min(available, limit)."""
    forecast, errors = np.zeros(study.samples.error_mw.shape[1:]), np.zeros(study.samples.error_mw.shape)
    for w, farm in enumerate(study.renewables):
        limit = farm.limit_mw or np.inf
        forecast[w] = np.minimum(farm.forecast_mw, limit)
        errors[:, w] = np.minimum(farm.forecast_mw + study.samples.error_mw[:, w], limit) - forecast[w]
    return forecast, errors


def load(study):
    """With shunts and the standing losses of DC lines; axes (bus, slot)."""
    buses, own = study.grid.buses, {load.bus: np.array(load.load_mw) for load in study.loads}
    rows = []
    for number, load_mw, shunt_mw in zip(buses.number, buses.load_mw, buses.shunt_mw, strict=True):
        losses = sum(line.loss_mw for line in study.grid.dc_lines if line.to_bus == number)
        rows.append(own.get(number, load_mw * study.load_profile) + shunt_mw + losses)
    return np.array(rows)


def bus_limits(study, load_mw):
    """The most that each bus can draw, and the most that it can give."""
    grid, days, (_, p_min, p_max) = study.grid, study.samples, unit_limits(study)
    sites = list(zip(grid.generators.bus[grid.units], -p_min, p_max, strict=True))
    for d, adn in enumerate(study.adns):
        sites.append((adn.bus, days.p_max_mw[:, d].max(axis=0), -days.p_min_mw[:, d].min(axis=0)))
    for farm in (*study.renewables, *study.known_outputs):
        sites.append((farm.bus, 0, np.minimum(farm.forecast_mw, farm.limit_mw or np.inf)))
    drawn, given = np.maximum(load_mw, 0), np.maximum(-load_mw, 0)
    for bus, draws, gives in sites:
        drawn[grid.buses.number == bus] += np.maximum(draws, 0)
        given[grid.buses.number == bus] += np.maximum(gives, 0)
    return drawn, given


def outage_grids(study):
    """The grid after each outage that the study names, less those that split it."""
    grid, asked = study.grid, study.security.line_outages
    for name in grid.line_names if asked == "all" else asked:
        in_service = grid.branches.in_service & (np.arange(len(grid.branch_rows)) != grid.branch_rows[name])
        after = replace(grid, branches=replace(grid.branches, in_service=in_service))
        if islands(after).max() == islands(grid).max():
            yield after
