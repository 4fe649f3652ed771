"""What a reliability asks of n held-out days, and the ρ that would deliver it."""

import math
from collections.abc import Collection

import numpy as np

from mjcc.analysis.tuning.held_out import HeldOut
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study

Members = dict[str, list[int]]
"""Positions on the resource axis, by kind."""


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
    by_kind = {
        kind: [
            at
            for at, resource in enumerate(study.resources)
            if resource.kind == kind and resource.name not in own
        ]
        for kind in KINDS
        if kind in kinds
    }
    return {kind: positions for kind, positions in by_kind.items() if positions}


def wanted_rho(study: Study, kinds: Members, held_out: HeldOut, system: float | None) -> dict[str, float]:
    """Each kind's least ρ with which all its resources, and the whole system, hold on enough days."""
    days = len(study.samples)
    ranked = np.sort(held_out.needed_rho, axis=0)
    wanted = {
        kind: max(
            float(ranked[min(days_to_hold(1 - study.resources[at].epsilon, days), days) - 1, at])
            for at in positions
        )
        for kind, positions in kinds.items()
    }
    if system is None:
        return wanted

    # The system gives up the days that are most extreme for any kind, each measured against its worst day.
    needed = np.column_stack([held_out.needed_rho[:, positions].max(axis=1) for positions in kinds.values()])
    extremity = (needed / np.maximum(needed.max(axis=0), 1e-9)).sum(axis=1)
    fixed = np.setdiff1d(np.arange(len(study.resources)), np.concatenate(list(kinds.values())))
    extremity[~held_out.held[:, fixed].all(axis=1)] = np.inf
    kept = np.argsort(extremity, kind="stable")[: days_to_hold(system, days)]
    return {
        kind: max(wanted[kind], float(rho)) for kind, rho in zip(kinds, needed[kept].max(axis=0), strict=True)
    }
