"""Which rows for outages and angle limits a model needs.

A model without some rows is a relaxation, so its bounds and its proofs of infeasibility hold for the study.
Its answer is the study's once no row that was left out could have changed it.
"""

import math

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import Method
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.check import angle_excess_mw, worst_excess
from mjcc_core.dispatch.outages import OutageRows
from mjcc_core.dispatch.resources.lines import ANGLE, Watch
from mjcc_core.dispatch.schedule import Dispatch, sample_flows_mw
from mjcc_core.dispatch.study import Study

_NEAR, _RUNNERS_UP = 0.1, 4
"""When rows must be added, those within this share of their limit join too, as do each line's next worst
outages. That saves rounds."""
_STRETCH = 2.5
"""The margins of `calibrated` reach beyond the samples, but not to this many times their deviation."""


def leaves_rows_out(study: Study) -> bool:
    return bool(study.security.line_outages) or study.hold_angle_limits


def rows_to_add(study: Study, d: Dispatch, method: Method, watched: frozenset[Watch]) -> set[Watch]:
    """Empty if a method's answer for a model with the `watched` rows holds for the study."""
    found: set[Watch] = set()
    if study.hold_angle_limits:
        found = {(int(line), ANGLE) for line in np.nonzero(angle_excess_mw(study, d) > study.tolerance_mw)[0]}
    if study.security.line_outages and _worst_outages(study, d, method, 0) - watched:
        found |= _worst_outages(study, d, method, _NEAR)
    return found - watched


def _worst_outages(study: Study, d: Dispatch, method: Method, near: float) -> set[Watch]:
    """For each line, the outages that are its worst in some sample and slot, where that counts."""
    rows, lines = OutageRows(study, d), study.positions("line")
    flows_mw = sample_flows_mw(study, d, study.samples)
    rho = study.radii[lines] * (not (method.at_mean or method.rho_over_epsilon))
    mean_mw = flows_mw.mean(axis=0, keepdims=True)
    if method.at_mean:
        flows_mw = mean_mw
    elif method.calibrates:
        flows_mw = mean_mw + _STRETCH * np.vstack([flows_mw - mean_mw, mean_mw - flows_mw])
    floor_mw = _floors(study, d, method)[lines]
    if near:
        floor_mw = np.minimum(floor_mw, -near * rows.limit_mw.min(axis=1))
    pairs = []
    for at, outages, excess in rows.above(flows_mw, rho, floor_mw):
        worst, peaks = excess.argmax(axis=0)[excess.max(axis=0) >= floor_mw[at]], excess.max(axis=(1, 2))
        next_worst = np.argsort(-peaks)[: min(_RUNNERS_UP * bool(near), (peaks >= floor_mw[at]).sum())]
        pairs += [(at, outage) for outage in outages[np.union1d(worst, next_worst)]]
    if method.rho_over_epsilon and len(every := np.arange(len(rows.tripped))):
        # Its margin goes by the largest norm of all rows, however slack.
        with_margin = np.flatnonzero(study.radii[lines]).tolist()
        pairs += [(at, rows.norms(at, every).max(axis=1).argmax()) for at in with_margin]
    watches = ((int(study.grid.rated[at]), int(rows.tripped[outage])) for at, outage in pairs)
    return {(line, outage) for line, outage in watches if line != outage}


def _floors(study: Study, d: Dispatch, method: Method) -> Floats:
    """For each resource, the excess from which a row counts. It is infinite if none of its rows does."""
    floor = np.full(len(study.resources), study.tolerance_mw)
    if method.calibrates or not method.uses_epsilon:
        return floor
    worst, rho = worst_excess(study, d, study.samples, with_rho=not method.rho_over_epsilon), study.radii
    for budget in study.budgets:
        members = [study.position[name] for name in budget.members]
        own = worst[:, members].max(axis=1)
        if not method.averages_tail:
            holds = (own > study.tolerance_mw).sum() <= allowed_violations(budget.epsilon, len(own))
            floor[members] = np.inf if holds else study.tolerance_mw
        elif own.max() > study.tolerance_mw or (method.rho_over_epsilon and rho[members].any()):
            # CVaR feels the worst row of each sample in its tail, violated or not.
            floor[members] = np.sort(own)[-max(math.ceil(budget.epsilon * len(own)), 1)] - study.tolerance_mw
    return floor
