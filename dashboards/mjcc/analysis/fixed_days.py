"""The dispatch as an LP, once the days that each chance constraint gives up are chosen."""

import math
from collections.abc import Collection
from dataclasses import replace

from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.resources.lines import Watch
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.watching import leaves_rows_out, rows_to_add
from mjcc_core.progress import Monitor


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
