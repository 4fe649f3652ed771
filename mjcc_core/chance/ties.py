"""The one rule by which every method chooses among equally cheap solutions.

A row's room is the distance to its limit in its hardest sample, counted in standard deviations of the row
over the samples. The solution with the most room in all rows together wins, where room is worth less the
more of it a row has. What that leaves open is settled by a fixed preference that follows from the rows'
labels, and so not from their order.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from zlib import crc32

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import SEPARATION, Rows
from mjcc_core.chance.solution import Solution, Unbounded
from mjcc_core.errors import Cancelled, SolverError

ALLOWANCE = 5e-7
"""Costs that differ by no more than this share are equal."""
_WIDTHS = np.array([0.5, 1.5])
_WORTHS = np.array([10.0, 2.0])
"""The tiers of room, in standard deviations. Room below 0 is worth as much as the first tier."""
_PREFERENCE = 3e-3
_WHOLE_SHARE = 5000
"""Makes the preference for a whole share about as strong as a first tier. Any weaker, and the trace that a
small ρ leaves in the cost moves whole shares."""
_TRIES = 6


def roomiest(
    model: LazyLp,
    solution: Solution,
    *,
    ceiling: float = math.inf,
    at_its_cost: bool = False,
    sampled: Programme | None = None,
) -> Solution:
    """Break the tie at the optimum of a solved model, which is used up. If that is stopped or fails, the
    solution stays as it is.

    Room gets a tiny reward beside the cost, which is cut until the cost is within the allowance and the
    `ceiling`. With `at_its_cost`, the solution is no optimum, and all points that cost no more compete.
    `sampled` has the samples whose spread counts, where those are not the model's own.
    """
    programme, lp = model.rows.programme, model.lp
    assert solution.cost is not None
    size = max(abs(solution.cost), 1e-3 * programme.least_price)
    ceiling = min(ceiling + 1e-11 * size, solution.cost + ALLOWANCE * size)
    weight = 0.0 if at_its_cost else 2 * _WORTHS[0] / (ALLOWANCE * size)
    with suppress(Cancelled, SolverError, Unbounded):
        if at_its_cost:
            budget = solution.cost - programme.fixed_cost
            lp.add_rows(sparse.csr_array(programme.cost[None]), -math.inf, budget)
        room, preference = _Room(model, sampled or programme, ceiling), _PREFERENCE * _preference(model.rows)
        for _ in range(_TRIES):
            lp.set_costs(np.arange(len(preference)), weight * programme.cost + preference)
            if not model.optimise(also=room.separate) or programme.plain_excess(lp.x) > SEPARATION:
                break
            if (cost := programme.cost_of(lp.x)) <= ceiling:
                return replace(solution, x=lp.x, cost=cost)
            weight *= 8 if cost < solution.cost + 8 * ALLOWANCE * size else 64
    return solution


class _Room:
    """Gives a model the objective of the rule. General rows get their room once they come near a limit."""

    def __init__(self, model: LazyLp, sampled: Programme, ceiling: float) -> None:
        self._model, self._rows, self._ceiling, lp = model, model.rows, ceiling, model.lp
        self._tiers: dict[tuple[int, int], Ints] = {}
        self._added: set[tuple[int, int, int]] = set()
        blocks = [sampled.constraints[c].general for c in self._rows.with_general]
        self._spread = np.concatenate([[], *(_general_spread(block.offset) for block in blocks if block)])

        spread = np.concatenate(
            [[], *(_ordered_spread(c.ordered.need) for c in sampled.constraints if c.ordered)]
        )
        # Room in a row with a share takes more of what covers it, so it is free only where that is.
        priced = (self._rows.share >= 0) & (abs(self._rows.matrix) @ abs(sampled.cost) > 0)
        which = np.flatnonzero((spread > SEPARATION) & ~priced)
        widths = np.outer(_WIDTHS, spread[which])
        widths[0] += (self._rows.ranked_need(0) - model.needs)[which]
        rows = np.tile(model.ordered_rows[which], len(_WIDTHS))
        lp.add_slacks(rows, widths.ravel(), -np.outer(_WORTHS, 1 / spread[which]).ravel())

    def separate(self) -> None:
        model, rows, lp = self._model, self._rows, self._model.lp
        if rows.programme.cost_of(lp.x) > self._ceiling:
            return  # The reward is about to be cut.
        reach, starts = _WIDTHS.sum() * self._spread, rows.envelope.starts
        near = np.flatnonzero(model.point.general_bounds > -reach)
        owners = np.searchsorted(starts, near, "right") - 1
        columns, costs = [], []
        for owner in np.unique(owners).tolist():
            c, own = rows.with_general[owner], near[owners == owner]
            values = model.point.general(c, own - starts[owner])
            for at, sample, value in zip(own.tolist(), values.argmax(0).tolist(), values.max(0), strict=True):
                row, spread = model.first_general(c) + at - int(starts[owner]), self._spread[at]
                tiers = self._tiers.get((c, row))
                room = reach[at] if tiers is None else lp.values[tiers].sum()
                if value + room <= SEPARATION or (c, sample, row) in self._added:
                    continue
                if tiers is None:
                    lowers = [-math.inf, *[0.0] * (len(_WIDTHS) - 1)]
                    tiers = self._tiers[c, row] = np.array([*map(lp.add_column, lowers, _WIDTHS * spread)])
                    columns += tiers.tolist()
                    costs += (-_WORTHS / spread).tolist()
                self._added.add((c, sample, row))
                used, factors, upper = model.sample_row(c, sample, row)
                lp.add_row([*used, *tiers], [*factors, *[1.0] * len(tiers)], -math.inf, upper)
        lp.set_costs(np.array(columns, int), costs)


def _ordered_spread(need: Floats) -> Floats:
    """A row that barely moves in a few samples may move in others, so it borrows a little from the rest."""
    spread = need.std(axis=0)
    return np.hypot(spread, np.median(spread) / 100) if len(spread) else spread


def _general_spread(offset: Floats) -> Floats:
    """That of the part that no variable multiplies. Where that part is certain, a hundredth of it."""
    spread, size = offset.std(axis=0), np.abs(offset).max(axis=0)
    return np.where(spread > 1e-4 * size, spread, np.where(size > 0, size, 1) / 100)


def _preference(rows: Rows) -> Floats:
    """A cost for each variable, summed over the labelled rows in which it stands."""
    programme, own = rows.programme, [rows.constraints[c] for c in rows.with_ordered]
    ordered = _draws(Labels.joined(c.labels.take(slice(c.first_general)) for c in own))
    preference = np.zeros(len(programme.cost))
    if len(programme.labels):
        preference += _draws(programme.labels) @ programme.matrix
    if len(ordered):
        on_shares = np.bincount(rows.share + 1, ordered, len(preference) + 1)[1:]
        preference += ordered @ rows.matrix + _WHOLE_SHARE * on_shares
    return preference * np.isfinite(programme.upper - programme.lower)


def _draws(labels: Labels) -> Floats:
    """For each label, a number from 0 to 1 that looks random and is the same on every machine."""
    code = cache(lambda name: crc32(name.encode()))
    mixed = labels.slot.astype(np.uint64)
    for names in (labels.resource, labels.limit):
        mixed = (mixed + np.fromiter(map(code, names), np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed / 2.0**64
