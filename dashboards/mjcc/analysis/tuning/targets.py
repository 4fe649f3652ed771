"""What a reliability asks of n held-out days, and the ρ that would deliver it."""

import math
from collections.abc import Collection

import numpy as np

from mjcc.analysis.tuning.held_out import HeldOut, owners
from mjcc_core.dispatch.kinds import ADN_RESERVE, KINDS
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
