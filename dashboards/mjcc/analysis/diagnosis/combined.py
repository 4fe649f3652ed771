"""A fix that changes several things at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from mjcc.analysis.changes import (
    Ramp,
    ScaleLoad,
    SetSecurity,
)
from mjcc.analysis.diagnosis.findings import Cause, Conflict, Fix, needed_epsilons
from mjcc.analysis.diagnosis.trials import (
    Changes,
    Dial,
    Trials,
    capped_margins,
    higher_ratings,
    largest_margin,
    own_epsilons,
    unhindered_ramp,
)
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.study import Study

_MOST_STEPS = 8
_LEAST_PART = 0.001


def combined_fix(
    trials: Trials, conflicts: Sequence[Conflict], find_conflicts: Callable[[Study], Sequence[Conflict]]
) -> Iterator[Fix]:
    """For a study with several faults, where one conflict hides the next.

    Ease each conflict in turn, generously, until a dispatch appears. Then take back what is not needed.
    """
    dials: list[Dial] = []
    parts: list[float] = []

    def together(position: int = -1, part: float = 0.0) -> Changes:
        """All dials at their parts, except that the one at `position` is at `part`."""
        settings = [part if index == position else own for index, own in enumerate(parts)]
        return tuple(change for dial, own in zip(dials, settings, strict=True) if own for change in dial(own))

    study = trials.study
    for _ in range(_MOST_STEPS):
        if (relief := _relief(study, conflicts)) is None:
            return
        dials.append(relief)
        parts.append(1.0)
        if trials.works(together()):
            break
        study = trials.changed(together())
        conflicts = find_conflicts(study)
    else:
        return
    for position in reversed(range(len(dials))):
        dial = partial(together, position)
        parts[position] = 0.0 if trials.works(dial(0.0)) else trials.boundary(dial, 1.0, _LEAST_PART)
    changes = together()
    yield trials.fix(f"Several things at once. {'; '.join(change.describe() for change in changes)}", changes)


def _relief(study: Study, conflicts: Sequence[Conflict]) -> Dial | None:
    """For the first conflict's cause: from no change at 0 to a generous one at 1.

    The margins of `cvar-w1` can block a dispatch without showing as any conflict.
    """
    cause = conflicts[0].cause if conflicts else None
    alike = [conflict for conflict in conflicts if conflict.cause is cause]
    kinds = {Cause.ADN_BOUNDS: ("adn",), Cause.RESERVES: ("generator",), None: KINDS}.get(cause, ())
    if margin := largest_margin(study, kinds):
        return lambda part: capped_margins(study, kinds, _short(margin * (1 - part)))
    if cause is None:
        return None
    if cause is Cause.ADN_BOUNDS:
        epsilon = needed_epsilons(alike)
        return (lambda _: own_epsilons(study, epsilon)) if epsilon else None
    if cause is Cause.LINES:
        return lambda part: higher_ratings(study, alike, 2 * part)
    if cause is Cause.LARGEST_UNIT:
        return lambda _: (SetSecurity(largest_unit=False),)
    if cause is Cause.ANGLES:
        return lambda _: (SetSecurity(hold_angle_limits=False),)
    if cause is Cause.RAMPS:
        return lambda part: (Ramp(ramp_per_hour=_short(study.ramp_per_hour + part * unhindered_ramp(study))),)
    step = 1.0 if cause is Cause.SURPLUS else -0.3
    return lambda part: (ScaleLoad(factor=_short(1 + part * step)),)


def _short(value: float) -> float:
    return float(f"{value:.3g}")
