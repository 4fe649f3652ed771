"""How exposed each chance-constrained row is to an unseen sample, at a given point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.calibration.statistics import Spreads, Tail, fit_spreads
from mjcc_core.chance.programme import TOLERANCE, GeneralRows, JointConstraint
from mjcc_core.chance.rows import Point, Rows

_LONGEST_RUN = 168
"""Smoothing takes a square matrix, so longer runs of rows are cut up."""

_SHIFTS = 6
_ENOUGH = 100
"""With this many samples, a set of slots is judged half by its own scores, and half by those of like sets."""

_FAR = 12.0
"""A row with this many spreads more room than the tightest one adds nothing to the risk."""


def ordered_spreads(rows: Rows) -> dict[int, Spreads]:
    """For each constraint with ordered rows. Many resources face the same need, which is fitted once."""
    known: dict[bytes, Spreads] = {}
    spreads = {}
    for c in rows.with_ordered:
        ordered, parts = rows.constraints[c].ordered, []
        assert ordered is not None
        for family, runs in families(rows.constraints[c]):
            if (key := ordered.need[:, family].tobytes()) not in known:
                known[key] = fit_spreads(ordered.need[:, family], runs)
            parts.append(vars(known[key]).values())
        spreads[c] = Spreads(*map(np.hstack, zip(*parts, strict=True)))
    return spreads


def families(constraint: JointConstraint) -> Iterator[tuple[slice, int]]:
    """The ordered rows that may be alike, each with its number of runs of slots: one limit of a resource, or
    all its limits that a share scales."""
    assert constraint.ordered is not None
    labels, scaled, first = constraint.labels, constraint.ordered.share >= 0, 0

    def family(row: int) -> object:
        if not len(labels):
            return row // _LONGEST_RUN
        return labels.resource[row], scaled[row] or labels.limit[row], labels.slot[row] // _LONGEST_RUN

    for _, members in groupby(range(constraint.first_general), family):
        own = slice(first, first := first + len(list(members)))
        yield own, len(set(labels.limit[own])) or 1


def shifts_of(constraint: JointConstraint, spreads: Spreads | None) -> Ints:
    """For each shift and row, the row that stands in for it. A need that shares divide has the same residuals
    at any time of day, so the slots that a resource covers are also tried at other times."""
    same = np.arange(len(constraint.radii))
    if spreads is None or constraint.ordered is None or (constraint.ordered.share < 0).all():
        return same[None]
    shifts = np.tile(same, (_SHIFTS, 1))
    for family, runs in families(constraint):
        for run in same[family].reshape(runs, -1):
            own = run[(spreads.spread[run] > 0) & (constraint.ordered.share[run] >= 0)]
            shifts[:, own] = [np.roll(own, step * len(own) // _SHIFTS) for step in range(_SHIFTS)]
    return shifts


def general_deviations(point: Point, c: int, which: Ints) -> tuple[Floats, Floats, Floats]:
    """These general rows' values with the axes (sample, row), their spreads, and their ridges.

    With many terms and few samples, a solver can find a mix whose samples cancel by luck. So a part of each
    term's own variance, `ridge` with the axes (row, term), counts in the spread whatever the others do.
    """
    block = point.rows.constraints[c].general
    assert block is not None
    values, ridge = point.general(c, which), block.weight[:, which].var(axis=0) * _ridge_share(block)
    y = point.quantities[block.terms[which]]
    return values, np.sqrt(values.var(axis=0) + (ridge * y**2).sum(axis=1)), ridge


def _ridge_share(block: GeneralRows) -> float:
    terms = block.terms.shape[1] - 1
    return terms**2 / (terms**2 + len(block.offset) ** 2)


def screen(rows: Rows, spreads: float) -> Rows:
    """The general rows in two made-up samples, which put every term that many spreads from its mean. A row
    that holds in both has at least that much room, and most are cleared so at little cost."""
    weights: dict[int, Floats] = {}
    constraints = []
    for constraint in rows.constraints:
        if block := constraint.general:
            reach = np.array([-1, 1])[:, None] * spreads * math.sqrt(1 + _ridge_share(block))
            if id(block.weight) not in weights:
                weights[id(block.weight)] = block.weight.mean(axis=0) + reach[..., None] * block.weight.std(
                    axis=0
                )
            offset = block.offset.mean(axis=0) + reach * block.offset.std(axis=0)
            block = replace(block, weight=weights[id(block.weight)], offset=offset)
        constraints.append(replace(constraint, general=block))
    return Rows(replace(rows.programme, constraints=tuple(constraints)))


@dataclass(frozen=True, eq=False)
class Exposure:
    """One constraint's rows. An unseen sample breaks a row if its residual exceeds the row's `room`, which
    is in spreads, and infinite where the row cannot fail. `residual` has the axes (sample, row), and
    `shifts` are those of `shifts_of`."""

    room: Floats
    residual: Floats
    shifts: Ints

    @staticmethod
    def at(point: Point, c: int, spreads: Spreads | None, shifts: Ints, *, with_rho: bool) -> "Exposure":
        """With ρ, the room that is left beyond the margin that ρ asks for."""
        constraint = point.rows.constraints[c]
        rho = constraint.radii * (1.0 if with_rho else 0.0)
        parts = [(np.zeros(0), np.zeros((constraint.samples, 0)))]
        if spreads is not None and constraint.ordered is not None:
            span = point.rows.span[c]
            scale, margin = point.scale[span], rho[: constraint.first_general] * constraint.ordered.norm
            centre = point.expression[span] + (spreads.centre + margin) * scale
            most = (constraint.ordered.ceiling + margin) * np.maximum(scale, TOLERANCE)
            exposed = (scale > TOLERANCE) & (point.expression[span] + most > TOLERANCE)
            parts.append((_room(centre, spreads.spread * scale * exposed), spreads.residual))
        if constraint.general is not None:
            parts.append(_general(point, c, constraint, rho))
        room, residual = map(np.hstack, zip(*parts, strict=True))
        return Exposure(room, residual, shifts)

    def risk(self, rows: Bools | slice, aim: float) -> float:
        """The probability that an unseen sample breaks any of these rows."""
        tail, least = self._tail(rows, aim)
        return 0.0 if tail is None else tail.risk(least)

    def room_needed(self, rows: Bools, risk: float) -> float | None:
        """The room that the tightest of these rows needs for that risk, if the others keep their lead."""
        tail, _ = self._tail(rows, risk)
        return None if tail is None else tail.level(risk)

    def _tail(self, rows: Bools | slice, aim: float) -> tuple[Tail | None, float]:
        room = self.room[rows]
        if (least := room.min(initial=math.inf)) == math.inf:
            return None, least
        near, n = room <= least + _FAR, len(self.residual)
        ranked = np.sort(
            (self.residual[:, self.shifts[:, rows][:, near]] - room[near] + least).max(axis=2), axis=0
        )
        own = n / (n + _ENOUGH)
        return Tail(own * ranked[:, 0] + (1 - own) * ranked.mean(axis=1), aim), least


def _room(centre: Floats, spread: Floats) -> Floats:
    return np.divide(TOLERANCE - centre, spread, out=np.full(len(centre), math.inf), where=spread > 0)


def _general(point: Point, c: int, constraint: JointConstraint, rho: Floats) -> tuple[Floats, Floats]:
    block, n = constraint.general, constraint.samples
    assert block is not None
    values, spread, _ = general_deviations(point, c, np.arange(len(block.terms)))
    fitted = fit_spreads(values)
    waived = (constraint.radii - rho)[constraint.first_general :] * point.general_norms(c)
    # The weights of the terms were chosen on these very samples, as a regression's coefficients are.
    chosen = np.count_nonzero(np.abs(point.quantities[block.terms[:, 1:]]) > TOLERANCE, axis=1) - 1
    optimism = np.sqrt(n / (n - np.clip(chosen, 0, n / 2)))
    return _room(fitted.centre - waived, spread * (fitted.spread > 0)), fitted.residual * optimism
