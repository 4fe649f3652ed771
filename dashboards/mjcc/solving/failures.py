"""Which limits a dispatch misses on the unseen days and how badly, and which it meets after an outage."""

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats
from mjcc_core.dispatch.check import excess_in_chunks
from mjcc_core.dispatch.outages import OutageRows
from mjcc_core.dispatch.schedule import Dispatch, sample_flows_mw
from mjcc_core.dispatch.study import Study

LIMIT_WORDS = {
    "reserve_up": "up-reserve",
    "reserve_down": "down-reserve",
    "p_min": "lower power bound",
    "p_max": "upper power bound",
    "e_min": "lower energy bound",
    "e_max": "upper energy bound",
    **dict.fromkeys(("rating", "rating_forward", "rating_backward"), "rating"),
    "outage": "rating after an outage",
}
_BINDS_MW = 1e-4
_COLUMNS = {"day": str, "name": str, "limit": str, "slot": np.int64, "excess": float}
_ENERGY_LIMITS = {"e_min": "p_min", "e_max": "p_max"}


def failures(study: Study, dispatch: Dispatch | None) -> pd.DataFrame:
    if dispatch is None or study.test_samples is None:
        return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
    parts = []
    for days, kinds in excess_in_chunks(study, dispatch, study.test_samples, with_rho=False):
        for kind, rows in kinds.items():
            for limit, excess in rows.items():
                day, own, slot = missed = np.nonzero(excess > study.tolerance_mw)
                limits = np.array([limit], object).repeat(len(day))
                parts.append((days[day], study.positions(kind)[own], limits, slot + 1, excess[missed]))
    table = pd.DataFrame(dict(zip(_COLUMNS, map(np.concatenate, zip(*parts, strict=True)), strict=True)))
    table = table.sort_values(["day", "name"], kind="stable", ignore_index=True)
    table["day"] = np.array(study.test_samples.labels, object)[table["day"]]
    table["name"] = np.array(list(study.position), object)[table["name"]]
    return table.astype(_COLUMNS)


def severity(study: Study, dispatch: Dispatch | None) -> pd.DataFrame:
    names = [(resource.name, resource.kind) for resource in study.resources]
    table = pd.DataFrame([*names, ("system", "system")], columns=["name", "kind"])
    if dispatch is None or study.test_samples is None:
        return table.assign(
            hours_held=np.nan, missed_mwh_per_day=np.nan, worst_day=None, worst_day_mwh=np.nan
        )
    held, missed = [], []
    for _, kinds in excess_in_chunks(study, dispatch, study.test_samples, with_rho=False):
        worst = np.hstack([np.max(list(rows.values()), axis=0) for rows in kinds.values()])
        held.append((np.hstack([worst, worst.max(axis=1, keepdims=True)]) <= study.tolerance_mw).mean(axis=2))
        own_mwh = np.hstack([_missed_mwh(rows, study) for rows in kinds.values()])
        missed.append(np.column_stack([own_mwh, own_mwh.sum(axis=1)]))
    mwh = np.vstack(missed)
    worst_mwh, labels = mwh.max(axis=0), np.array(study.test_samples.labels, object)
    return table.assign(
        hours_held=np.where(np.isnan(worst_mwh), np.nan, np.vstack(held).mean(axis=0)),
        missed_mwh_per_day=mwh.mean(axis=0),
        worst_day=np.where(worst_mwh > 0, labels[mwh.argmax(axis=0)], np.array(None)),
        worst_day_mwh=worst_mwh,
    )


def _missed_mwh(rows: dict[str, Floats], study: Study) -> Floats:
    """Axes (day, resource). A miss of cumulative energy carries over to later slots, so only its peak
    counts. The same MWh also makes up for missed power on that side, so the larger of the two counts."""
    over = {limit: np.where(excess <= study.tolerance_mw, 0, excess) for limit, excess in rows.items()}
    mwh = {
        limit: mw.sum(axis=2) * study.slot_hours for limit, mw in over.items() if limit not in _ENERGY_LIMITS
    }
    if "outage" in over:
        return np.maximum(over["rating"], over["outage"]).sum(axis=2) * study.slot_hours
    for energy, power in _ENERGY_LIMITS.items():
        if energy in over:
            mwh[power] = np.maximum(mwh[power], over[energy].max(axis=2))
    return np.sum(list(mwh.values()), axis=0)


def binding_outages(
    study: Study, d: Dispatch, violated: Bools | None
) -> list[tuple[str, str, int, float, float]]:
    """The rows of `Result.outages`."""
    if not study.security.line_outages or violated is None:
        return []
    rows, lines, names = OutageRows(study, d), study.positions("line"), study.grid.line_names
    flows_mw, rho, found = sample_flows_mw(study, d, study.samples), study.radii[lines], []
    for at, outages, excess in rows.above(flows_mw, rho, 0 * rho - _BINDS_MW):
        worst = excess[:, ~violated[:, lines[at]]].max(axis=1, initial=-np.inf)
        for k, slot in np.argwhere(worst >= -_BINDS_MW).tolist():
            outage, line, limit_mw = rows.tripped[outages[k]], study.grid.rated[at], rows.limit_mw[at, slot]
            found.append((names[outage], names[line], slot + 1, limit_mw + worst[k, slot], limit_mw))
    return found
