"""Limits on what the uncertainty multiplies, from which `certified` and `exact` take their big-M values.

Every limit is proven for some optimal solution; none is guessed. Each source is tried only on the limits
that the ones before it left loose: the variables' bounds, the plain constraints, the cost of a known
solution, and the samples themselves.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.highs import Lp
from mjcc_core.chance.methods import solve_programme
from mjcc_core.chance.programme import Derived, JointConstraint, Programme
from mjcc_core.chance.scaling import cost_unit
from mjcc_core.chance.solution import Options, Unbounded
from mjcc_core.progress import Event, Monitor

_TIGHTEN_UP_TO = 400
"""With no more limits than this, an LP tightens even those that the variables' bounds make finite."""
_LOOSE = 1e4
"""In the programme's units, a limit beyond this would give a big-M that HiGHS cannot work with."""
_ROOM = 1e-7
"""An LP's answer is widened by this share, so that rounding cannot cut a solution off."""


def with_limits(programme: Programme, monitor: Monitor) -> tuple[Programme, Floats | None]:
    """The programme with limits on its derived quantities, and the solution they rely on, if any."""
    derived = programme.derived
    # A lower limit on y is an upper limit on −y, so there is one direction for each.
    directions = sparse.vstack([-derived.written_out, derived.written_out], format="csr")
    # Unlike `maximum(0)`, a sparse sum stores no zeros, which an infinite bound would turn into NaN.
    rising, falling = (directions + abs(directions)) / 2, (directions - abs(directions)) / 2
    reach = rising @ programme.upper + falling @ programme.lower
    needed = np.zeros(len(derived.constant), dtype=bool)
    for constraint in programme.constraints:
        if constraint.general is not None and constraint.allowed:
            needed[constraint.general.terms[:, 1:]] = True
    needed, start = np.tile(needed, 2), None

    def missing() -> Bools:
        return needed & (reach > _LOOSE)

    if needed.any():
        monitor.report(Event("Finding limits"))
        lp = Lp(replace(programme, cost=np.zeros_like(programme.cost), fixed_cost=0.0), monitor)
        if programme.matrix.shape[0]:
            chosen = needed if needed.sum() <= _TIGHTEN_UP_TO else missing()
            reach[chosen] = np.minimum(reach[chosen], _furthest(lp, directions[chosen]))
        if missing().any() and (start := _known_solution(programme, monitor)) is not None:
            prices = programme.cost / cost_unit(programme.cost)
            cost = float(prices @ start)
            lp.add_rows(sparse.csr_array(prices[None]), -np.inf, cost + _ROOM * (1 + abs(cost)))
            reach[missing()] = np.minimum(reach[missing()], _furthest(lp, directions[missing()]))
        for constraint in programme.constraints:
            if missing().any():
                furthest = _furthest_in_samples(lp, directions[missing()], constraint, derived)
                reach[missing()] = np.minimum(reach[missing()], furthest)
    # Minus infinity means that there is no solution at all, which the method goes on to prove.
    down, up = np.split(np.zeros_like(reach) if np.isneginf(reach).any() else reach, 2)
    return replace(
        programme, derived=replace(derived, lower=derived.constant - down, upper=derived.constant + up)
    ), start


def _furthest(lp: Lp, directions: sparse.csr_array) -> Floats:
    reach = np.empty(directions.shape[0])
    for k in range(len(reach)):
        lp.set_costs(np.arange(directions.shape[1]), -directions[[k]].toarray().ravel())
        try:
            if not lp.solve():
                return np.full(len(reach), -np.inf)
            reach[k] = -lp.objective + _ROOM * (1 + abs(lp.objective))
        except Unbounded:
            reach[k] = np.inf
    return reach


def _known_solution(programme: Programme, monitor: Monitor) -> Floats | None:
    quiet = Monitor(None, monitor.cancel, monitor.seconds_left)
    if (x := solve_programme(programme, "cvar", Options(), quiet).x) is not None:
        return x
    try:
        return solve_programme(programme, "alsox-multi", Options(), quiet).x
    except Unbounded:
        return None  # Only its starting bracket is unbounded.


def _furthest_in_samples(
    lp: Lp, directions: sparse.csr_array, constraint: JointConstraint, derived: Derived
) -> Floats:
    """Of any k + 1 samples one holds, so no solution goes further than the loosest of them allows."""
    k, reach = constraint.allowed, np.full((constraint.samples, directions.shape[0]), np.inf)
    for sample in range(constraint.samples):
        finite = (reach < np.inf).sum(axis=0)
        open_ = (finite <= k) & (finite + constraint.samples - sample > k)
        if not open_.any():
            break
        matrix, limit = _rows_of_sample(constraint, derived, sample)
        rows = lp.add_rows(matrix, -np.inf, limit)
        reach[sample, open_] = _furthest(lp, directions[open_])
        lp.set_row_uppers(rows, np.inf)
    return np.sort(reach, axis=0)[k]


def _rows_of_sample(
    constraint: JointConstraint, derived: Derived, sample: int
) -> tuple[sparse.csr_array, Floats]:
    """matrix·x ≤ limit. Leaving ρ out only loosens the rows."""
    matrices, limits = [], []
    if (ordered := constraint.ordered) is not None:
        matrices.append(ordered.matrix)
        limits.append(-ordered.need[sample])
    if (general := constraint.general) is not None:
        count, terms = general.terms.shape
        weights = sparse.csr_array(
            (general.weight[sample].ravel(), (np.repeat(np.arange(count), terms), general.terms.ravel())),
            shape=(count, len(derived.constant)),
        )
        matrices.append(weights @ derived.written_out)
        limits.append(-general.offset[sample] - weights @ derived.constant)
    return sparse.vstack(matrices, format="csr"), np.concatenate(limits)
