"""The days on which a plan for `calibrated` must hold, whose margins reach beyond the worst sample day."""

from dataclasses import replace

import numpy as np

from mjcc_core.chance.calibration.expectation import FEWEST_SAMPLES
from mjcc_core.chance.calibration.statistics import Tail, fit_spreads, risk_to_aim_at
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study

_CAUTION = 0.25
"""The part of ε that is aimed at. The plan's limits skew the errors, and the margins then grow."""


def with_stretched_days(study: Study) -> Samples:
    """The sample days, and then each again with larger errors.

    In each slot, the worst deficit and the worst surplus grow to the margin that the generators' ε takes,
    and the other days' errors in proportion. No farm goes below 0 or above its capacity, which can leave
    a deficit short of its margin. So on one last day all farms fall alike, by the whole margin.
    """
    days, n = study.samples, len(study.samples)
    need_mw = np.hstack([days.deficit_mw, days.surplus_mw])
    if n < FEWEST_SAMPLES or not np.ptp(need_mw, axis=0).any():
        return days
    risk = risk_to_aim_at(min(own.epsilon for own in study.resources if own.kind == "generator"), n, None)
    risk *= _CAUTION
    fitted = fit_spreads(need_mw, runs=2)
    margin_mw = fitted.centre + Tail(fitted.residual.max(axis=1), risk).level(risk) * fitted.spread
    worst_mw = need_mw.max(axis=0)
    down, up = np.maximum(margin_mw / np.where(worst_mw > 0, worst_mw, np.inf), 1).reshape(2, -1)
    stretched_mw = days.error_mw * np.where(days.surplus_mw > 0, up, down)[:, None]
    capacity_mw = np.array([[farm.capacity_mw or np.inf] for farm in study.renewables])
    stretched_mw = np.clip(stretched_mw, -study.available_mw, capacity_mw - study.available_mw)
    lost = np.clip(margin_mw[: study.slots] / np.maximum(study.available_mw.sum(axis=0), 1e-9), 0, 1)
    error_mw = np.concatenate([days.error_mw, stretched_mw, [-lost * study.available_mw]])
    return replace(days.take([*range(n), *range(n), 0]), error_mw=error_mw)
