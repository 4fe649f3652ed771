"""Which rows, on which days, hold a solved LP back."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.labels import Label

_SMALLEST_DUAL = 1e-9


@dataclass(frozen=True)
class BindingRow:
    """`dual` is what a unit of slack in this row of this constraint would save."""

    constraint: int
    row: int
    sample: int
    dual: float
    label: Label


def binding_rows(model: KeptLp) -> list[BindingRow]:
    duals, rows = -model.lp.row_duals, model.rows
    found = []

    def add(c: int, row: int, sample: int, dual: float) -> None:
        found.append(BindingRow(c, row, sample, float(dual), rows.constraints[c].labels[row]))

    for c in rows.with_ordered:
        own = duals[model.ordered_rows[rows.span[c]]]
        binding = np.flatnonzero(own > _SMALLEST_DUAL)
        samples = np.where(model.dropped[c][:, None], -np.inf, rows.need(c)[:, binding]).argmax(axis=0)
        for row, sample in zip(binding.tolist(), samples.tolist(), strict=True):
            add(c, row, sample, own[row])
    for (c, sample, row), position in model.sample_rows.items():
        if duals[position] > _SMALLEST_DUAL:
            add(c, row, sample, duals[position])
    return found


def days_worth_dropping(model: KeptLp) -> dict[int, list[int]]:
    """For each constraint that binds, its binding days, the most promising first.

    A day promises its rows' duals times the room that opens up to the next hardest day that is kept.
    """
    by_constraint = defaultdict(list)
    for binding in binding_rows(model):
        by_constraint[binding.constraint].append(binding)
    worth = {}
    for c, bindings in by_constraint.items():
        general = np.arange(len(model.point.general_norms(c)))
        values = np.hstack([model.point.ordered(c), model.point.general(c, general)])[~model.dropped[c]]
        hardest_two = np.sort(values, axis=0)[-2:]
        room = hardest_two[-1] - hardest_two[0]
        promise: dict[int, float] = defaultdict(float)
        for binding in bindings:
            promise[binding.sample] += binding.dual * room[binding.row]
        worth[c] = sorted(promise, key=promise.__getitem__, reverse=True)
    return worth
