"""HiGHS's tolerances are absolute, so every method sees a programme in units that give numbers near 1.

Units are powers of 2, which round nothing, and numbers of an ordinary size keep the unit 1.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import Derived, GeneralRows, Programme, SlotMatrix, unit_of
from mjcc_core.chance.solution import Options, Solution, Status
from mjcc_core.progress import Event, Monitor

_IN_MONEY = ("cost", "lower_bound", "f_lower", "f", "f_upper")
_UNPROVEN = {Status.OPTIMAL: Status.FEASIBLE, Status.INFEASIBLE: Status.NOT_FOUND}


def cost_unit(cost: Floats) -> float:
    """Makes the least price about 1, as far as the greatest allows. Round-off does not count as a price."""
    most = np.abs(cost).max(initial=0)
    least = np.abs(cost[np.abs(cost) > 1e-14 * most]).min(initial=most)
    ordinary = least >= 2**-7 and 1 <= most <= 2**20
    return 1.0 if ordinary else float(unit_of(max(least, most / 2**22), 1, 2, 1))


def rescaled(programme: Programme, columns: Floats, rows: Sequence[Floats]) -> Programme:
    """With each variable in its unit in `columns`, and each chance constraint's rows in theirs in `rows`."""
    if (columns == 1).all() and all((own == 1).all() for own in rows):
        return programme
    derived, slotted = programme.derived, isinstance(programme.derived.matrix, SlotMatrix)
    sizes = np.ones(len(derived.constant)) if slotted else abs(derived.written_out) @ columns
    # A quantity is written once for each unit in which some row needs it.
    numbers: dict[tuple[int, float], int] = {}
    constraints, units = [], np.ones(len(sizes))
    for constraint, own in zip(programme.constraints, rows, strict=True):
        o, g, rho = constraint.ordered, constraint.general, constraint.radii / own
        first, rest = np.split(own, [constraint.first_general])
        if o is not None:
            matrix = _scaled(o.matrix, first, columns)
            o = replace(o, matrix=matrix, need=o.need / first, ceiling=o.ceiling / first)
        if g is not None:
            # The ρ term compares a row's quantities with each other, so they then share one unit.
            size, has_rho = sizes[g.terms[:, 1:]], rho[len(first) :, None] > 0
            common = size.max(axis=1, keepdims=True, initial=0)
            unit = np.column_stack([rest, unit_of(np.where(has_rho, common, size), aim=1)])
            terms, units[g.terms], of_norm = g.terms, unit, unit_of(common[:, 0], aim=1)
            if not slotted:
                pairs = zip(terms.ravel().tolist(), unit.ravel().tolist(), strict=True)
                terms = np.reshape([numbers.setdefault(pair, len(numbers)) for pair in pairs], terms.shape)
            g = GeneralRows(terms, g.weight * (unit / rest[:, None]), g.offset / rest, g.norm / of_norm)
            rho[len(first) :] *= of_norm
        constraints.append(replace(constraint, rho=rho, ordered=o, general=g))
    if slotted:  # Its variables are in the unit of the quantity that they add up to.
        derived = Derived(
            derived.matrix, *(np.array([derived.constant, derived.lower, derived.upper]) / units)
        )
    else:
        old, units = np.array([q for q, _ in numbers], int), np.array([unit for _, unit in numbers])
        ends = (own[old] / units for own in (derived.constant, derived.lower, derived.upper))
        derived = Derived(_scaled(derived.written_out[old], units, columns), *ends)
    plain = unit_of(abs(programme.matrix) @ columns, aim=1)
    return Programme(
        *(
            programme.cost * columns,
            programme.fixed_cost,
            programme.lower / columns,
            programme.upper / columns,
        ),
        _scaled(programme.matrix, plain, columns),
        *(programme.row_lower / plain, programme.row_upper / plain, derived, tuple(constraints)),
        programme.labels,
    )


def _scaled(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    values = matrix.data * columns[matrix.indices] / rows.repeat(np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def _least_provable_cost(programme: Programme) -> float:
    """Nearer to 0 than this, a cost drowns in what HiGHS may overlook of the faintest prices. It is infinite
    where a factor is too large for HiGHS, or too small and yet may matter."""
    reach = np.clip(np.maximum(-programme.lower, programme.upper), 1e-12, 1e6)
    matrices, factors = (
        [programme.matrix, *(c.ordered.matrix for c in programme.constraints if c.ordered)],
        [],
    )
    if not isinstance(programme.derived.matrix, SlotMatrix):
        matrices.append(programme.derived.matrix)
        factors = [(np.abs(c.general.weight).max(axis=0), 1e-12) for c in programme.constraints if c.general]
    factors += [(np.abs(own.data), 1e-6 / reach[own.indices]) for own in matrices]
    if any(((size > 1e9) | ((size < 1e-9) & (size > harmless))).any() for size, harmless in factors):
        return math.inf
    price = np.abs(programme.cost)
    return 1e6 * float((np.minimum(price, 1e-7) * (price < 2**-7)) @ np.minimum(reach, 100))


def solve_scaled(
    method: Callable[[Programme, Options, Monitor], Solution],
    programme: Programme,
    options: Options,
    monitor: Monitor,
) -> Solution:
    """All that goes in and comes out is in the programme's own units."""
    columns, unit = programme.units or (np.ones(len(programme.cost)), 1.0)
    programme = rescaled(programme, columns, [np.full(len(c.radii), unit) for c in programme.constraints])
    money = cost_unit(programme.cost)
    programme = replace(programme, cost=programme.cost / money, fixed_cost=programme.fixed_cost / money)
    provable = _least_provable_cost(programme)

    def is_wild(cost: float | None) -> bool:
        return provable == math.inf or (cost is not None and abs(cost) < provable)

    def row(record: Mapping[str, Any], wild: bool) -> Mapping[str, Any]:
        own = {key: value * money if key in _IN_MONEY else value for key, value in record.items()}
        return own | {key: math.nan for key in ("lower_bound", "gap") if wild and key in own}

    def restored(found: Solution) -> Solution:
        if (wild := is_wild(found.cost)) or money != 1:
            found = replace(found, trace=tuple(row(own, wild) for own in found.trace), wild=wild)
        if found.x is not None and found.cost is not None:
            found = replace(found, x=found.x * columns, cost=found.cost * money)
        if wild:
            return replace(found, status=_UNPROVEN.get(found.status, found.status), lower_bound=None)
        return replace(found, lower_bound=found.lower_bound and found.lower_bound * money)

    def forward(event: Event) -> None:
        record = event.record and row(event.record, is_wild(event.record.get("lower_bound")))
        monitor.report(replace(event, record=record, best=event.best and restored(event.best)))

    inner = copy(monitor)
    inner.on_event = forward
    given = {name: getattr(options, name) for name in ("f_lower", "f_upper", "delta1")}
    options = replace(options, **{name: value and value / money for name, value in given.items()})
    start = None if options.start is None else options.start / columns
    return restored(method(programme, replace(options, start=start), inner))
