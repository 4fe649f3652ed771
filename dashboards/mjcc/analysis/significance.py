"""Which differences in reliability between two results are more than the luck of their unseen days."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from mjcc.solving.result import Result
from mjcc_core.arrays import Bools, Floats

LEVEL = 0.05
"""The most that the chance may be of calling any difference between two results real when none is."""

SYSTEM = ("system", "")

Subject = tuple[str, str]
"""A kind and a name: a resource, a risk group, or `SYSTEM`."""


@dataclass(frozen=True)
class Shift:
    """The share of unseen days on which something holds, in the baseline and in the other result."""

    subject: Subject
    before: float
    after: float
    beyond_chance: bool

    @property
    def size(self) -> float:
        return abs(self.after - self.before)


def days_held(result: Result) -> dict[Subject, Bools]:
    """Whether each subject holds on each unseen day. What was not measured is left out."""
    if (excess := result.test_excess) is None:
        return {}
    study = result.study
    members = {SYSTEM: list(range(len(study.resources)))}
    members |= {(own.kind, own.name): [position] for position, own in enumerate(study.resources)}
    members |= {(b.kind, b.name): [study.position[name] for name in b.members] for b in study.budgets}
    worst = {subject: excess[:, columns].max(axis=1) for subject, columns in members.items()}
    return {subject: own <= study.tolerance_mw for subject, own in worst.items() if not np.isnan(own).any()}


def reliability_shifts(baseline: Result, other: Result) -> list[Shift]:
    """One for each subject that both results measure: those beyond chance first, and then by size.

    A change acts on the same unseen days, so each subject gets McNemar's exact test on its pairs of days.
    That test stays valid for two unrelated sets of days. Sets of unequal size get Fisher's exact test.
    Holm's correction allows for testing all the subjects at once.
    """
    before, after = days_held(baseline), days_held(other)
    subjects = [subject for subject in before if subject in after]
    verdicts = _holm(np.array([_p_value(before[subject], after[subject]) for subject in subjects]))
    shifts = [
        Shift(subject, float(before[subject].mean()), float(after[subject].mean()), bool(verdict))
        for subject, verdict in zip(subjects, verdicts, strict=True)
    ]
    return sorted(shifts, key=lambda shift: (not shift.beyond_chance, -round(shift.size, 9)))


def _p_value(before: Bools, after: Bools) -> float:
    if len(before) != len(after):
        from scipy.stats import fisher_exact

        return float(fisher_exact([[held.sum(), (~held).sum()] for held in (before, after)]).pvalue)
    lost, won = int((before & ~after).sum()), int((after & ~before).sum())
    return min(1.0, 2 * float(bdtr(min(lost, won), lost + won, 0.5)))


def _holm(p_values: Floats) -> Bools:
    order = np.argsort(p_values)
    rejected = np.zeros(len(order), bool)
    rejected[order] = np.logical_and.accumulate(p_values[order] <= LEVEL / np.arange(len(order), 0, -1))
    return rejected
