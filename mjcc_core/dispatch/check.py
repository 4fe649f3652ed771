"""The independent check: every constraint of the model, evaluated from the study and the dispatch alone."""

from collections.abc import Iterator

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.programme import TOLERANCE, allowed_violations
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.outages import OutageRows
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import (
    Dispatch,
    called_mw,
    emergency_room_mw,
    mismatch_mw,
    responses,
    sample_flows_mw,
    scheduled_flows_mw,
    sensitivities,
)
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import SolverError
from mjcc_core.grid.flows import angle_limits_mw
from mjcc_core.words import counted

_CELLS_AT_ONCE = 1_000_000


def row_excess(
    study: Study,
    dispatch: Dispatch,
    samples: Samples,
    rho: Floats,
    reserve_rho: Floats | None = None,
    *,
    floor_mw: float = 0.0,
) -> dict[str, dict[str, Floats]]:
    """By how much each chance-constrained row is exceeded, in MW or MWh; at most 0 where it holds.

    The keys are the kind of resource, then the row. Arrays have the axes (sample, resource of that
    kind, slot). `rho` runs over all resources, and `reserve_rho`, if the ADNs' reserve rows have
    another, over the ADNs. A line's "outage" is that of its worst outage, and is exact from `floor_mw` up.
    """
    d = dispatch
    unit_rho, adn_rho, line_rho = (rho[study.positions(kind), None] for kind in KINDS)
    adn_reserve_rho = adn_rho if reserve_rho is None else reserve_rho[:, None]
    surplus, deficit = called_mw(d, study.delivered(samples).error_mw.sum(axis=1, keepdims=True))
    highest_mw = d.adn_p_mw + d.adn_reserve_up_mw
    return {
        "generator": {
            "reserve_up": d.share_up * (deficit + unit_rho) - d.reserve_up_mw,
            "reserve_down": d.share_down * (surplus + unit_rho) - d.reserve_down_mw,
        },
        "adn": {
            "p_min": samples.p_min_mw + adn_rho - d.adn_p_mw,
            "p_max": highest_mw + adn_rho - samples.p_max_mw,
            "e_min": samples.e_min_mwh + adn_rho - d.adn_p_mw.cumsum(axis=1) * study.slot_hours,
            "e_max": highest_mw.cumsum(axis=1) * study.slot_hours + adn_rho - samples.e_max_mwh,
            "reserve_up": d.adn_share_up * (surplus + adn_reserve_rho) - d.adn_reserve_up_mw,
        },
        "line": _line_excess(study, d, sample_flows_mw(study, d, samples), line_rho[:, 0], floor_mw),
    }


def _line_excess(
    study: Study, d: Dispatch, flows_mw: Floats, rho: Floats, floor_mw: float = 0.0
) -> dict[str, Floats]:
    grid = study.grid
    farm_ptdf = np.abs(sensitivities(study).renewables).max(axis=1, initial=0, keepdims=True)
    norm = np.maximum(farm_ptdf, np.abs(responses(study, d)).max(axis=0))[grid.rated]
    rows = {"rating": np.abs(flows_mw[:, grid.rated]) + (rho[:, None] * norm - d.ratings_mw(grid))}
    if study.security.line_outages:
        rows["outage"] = np.minimum(rows["rating"], 0)
        for at, _, excess in OutageRows(study, d).above(flows_mw, rho, np.full(len(rho), floor_mw)):
            rows["outage"][:, at] = excess.max(axis=0)
    return rows


def angle_excess_mw(study: Study, dispatch: Dispatch) -> Floats:
    """How far each scheduled flow is beyond what its angle limits allow; axes (line, slot)."""
    least_mw, most_mw = angle_limits_mw(study.grid)[..., None]
    flows_mw = scheduled_flows_mw(study, dispatch)
    return np.maximum(least_mw - flows_mw, flows_mw - most_mw)


