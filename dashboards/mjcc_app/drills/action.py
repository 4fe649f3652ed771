"""What a trainee can do while the day plays."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Final, Literal

import numpy as np

from mjcc_app.drills.decision import Decision
from mjcc_core.arrays import Floats
from mjcc_core.dispatch.study import Study
from mjcc_data.plain import Range

REDISPATCH: Final = "redispatch"
LIMIT: Final = "limit"
EMERGENCY: Final = "emergency"
HOLD_SLOTS = 3
"""How long a farm's limit and a call for emergency power last."""


@dataclass(frozen=True)
class Action:
    """Taken once `slot` slots have passed: a re-dispatch by a `decision`, a limit of `mw` on a `farm`, or a
    call for `mw` of emergency power."""

    slot: int
    kind: Literal["redispatch", "limit", "emergency"]
    decision: Decision | None = None
    farm: str | None = None
    mw: Annotated[float, Range(0, 1e6)] | None = None

    @property
    def text(self) -> str:
        if self.kind == REDISPATCH:
            return "Re-dispatch"
        if self.farm:
            return f"Limit {self.farm} to {self.mw:g} MW"
        return f"Call {self.mw:g} MW of emergency power"


def orders_mw(study: Study, actions: Iterable[Action]) -> tuple[Floats, Floats]:
    """The farms' limits, with the axes (farm, slot), and the emergency power in each slot. A later order
    replaces an earlier one."""
    farms = [farm.name for farm in study.renewables]
    limit_mw, emergency_mw = np.full((len(farms), study.slots), np.inf), np.zeros(study.slots)
    for action in actions:
        if action.kind != REDISPATCH:
            row = limit_mw[farms.index(action.farm)] if action.farm else emergency_mw
            row[action.slot : action.slot + HOLD_SLOTS] = action.mw
    return limit_mw, emergency_mw
