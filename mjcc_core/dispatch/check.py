"""The independent check: every constraint of the model, evaluated from the study and the dispatch alone."""

from collections.abc import Iterator

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.programme import TOLERANCE, allowed_violations
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch, called_mw, responses, sample_flows_mw, sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import SolverError
from mjcc_core.words import counted

_CELLS_AT_ONCE = 1_000_000


def radii(study: Study) -> Floats:
    """ρ over the resources. With no renewables and no ADNs nothing is uncertain, and ρ has no effect."""
    return np.array([r.rho if study.renewables or study.adns else 0.0 for r in study.resources])


def row_excess(
    study: Study, dispatch: Dispatch, samples: Samples, rho: Floats, reserve_rho: Floats | None = None
) -> dict[str, dict[str, Floats]]:
    """By how much each chance-constrained row is exceeded, in MW or MWh; at most 0 where it holds.

    The keys are the kind of resource, then the row. Arrays have the axes (sample, resource of that
    kind, slot). `rho` runs over all resources, and `reserve_rho`, if the ADNs' reserve rows have
    another, over the ADNs.
    """
    grid, d = study.grid, dispatch
    unit_rho, adn_rho, line_rho = (rho[study.positions(kind), None] for kind in KINDS)
    adn_reserve_rho = adn_rho if reserve_rho is None else reserve_rho[:, None]
    surplus, deficit = called_mw(d, samples.error_mw.sum(axis=1, keepdims=True))
    highest_mw = d.adn_p_mw + d.adn_reserve_up_mw
    farm_ptdf = np.abs(sensitivities(study).renewables).max(axis=1, initial=0, keepdims=True)
    line_norm = np.maximum(farm_ptdf, np.abs(responses(study, d)).max(axis=0))[grid.rated]
    flows_mw = sample_flows_mw(study, d, samples)[:, grid.rated]
    rating_mw = grid.branches.rating_mw[grid.lines][grid.rated, None]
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
        "line": {"rating": np.abs(flows_mw) + (line_rho * line_norm - rating_mw)},
    }


def excess_in_chunks(
    study: Study, dispatch: Dispatch, samples: Samples, *, with_rho: bool
) -> Iterator[tuple[Ints, dict[str, dict[str, Floats]]]]:
    """`row_excess` for a few samples at a time, with their positions, so that memory stays small."""
    rho = radii(study) * with_rho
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
    """Raise `SolverError` unless the dispatch is feasible. Returns `worst_excess` on the training samples.

    With `at_mean`, the chance constraints need hold only for the mean sample, without ρ.
    """
    worst = worst_excess(study, dispatch, study.samples, with_rho=True)
    for breach in breaches(study, dispatch, worst, at_mean=at_mean):
        raise SolverError(f"The dispatch failed its check: {breach}.")
    return worst


def breaches(study: Study, dispatch: Dispatch, worst: Floats, *, at_mean: bool) -> Iterator[str]:
    """Each constraint that the dispatch breaks, in words. `worst` is as `check_dispatch` returns it."""
    for name, excess in _plain_constraints(study, dispatch):
        if not excess.max(initial=0) <= TOLERANCE:
            yield f"{name} is off by {excess.max():.3g}"
    if at_mean:
        if not _holds_at_mean(study, dispatch):
            yield "it violates the mean sample"
        return
    for budget, violated in zip(study.budgets, study.by_budget(worst > TOLERANCE).sum(axis=0), strict=True):
        if violated > allowed_violations(budget.epsilon, len(study.samples)):
            yield f"{budget.name} violates {counted(violated, 'sample')}"


def _holds_at_mean(study: Study, dispatch: Dispatch) -> bool:
    """Reserve and bound rows are linear in (Ω⁺, Ω⁻, ξ), and so are signed flows: their means must hold."""
    rows = row_excess(study, dispatch, study.samples, np.zeros(len(study.resources)))
    excesses = [row.mean(axis=0) for kind in ("generator", "adn") for row in rows[kind].values()]
    grid = study.grid
    flows_mw = sample_flows_mw(study, dispatch, study.samples).mean(axis=0)
    excesses.append((np.abs(flows_mw) - grid.branches.rating_mw[grid.lines, None])[grid.rated])
    return max(excess.max(initial=0) for excess in excesses) <= TOLERANCE


def _plain_constraints(study: Study, d: Dispatch) -> Iterator[tuple[str, Floats]]:
    generators, units = study.grid.generators, study.grid.units
    p_min, p_max = generators.p_min_mw[units, None], generators.p_max_mw[units, None]
    supply = d.p_mw.sum(axis=0) + study.forecast_mw.sum(axis=0)
    yield "the power balance", np.abs(supply - d.adn_p_mw.sum(axis=0) - study.fixed_load_mw.sum(axis=0))
    yield "the headroom above", d.p_mw + d.reserve_up_mw - p_max
    yield "the headroom below", p_min - d.p_mw + d.reserve_down_mw
    output = (
        d.p_mw if study.previous_output_mw is None else np.column_stack([study.previous_output_mw, d.p_mw])
    )
    ramp_mw = study.ramp_per_hour * np.where(p_max > 0, p_max, -p_min) * study.slot_hours
    yield "a ramp", np.abs(np.diff(output)) - ramp_mw
    yield "a reserve", -np.vstack([d.reserve_up_mw, d.reserve_down_mw, d.adn_reserve_up_mw])
    yield "a share", -np.vstack([d.share_up, d.share_down, d.adn_share_up])
    yield "a fixed unit's share", (d.share_up + d.share_down) * (p_max == p_min)
    if study.renewables or (p_max > p_min).any():
        yield "the sum of deficit shares", np.abs(d.share_up.sum(axis=0) - 1)
        yield "the sum of surplus shares", np.abs(d.share_down.sum(axis=0) + d.adn_share_up.sum(axis=0) - 1)
