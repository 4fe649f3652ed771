"""Conflicts that the units' own limits show, before anything is solved."""

from collections.abc import Iterator

import numpy as np

from mjcc.analysis.diagnosis.findings import Cause, Conflict
from mjcc.analysis.phrases import periods, title_of
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.study import Study
from mjcc_core.words import sentence, told_apart


def unit_conflicts(study: Study) -> Iterator[Conflict]:
    stuck = tuple((np.flatnonzero(~study.may_share.any(axis=0)) + 1).tolist())
    if stuck and study.renewables and study.security.shortfall_price is None:
        where = " in the farms' island" * (not study.balancing.all())
        when = f" during {periods(study, stuck)}" * (len(stuck) < study.slots)
        text = f"No generator in service{where} can change its output{when}, "
        text += "so none can answer a forecast error."
        yield Conflict(Cause.RESERVES, text, tuple(study.grid.unit_names), stuck)
    for unit, name in enumerate(study.grid.unit_names):
        yield from _out_of_reach(study, unit, name)


def _out_of_reach(study: Study, unit: int, name: str) -> Iterator[Conflict]:
    """The first slot whose limits the unit cannot ramp to."""
    plan = study.commitment
    before_mw = plan.previous_mw[unit]
    low, high = (-np.inf, np.inf) if np.isnan(before_mw) else (before_mw, before_mw)
    limits = zip(plan.p_min_mw[unit], plan.p_max_mw[unit], plan.step_mw[unit], strict=True)
    for slot, (least, most, step) in enumerate(limits, 1):
        low, high = low - step, high + step
        if (too_low := high < least - TOLERANCE) or low > most + TOLERANCE:
            asked, reached = told_apart(least, high) if too_low else told_apart(most, low)
            must = (
                f"give at {'least' if too_low else 'most'} {asked} MW"
                if plan.on[unit, slot - 1]
                else "be off"
            )
            text = (
                f"{sentence(title_of(study, name))} cannot ramp fast enough. During {periods(study, [slot])} "
                f"it must {must}, but it can only {'rise' if too_low else 'fall'} to {reached} MW."
            )
            yield Conflict(Cause.RAMPS, text, (name,), (slot,))
            return
        low, high = max(low, least), min(high, most)
