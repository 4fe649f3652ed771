"""The line-secure dispatch of one hour with nothing uncertain, with a power flow of its own for each outage.

It has a voltage angle for every bus in every case, and so uses no distribution factor.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study

SEGMENTS = 4


def certain_study(grid, load_profile=(1.0,)):
    """Nothing is uncertain, and no ramp binds."""
    none = ByKind(0.0, 0.0, 0.0)
    samples = Samples.certain(len(load_profile))
    return Study(grid, load_profile, 1.0, SEGMENTS, 2.0, 0.0, 0.0, Risk(none, none), (), (), samples)


def secure_cost(grid, emergency_rating=1.0):
    """None if no dispatch survives every outage that leaves the grid whole."""
    units, lines, buses = grid.generators, grid.branches, grid.buses
    p, cost = cp.Variable(len(grid.units)), cp.Variable(len(grid.units))
    constraints = [p >= units.p_min_mw[grid.units], p <= units.p_max_mw[grid.units]]
    for g, row in enumerate(grid.units):
        mw, dollars = units.cost[row].breakpoints(units.p_min_mw[row], units.p_max_mw[row], SEGMENTS)
        slopes = np.diff(dollars) / np.maximum(np.diff(mw), 1e-12)
        constraints.append(cost[g] >= dollars[:-1] + cp.multiply(slopes, p[g] - mw[:-1]))

    def at(numbers):
        return sparse.csr_array((buses.number[:, None] == numbers).astype(float))

    injection = at(units.bus[grid.units]) @ p - buses.load_mw - buses.shunt_mw
    for outage in (None, *grid.lines):
        rows = grid.lines[grid.lines != outage]
        incidence = at(lines.from_bus[rows]) - at(lines.to_bus[rows])
        if connected_components(abs(incidence) @ abs(incidence).T)[0] > 1:
            continue
        across = incidence.T @ cp.Variable(len(buses.number)) - np.radians(lines.shift_deg[rows])
        flow = cp.multiply(grid.base_mva / (lines.reactance_pu * lines.tap)[rows], across)
        rating, rated = (
            lines.rating_mw[rows] * (1 if outage is None else emergency_rating),
            lines.rating_mw[rows] > 0,
        )
        constraints += [
            incidence @ flow == injection,
            flow[rated] <= rating[rated],
            flow[rated] >= -rating[rated],
        ]
    problem = cp.Problem(cp.Minimize(cp.sum(cost)), constraints)
    problem.solve(solver=cp.HIGHS)
    return problem.value if problem.status == cp.OPTIMAL else None
