"""The dispatch as an LP, once the days to give up are chosen, and the rows and days that hold it back."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.labels import Label
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.resources.lines import Watch
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.watching import leaves_rows_out, rows_to_add
from mjcc_core.progress import Monitor

_SMALLEST_DUAL = 1e-9


class FixedDays:
    """`model` and `kept` are made anew whenever an answer breaks a row that they left out.

    Each constraint may give up `extra` days more than its ε allows.
    """

    def __init__(self, study: Study, watched: Collection[Watch], monitor: Monitor, extra: int = 0) -> None:
        self._study, self._monitor, self._extra = study, monitor, extra
        self._build(watched)

    def solve(self, dropped: Dropped, cutoff: float = math.inf) -> bool:
        while self.kept.solve(dropped, cutoff=cutoff):
            if not (missing := broken_rows(self.model, self.kept.lp.x)):
                return True
            self._build(self.model.watched | missing)
        return False

    def _build(self, watched: Collection[Watch]) -> None:
        self.model = DispatchModel(self._study, watched)
        programme = self.model.programme
        own = tuple(replace(c, epsilon=(c.allowed + self._extra) / c.samples) for c in programme.constraints)
        self.kept = KeptLp(Rows(replace(programme, constraints=own)), self._monitor)


def broken_rows(model: DispatchModel, x: Floats) -> set[Watch]:
    """The rows that the model left out, and that x breaks on any sample day."""
    if not leaves_rows_out(model.study):
        return set()
    return rows_to_add(model.study, model.dispatch_of(x), METHODS["robust"], model.watched)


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
