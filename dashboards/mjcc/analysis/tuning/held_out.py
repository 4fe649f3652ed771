"""Cross-validation: how each sample day fares under a dispatch made without it, and the ρ that it needed."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mjcc.solving.result import Result
from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.programme import TOLERANCE, allowed_violations
from mjcc_core.dispatch.check import row_excess
from mjcc_core.dispatch.kinds import ADN_RESERVE, KINDS
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study

_CELLS_AT_ONCE = 1_000_000
Members = dict[str, list[int]]
"""Positions on the resource axis, by kind."""


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`held` has the axes (day, resource), and `needed_rho` (day, part). It is the ρ that would have covered
    the day: above the part's own where it failed, and at most that where it held.

    A part is the rows that have one ρ. The parts are the resources, and then each ADN's reserve rows.
    """

    held: Bools
    needed_rho: Floats


def cross_validate(study: Study, folds: int, solve: Callable[[Study], Result]) -> HeldOut:
    """Folds are runs of consecutive samples, so that a spell of weather is not on both sides."""
    days = np.arange(len(study.samples))
    rho = np.append(study.radii, [study.risk.reserve_rho_of(adn.name) for adn in study.adns])
    held = np.zeros((len(days), len(study.resources)), bool)
    needed_rho = np.tile(rho, (len(days), 1))
    for fold in np.array_split(days, folds):
        result = solve(_trained_on(study, np.setdiff1d(days, fold)))
        if result.dispatch is not None:
            held[fold], needed_rho[fold] = _judge(result, study.samples.take(fold))
    return HeldOut(held, needed_rho)


def owners(study: Study) -> Ints:
    """Each part's place on the resource axis."""
    return np.append(np.arange(len(study.resources)), study.positions("adn"))


def _trained_on(study: Study, days: Ints) -> Study:
    """Each chance constraint may give up as many days as in the whole study.

    With its own ε it might lose that right: 5 % of 16 days is none. The fold's dispatch would then be more
    cautious than the one that it stands for.
    """

    def epsilon(own: float) -> float:
        return min(allowed_violations(own, len(study.samples)), len(days) - 1) / len(days)

    budgets = {budget.name: {"epsilon": epsilon(budget.epsilon)} for budget in study.budgets}
    return replace(study, samples=study.samples.take(days)).with_risk(resources=budgets)


def _judge(result: Result, unseen: Samples) -> tuple[Bools, Floats]:
    """A row is built for its worst kept sample, plus ρ times its norm. So a day needs as its ρ the distance
    by which it lies beyond that sample, over the norm: one solve tells what every larger ρ would do."""
    study, dispatch = result.study, result.dispatch
    assert dispatch is not None and result.violated is not None
    no_rho, slack = np.zeros(len(study.resources)), study.tolerance_mw

    def rows(samples: Samples, rho: Floats) -> list[Floats]:
        """For each kind, and then for the ADNs' reserves, the axes (sample, part, row)."""
        kinds = row_excess(study, dispatch, samples, rho, floor_mw=-np.inf)
        reserves = kinds["adn"].pop("reserve_up")
        return [*(np.concatenate(list(kind.values()), axis=2) for kind in kinds.values()), reserves]

    first = study.samples.take([0])
    norms = [one - none for one, none in zip(rows(first, no_rho + 1), rows(first, no_rho), strict=True)]
    built_for = [np.full(norm.shape[1:], -np.inf) for norm in norms]
    for days in _chunks(study, len(study.samples)):
        given_up = [result.violated[days][:, study.positions(kind)] for kind in (*KINDS, "adn")]
        excesses = rows(study.samples.take(days), no_rho)
        for worst, excess, out in zip(built_for, excesses, given_up, strict=True):
            np.maximum(worst, np.where(out[..., None], -np.inf, excess).max(axis=0), out=worst)

    held, needed = [], []
    for days in _chunks(study, len(unseen)):
        excesses = rows(unseen.take(days), no_rho)
        held.append(np.hstack([excess.max(axis=2) <= slack for excess in excesses]))
        beyond = [
            np.where(excess > slack, (excess - worst) / np.maximum(norm, TOLERANCE), 0).max(axis=2)
            for excess, worst, norm in zip(excesses, built_for, norms, strict=True)
        ]
        needed.append(np.hstack(beyond))
    by_resource, reserves = np.split(np.vstack(held), [len(study.resources)], axis=1)
    by_resource[:, study.positions("adn")] &= reserves
    return by_resource, np.vstack(needed)


def _chunks(study: Study, days: int) -> Iterator[Ints]:
    step = max(1, _CELLS_AT_ONCE // (study.slots * (5 * len(study.resources) + len(study.grid.lines))))
    return (np.arange(first, min(first + step, days)) for first in range(0, days, step))


def days_to_hold(target: float, days: int) -> int:
    """A new day is as likely as any of the n known ones to be the worst of the n + 1. So covering j of them
    covers it with probability j / (n + 1), and the answer can be more days than there are."""
    return max(math.ceil(target * (days + 1) - 1e-9), 1)


def fewest_days(target: float) -> int | None:
    """The least n for which `days_to_hold` is at most n. No number of days shows certainty."""
    return math.ceil(target / (1 - target) - 1e-9) if target < 1 else None


def tunable(study: Study, kinds: Collection[str] = KINDS) -> Members:
    """The resources that follow their kind's ρ. Kinds with none are left out."""
    own = {name for name, values in study.risk.resources.items() if values.rho is not None}
    free = [(at, resource.kind) for at, resource in enumerate(study.resources) if resource.name not in own]
    by_kind = {kind: [at for at, its in free if its == kind] for kind in KINDS if kind in kinds}
    return {kind: positions for kind, positions in by_kind.items() if positions}


def parts_by_radius(study: Study, members: Members) -> dict[str, list[int]]:
    """The parts, as in `HeldOut`, of each ρ that is chosen. Without farms, no reserve is ever called."""
    if "adn" not in members or not study.renewables:
        return members
    first = len(study.resources)
    reserves = first + np.flatnonzero(np.isin(owners(study)[first:], members["adn"]))
    return members | {ADN_RESERVE: reserves.tolist()}


def wanted_rho(study: Study, kinds: Members, held_out: HeldOut, system: float | None) -> dict[str, float]:
    """Each least ρ with which every chance constraint, and the whole system, holds on enough days."""
    parts, owner = parts_by_radius(study, kinds), owners(study)
    tuned = {at for positions in kinds.values() for at in positions}
    targets = [({study.position[name] for name in b.members}, 1 - b.epsilon) for b in study.budgets]
    if system is not None:
        targets.append((set(study.position.values()), system))
    wanted = np.zeros(len(parts))
    for together, target in targets:
        theirs = ([part for part in own if owner[part] in together] for own in parts.values())
        needed = np.column_stack([held_out.needed_rho[:, own].max(axis=1, initial=0) for own in theirs])
        # The days to give up are the most extreme for any ρ, each measured against its worst day.
        extremity = (needed / np.maximum(needed.max(axis=0), 1e-9)).sum(axis=1)
        extremity[~held_out.held[:, list(together - tuned)].all(axis=1)] = np.inf
        kept = np.argsort(extremity, kind="stable")[: days_to_hold(target, len(study.samples))]
        wanted = np.maximum(wanted, needed[kept].max(axis=0))
    return dict(zip(parts, wanted.tolist(), strict=True))
