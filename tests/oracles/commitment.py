"""Unit commitment as a textbook states it, in cvxpy: a binary for each unit and slot, and bus angles.

Up-reserve covers every sample's deficit under limits no higher than the forecasts. The lines are held only
at the forecast. It knows no ADNs, outages or initial states.
"""

import math

import cvxpy as cp
import numpy as np

from mjcc_core.dispatch.units import Unit


def commitment_problem(study):
    grid, slots, hours = study.grid, study.slots, study.slot_hours
    table, named = grid.generators, {unit.name: unit for unit in study.units}
    on = cp.Variable((len(grid.units), slots), boolean=True)
    p, up, fuel = cp.Variable(on.shape), cp.Variable(on.shape, nonneg=True), cp.Variable(on.shape)
    start, stop = (cp.Variable((len(grid.units), slots - 1), nonneg=True) for _ in range(2))
    rows = [start - stop == on[:, 1:] - on[:, :-1]]
    cost = hours * (cp.sum(fuel) + study.generator_reserve_price * cp.sum(up))
    age = np.subtract.outer(np.arange(slots - 1), np.arange(slots - 1))

    def recent(duration):
        return (age >= 0) & (age < max(math.ceil(duration / hours), 1))

    for g, (row, name) in enumerate(zip(grid.units, grid.unit_names, strict=True)):
        unit, low, high = named.get(name, Unit(name)), table.p_min_mw[row], table.p_max_mw[row]
        rows += [p[g] >= low * on[g], p[g] + up[g] <= high * on[g]]
        mw, dollars = table.cost[row].breakpoints(low, high, study.cost_segments)
        for at, slope in enumerate(np.diff(dollars) / np.maximum(np.diff(mw), 1e-9)):
            rows.append(fuel[g] >= (dollars[at] - slope * mw[at]) * on[g] + slope * p[g])
        rows.append(recent(unit.min_up_hours) @ start[g] <= on[g, 1:])
        rows.append(recent(unit.min_down_hours) @ stop[g] <= 1 - on[g, 1:])
        ramp = hours * (unit.ramp_mw_per_hour or study.ramp_per_hour * high)
        rows.append(p[g, 1:] - p[g, :-1] <= ramp * on[g, :-1] + max(ramp, low) * start[g])
        rows.append(p[g, :-1] - p[g, 1:] <= ramp * on[g, 1:] + max(ramp, low) * stop[g])
        cost += unit.start_up_cost * cp.sum(start[g])

    def at(buses):
        return (grid.buses.number[:, None] == np.array(buses)).astype(float)

    net = at(table.bus[grid.units]) @ p - study.fixed_load_mw
    for site in (*study.renewables, *study.known_outputs):
        used = cp.Variable((1, slots), bounds=[0, np.array([site.forecast_mw])])
        net, named[site.name] = net + at([site.bus]) @ used, used
    if study.samples.error_mw.any():
        wind = cp.vstack([named[farm.name] for farm in study.renewables])
        for error_mw in study.samples.error_mw:
            rows.append(cp.sum(cp.pos(wind - study.available_mw - error_mw), axis=0) <= cp.sum(up, axis=0))
    for line in grid.dc_lines:
        sent = cp.Variable((1, slots), bounds=[line.p_min_mw, line.p_max_mw])
        net += (at([line.to_bus]) * (1 - line.loss_share) - at([line.from_bus])) @ sent

    branches, lines = grid.branches, grid.lines
    ends = (at(branches.from_bus[lines]) - at(branches.to_bus[lines])).T
    flow = ends / (branches.reactance_pu * branches.tap)[lines, None] @ cp.Variable(net.shape)
    rows.append(ends.T @ flow == net)
    if len(grid.rated):
        rating_mw = branches.rating_mw[lines[grid.rated], None]
        rows += [flow[grid.rated] <= rating_mw, flow[grid.rated] >= -rating_mw]
    return cp.Problem(cp.Minimize(cost), rows)