def excess_in_chunks(
    study: Study, dispatch: Dispatch, samples: Samples, *, with_rho: bool
) -> Iterator[tuple[Ints, dict[str, dict[str, Floats]]]]:
    """`row_excess` for a few samples at a time, with their positions, so that memory stays small."""
    rho = study.radii * with_rho
    reserve_rho = np.array([study.risk.reserve_rho_of(adn.name) for adn in study.adns]) * with_rho
    step = max(1, _CELLS_AT_ONCE // (study.slots * (len(study.resources) + len(study.grid.lines))))
    for first in range(0, len(samples), step):
        days = np.arange(first, min(first + step, len(samples)))
        yield days, row_excess(study, dispatch, samples.take(days), rho, reserve_rho)


def worst_excess(study: Study, dispatch: Dispatch, samples: Samples, *, with_rho: bool) -> Floats:
    """Each resource's worst row in each sample; axes (sample, resource). NaN where data is missing."""
    parts = [
        np.hstack([np.max([row.max(axis=2) for row in rows.values()], axis=0) for rows in kinds.values()])
        for _, kinds in excess_in_chunks(study, dispatch, samples, with_rho=with_rho)
    ]
    return np.vstack(parts)


def check_dispatch(study: Study, dispatch: Dispatch, *, at_mean: bool = False) -> Floats:
    """Raise `SolverError` unless the dispatch is feasible. Returns `worst_excess` on the sample days.

    With `at_mean`, the chance constraints need hold only for the mean sample, without ρ.
    """
    worst = worst_excess(study, dispatch, study.samples, with_rho=True)
    for breach in breaches(study, dispatch, worst, at_mean=at_mean):
        raise SolverError(f"The dispatch failed its check: {breach}.")
    return worst


def breaches(study: Study, dispatch: Dispatch, worst: Floats, *, at_mean: bool) -> Iterator[str]:
    """Each constraint that the dispatch breaks, in words. `worst` is as `check_dispatch` returns it."""
    for name, excess in _plain_constraints(study, dispatch):
        if not excess.max(initial=0) <= (TOLERANCE if "share" in name else study.tolerance_mw):
            yield f"{name} is off by {excess.max():.3g}{' MW' * ('share' not in name)}"
    if at_mean:
        if not _holds_at_mean(study, dispatch):
            yield "it violates the mean sample"
        return
    failed = study.by_budget(worst > study.tolerance_mw).sum(axis=0)
    for budget, violated in zip(study.budgets, failed, strict=True):
        if violated > allowed_violations(budget.epsilon, len(study.samples)):
            yield f"{budget.name} violates {counted(violated, 'sample')}"


def _holds_at_mean(study: Study, dispatch: Dispatch) -> bool:
    """Reserve and bound rows are linear in (Ω⁺, Ω⁻, ξ), and so are signed flows: their means must hold."""
    rows = row_excess(study, dispatch, study.samples, np.zeros(len(study.resources)))
    excesses = [row.mean(axis=0) for kind in ("generator", "adn") for row in rows[kind].values()]
    flows_mw = sample_flows_mw(study, dispatch, study.samples).mean(axis=0, keepdims=True)
    excesses += _line_excess(study, dispatch, flows_mw, np.zeros(len(study.grid.rated))).values()
    return max(excess.max(initial=0) for excess in excesses) <= study.tolerance_mw


def _plain_constraints(study: Study, d: Dispatch) -> Iterator[tuple[str, Floats]]:
    plan = study.commitment
    yield "the power balance", np.abs(mismatch_mw(study, d))
    yield "the headroom above", d.p_mw + d.reserve_up_mw - plan.p_max_mw
    yield "the headroom below", plan.p_min_mw - d.p_mw + d.reserve_down_mw
    steps_mw = np.nan_to_num(np.diff(np.column_stack([plan.previous_mw, d.p_mw])))
    yield "a ramp", np.abs(steps_mw) - plan.step_mw
    yield "a reserve", -np.vstack([d.reserve_up_mw, d.reserve_down_mw, d.adn_reserve_up_mw])
    yield "a share", -np.vstack([d.share_up, d.share_down, d.adn_share_up, d.emergency_share])
    yield "a fixed unit's share", (d.share_up + d.share_down) * ~study.may_share
    elsewhere = ~study.balancing[study.grid.bus_index([adn.bus for adn in study.adns])]
    yield "a share in another island", d.adn_share_up[elsewhere]
    shared, bought = study.may_share.any(axis=0) | bool(study.renewables), d.emergency_share
    to_deficit = np.vstack([d.share_up, bought[:1]])
    to_surplus = np.vstack([d.share_down, d.adn_share_up, bought[1:]])
    yield "the sum of deficit shares", np.abs(to_deficit.sum(axis=0) - 1) * shared
    yield "the sum of surplus shares", np.abs(to_surplus.sum(axis=0) - 1) * shared
    if study.hold_angle_limits:
        yield "an angle limit", angle_excess_mw(study, d)
    yield "a known output", np.maximum(-d.known_mw, d.known_mw - study.known_mw)
    for line, p_mw in zip(study.grid.dc_lines, d.dc_mw, strict=True):
        yield "a DC line's limit", np.maximum(line.p_min_mw - p_mw, p_mw - line.p_max_mw)
    for price, mw in (
        (study.security.shortfall_price, np.vstack([d.shed_mw, d.spill_mw, d.emergency_reserve_mw])),
        (study.security.overload_price, d.overload_mw),
    ):
        yield "an emergency measure", np.abs(mw) if price is None else -mw
    if d.shed_mw.size:
        bought_mw = np.array([d.shed_mw, d.spill_mw])
        yield "the power shed or spilled at a bus", bought_mw - emergency_room_mw(study)
    yield "the emergency reserve", bought * study.worst_error_mw[: len(bought)] - d.emergency_reserve_mw
    if study.security.largest_unit:
        held_mw = d.reserve_up_mw.sum(axis=0) + d.emergency_reserve_mw[:1].sum(axis=0)
        yield "the cover for the loss of a unit", d.p_mw - (held_mw - d.reserve_up_mw)
