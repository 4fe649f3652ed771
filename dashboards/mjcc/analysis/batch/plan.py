"""The points of a sweep, and which of them start from which."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np

from mjcc.analysis.looseness import Looseness, looseness
from mjcc_core import __version__
from mjcc_core.arrays import fingerprint
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.chance.solution import Options
from mjcc_core.dispatch.kinds import KINDS, check_kind
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import check_time_limit
from mjcc_data.size_limits import SWEEP_POINTS
from mjcc_data.streams import Streams

CHAIN_POINTS = 8
"""Longer runs of neighbours are cut into chains of at most this many points, which workers can share."""


@dataclass(frozen=True)
class SweepPoint:
    """None stands for the study's own days, ε or ρ."""

    study: str
    seed: int | None
    method: str
    epsilon: float | None
    rho: float | None

    @property
    def family(self) -> tuple[str, int | None, str]:
        """Equal for points that differ only in their risk."""
        return self.study, self.seed, self.method

    @property
    def looseness(self) -> Looseness:
        return looseness(self.epsilon, self.rho)


@dataclass(frozen=True, eq=False)
class SweepPlan:
    """Every combination of the values. Making one checks them. ε and ρ apply to the resources of `kinds`,
    except those with values of their own; a seed draws a new split into sample days and unseen days."""

    studies: Mapping[str, Study]
    methods: Sequence[str]
    rhos: Sequence[float] = ()
    epsilons: Sequence[float] = ()
    seeds: Sequence[int] = ()
    kinds: Sequence[str] = KINDS
    gap: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if not (self.studies and self.methods and self.kinds):
            raise InputError("a sweep needs at least one study, one method and one kind of resource")
        axes = (self.studies, self.methods, self.rhos, self.epsilons, self.seeds)
        SWEEP_POINTS.check(math.prod(len(axis) or 1 for axis in axes))
        for method in self.methods:
            check_method(method)
        for rho in self.rhos:
            check_rho(rho, "rho")
        for epsilon in self.epsilons:
            check_epsilon(epsilon, "epsilon")
        for kind in self.kinds:
            check_kind(kind)
        for seed in self.seeds:
            if not isinstance(seed, int | np.integer) or seed < 0:
                raise InputError(f"a seed is a whole number from 0, not {seed!r}")
        for name, study in self.studies.items() if self.seeds else ():
            _check_days_to_deal(study, name)
        Options(gap=self.gap)
        check_time_limit(self.time_limit)

    @cached_property
    def points(self) -> tuple[SweepPoint, ...]:
        """In the order of the values given, ρ changing fastest. A value given twice counts once."""
        seeds = [int(seed) for seed in self.seeds]
        epsilons, rhos = ([float(value) + 0.0 for value in axis] for axis in (self.epsilons, self.rhos))
        own: list[Any] = [None]
        combinations = product(self.studies, seeds or own, self.methods, epsilons or own, rhos or own)
        return tuple(dict.fromkeys(SweepPoint(*values) for values in combinations))

    @cached_property
    def before(self) -> dict[SweepPoint, SweepPoint]:
        """The tighter neighbour that a point starts from. The plan alone decides it, and never the workers,
        so that the costs are the same however the work is shared."""
        runs: dict[object, list[SweepPoint]] = {}
        along_rho = len(set(self.rhos)) >= len(set(self.epsilons))
        for point in sorted(self.points, key=lambda point: point.looseness):
            if METHODS[point.method].proves:
                runs.setdefault((point.family, point.epsilon if along_rho else point.rho), []).append(point)
        before: dict[SweepPoint, SweepPoint] = {}
        for run in runs.values():
            chains = math.ceil(len(run) / CHAIN_POINTS)
            for first, end in pairwise(len(run) * chain // chains for chain in range(chains + 1)):
                before |= {later: earlier for earlier, later in pairwise(run[first:end])}
        return before

    def key(self, point: SweepPoint) -> str:
        """Equal for two points, of any plans, only if everything that their answers depend on is."""
        values = point.epsilon, point.rho
        risks = [None if value is None else dict.fromkeys(self.kinds, value) for value in values]
        gap = self.gap if METHODS[point.method].proves else None
        study = self.studies[point.study].fingerprint
        return fingerprint(__version__, study, point.seed, point.method, risks, gap, self.time_limit)


def dealt_anew(study: Study, seed: int) -> Study:
    """The study with its sample days and unseen days shuffled together, and dealt out in the same numbers."""
    assert study.test_samples is not None
    both = (study.samples, study.test_samples)
    arrays = {name: np.concatenate([getattr(part, name) for part in both]) for name in ("error_mw", *BOUNDS)}
    days = Samples(**arrays, labels=())
    order = Streams(seed).generator("sweep").permutation(len(days))
    training = len(study.samples)
    return replace(study, samples=days.take(order[:training]), test_samples=days.take(order[training:]))


def _check_days_to_deal(study: Study, name: str) -> None:
    unseen = study.test_samples
    if unseen is None or np.isnan(unseen.error_mw).any() or np.isnan(unseen.p_min_mw).any():
        raise InputError(
            "a seed deals the sample days and unseen days anew, and this study has no complete unseen days",
            file=name,
            fix="Add test samples, or write one study per seed with mjcc new --seed and sweep them all",
        )
