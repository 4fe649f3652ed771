"""Cross-validation: how each training day fares under a dispatch that was made without it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.chance.programme import TOLERANCE, allowed_violations
from mjcc_core.dispatch.check import radii, row_excess
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Axes (day, resource). `needed_rho` is the ρ that would have covered the day: above the resource's own
    where it failed, and at most that where it held."""

    held: Bools
    needed_rho: Floats


def cross_validate(study: Study, folds: int, solve: Callable[[Study], Result]) -> HeldOut:
    """Folds are runs of consecutive samples, so that a spell of weather is not on both sides."""
    days, rho = np.arange(len(study.samples)), radii(study)
    held = np.zeros((len(days), len(study.resources)), bool)
    needed_rho = np.tile(rho, (len(days), 1))
    for fold in np.array_split(days, folds):
        result = solve(_trained_on(study, np.setdiff1d(days, fold)))
        if result.dispatch is not None:
            held[fold], needed_rho[fold] = _judge(result, study.samples.take(fold))
    return HeldOut(held, np.where(held, np.minimum(needed_rho, rho), needed_rho))


def _trained_on(study: Study, days: Ints) -> Study:
    """Each resource may give up as many days as in the whole study.

    With its own ε it might lose that right: 5 % of 16 days is none. The fold's dispatch would then be more
    cautious than the one that it stands for.
    """

    def epsilon(own: float) -> float:
        return min(allowed_violations(own, len(study.samples)), len(days) - 1) / len(days)

    budgets = {resource.name: {"epsilon": epsilon(resource.epsilon)} for resource in study.resources}
    return replace(study, samples=study.samples.take(days)).with_risk(resources=budgets)


def _judge(result: Result, unseen: Samples) -> tuple[Bools, Floats]:
    """A row is built for its worst kept sample, plus ρ times its norm. So a day needs as its ρ the distance
    by which it lies beyond that sample, over the norm: one solve tells what every larger ρ would do."""
    study, dispatch = result.study, result.dispatch
    assert dispatch is not None and result.violated is not None
    no_rho = np.zeros(len(study.resources))

    def rows(samples: Samples, rho: Floats) -> list[Floats]:
        """For each kind, the axes (sample, resource, row)."""
        kinds = row_excess(study, dispatch, samples, rho).values()
        return [np.concatenate(list(kind.values()), axis=2) for kind in kinds]

    first = study.samples.take([0])
    norms = [one - none for one, none in zip(rows(first, no_rho + 1), rows(first, no_rho), strict=True)]
    built_for = [np.full(norm.shape[1:], -np.inf) for norm in norms]
    for days in _chunks(study, len(study.samples)):
        given_up = [result.violated[days][:, study.positions(kind)] for kind in KINDS]
        for worst, excess, out in zip(
            built_for, rows(study.samples.take(days), no_rho), given_up, strict=True
        ):
            np.maximum(worst, np.where(out[..., None], -np.inf, excess).max(axis=0), out=worst)

    held, needed = [], []
    for days in _chunks(study, len(unseen)):
        excesses = rows(unseen.take(days), no_rho)
        held.append(np.hstack([excess.max(axis=2) <= TOLERANCE for excess in excesses]))
        beyond = [
            np.where(excess > TOLERANCE, (excess - worst) / np.maximum(norm, TOLERANCE), 0).max(axis=2)
            for excess, worst, norm in zip(excesses, built_for, norms, strict=True)
        ]
        needed.append(np.hstack(beyond))
    return np.vstack(held), np.vstack(needed)


def _chunks(study: Study, days: int) -> Iterator[Ints]:
    step = max(1, _CELLS_AT_ONCE // (study.slots * (5 * len(study.resources) + len(study.grid.lines))))
    return (np.arange(first, min(first + step, days)) for first in range(0, days, step))
