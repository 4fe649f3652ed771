"""Conflicts within one ADN: days whose bounds no single trajectory can satisfy.

Bounds on power and on cumulative energy are difference constraints, so a set of days has no common
trajectory exactly when one of three simple comparisons fails. Each comparison makes a sentence.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mjcc.analysis.diagnosis.findings import Cause, Conflict, needed_epsilons
from mjcc.analysis.diagnosis.requirements import Requirements, epsilon_for
from mjcc.analysis.feasible_range import smallest_count
from mjcc.analysis.phrases import clock, on_days, periods, title_of
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import TOLERANCE, Derived, JointConstraint, allowed_violations
from mjcc_core.progress import Event
from mjcc_core.words import counted, listed, sentence, told_apart

_FEW_DAYS = 40
"""Up to this many sample days, the fewest that an ADN must give up is proven by the exact method."""

_STARTS = 12
_LIMITS = ("p_min", "p_max", "e_min", "e_max")
_P_MIN, _P_MAX, _E_MIN, _E_MAX = range(len(_LIMITS))


@dataclass(frozen=True)
class _Clash:
    size: float
    text: str
    slots: range
    samples: frozenset[int]


def adn_conflicts(requirements: Requirements) -> Iterator[Conflict]:
    """One for each ADN that fails even on its own, and one for each group whose ADNs fail together."""
    alone = []
    for adn in requirements.study.adns:
        own = requirements.own(requirements.model.programme, adn.name)
        strict = requirements.own(requirements.programme, adn.name)
        bounds = _Bounds(requirements, strict)
        if bounds.worst_clash([]).size > TOLERANCE and not _holds_alone(requirements, own, own.epsilon):
            requirements.monitor.report(Event(f"Looking at {adn.name}"))
            alone.append(_conflict(requirements, strict, bounds, _days_to_give_up(requirements, own, bounds)))
    yield from alone
    if requirements.method.uses_epsilon and all(conflict.needed_epsilon for conflict in alone):
        for shared in requirements.of_kinds(requirements.model.programme, ["adn"]).constraints:
            if len(shared.resources) > 1:
                epsilon = needed_epsilons(alone).get(shared.name, shared.epsilon)
                yield from _conflict_together(requirements, shared, epsilon)


def _conflict_together(
    requirements: Requirements, shared: JointConstraint, epsilon: float
) -> Iterator[Conflict]:
    """At `epsilon` each ADN holds on its own, but they may have to give up different days."""
    if _holds_alone(requirements, shared, epsilon):
        return
    days = shared.samples
    needed = smallest_count(
        lambda allowed: _holds_alone(requirements, shared, epsilon_for(allowed, days)),
        allowed_violations(epsilon, days) + 1,
        min(max(days // 2, _FEW_DAYS), days - 1),
    )
    text = (
        f"The ADNs {listed(shared.resources)} need to give up different days, and in the group {shared.name} "
        f"they share one allowance: its ε = {shared.epsilon:g} allows {shared.allowed or 'none'}."
    )
    if needed is not None and requirements.gives_up_days:
        about = "about " * (days > _FEW_DAYS)
        text += f" Together they would have to give up {about}{needed} of the {counted(days, 'day')}."
    eased = {} if needed is None else {shared.name: epsilon_for(needed, days)}
    yield Conflict(Cause.ADN_BOUNDS, text, shared.resources, needed_epsilon=eased)


def _days_to_give_up(requirements: Requirements, own: JointConstraint, bounds: "_Bounds") -> int | None:
    """None if no ε is enough."""

    def holds(allowed: int) -> bool:
        return _holds_alone(requirements, own, epsilon_for(allowed, own.samples))

    if requirements.method.averages_tail:
        return smallest_count(holds, own.allowed + 1, own.samples - 1)
    if not requirements.gives_up_days or not (together := bounds.many_days_that_agree()):
        return None
    needed = max(own.samples - together, own.allowed + 1)
    while own.samples <= _FEW_DAYS and needed - 1 > own.allowed and holds(needed - 1):
        needed -= 1
    return needed


def _holds_alone(requirements: Requirements, own: JointConstraint, epsilon: float) -> bool:
    whole = requirements.model.programme
    alone = replace(
        whole,
        cost=np.zeros_like(whole.cost),
        matrix=whole.matrix[:0],
        row_lower=whole.row_lower[:0],
        row_upper=whole.row_upper[:0],
        labels=whole.labels.take(slice(0)),
        derived=Derived.none(len(whole.cost)),
        constraints=(replace(own, epsilon=epsilon),),
    )
    return requirements.solvable(alone, exactly=len(requirements.study.samples) <= _FEW_DAYS)


def _conflict(
    requirements: Requirements, constraint: JointConstraint, bounds: "_Bounds", needed: int | None
) -> Conflict:
    (name,) = constraint.resources
    dropped: list[int] = []
    clash = bounds.worst_clash(dropped)
    # Tell the clash that is left once the ADN has given up the days that it may.
    while len(dropped) < constraint.allowed and needed is not None:
        without = {sample: bounds.worst_clash([*dropped, sample]) for sample in sorted(clash.samples)}
        dropped.append(min(without, key=lambda sample: without[sample].size))
        if without[dropped[-1]].size <= TOLERANCE:
            break
        clash = without[dropped[-1]]
    title = sentence(title_of(requirements.study, name))
    text = f"{title} {clash.text}{requirements.margin_note(name)}."
    if requirements.gives_up_days and needed is None:
        text += " No sample day leaves it room even on its own, so a larger ε cannot help."
    elif requirements.gives_up_days:
        about = "about " * (constraint.samples > _FEW_DAYS)
        whose = "its" if constraint.name == name else "its group's"
        text += (
            f" It would have to give up {about}{needed} of the {counted(constraint.samples, 'day')}, "
            f"and {whose} ε = {constraint.epsilon:g} allows {constraint.allowed or 'none'}."
        )
    # With many days, a problem that gives up most of them is as slow to solve as it is useless.
    eased = {}
    if needed is not None and needed <= max(constraint.samples // 2, _FEW_DAYS):
        eased[constraint.name] = epsilon_for(needed, len(requirements.study.samples))
    days = requirements.labels(clash.samples)
    return Conflict(Cause.ADN_BOUNDS, text, (name,), tuple(clash.slots), days, needed_epsilon=eased)


class _Bounds:
    def __init__(self, requirements: Requirements, own: JointConstraint) -> None:
        assert own.ordered is not None
        self._requirements, self._sign = requirements, np.array([1, -1, 1, -1])[:, None]
        need = own.ordered.need + own.radii[: own.first_general]
        self._need = np.stack([need[:, own.labels.where([limit])] for limit in _LIMITS])

    def many_days_that_agree(self) -> int:
        """The largest set found by starting from a typical day, and adding the nearest days that fit."""
        days = np.moveaxis(self._need, 1, 0)
        days = days[[self._has_trajectory(day) for day in days]]
        if not len(days):
            return 0

        def nearest_first(centre: Floats) -> Floats:
            return days[np.maximum(days - centre, 0).sum(axis=(1, 2)).argsort(kind="stable")]

        most = 0
        for hardest in nearest_first(np.median(days, axis=0))[:_STARTS]:
            count = 0
            for day in nearest_first(hardest):
                if self._has_trajectory(both := np.maximum(hardest, day)):
                    hardest, count = both, count + 1
            most = max(most, count)
        return most

    def _has_trajectory(self, need: Floats) -> bool:
        (p_min, p_max, e_min, e_max), hours = self._sign * need, self._requirements.study.slot_hours
        late = _worst_stretch(e_max, p_max * hours, e_min)
        early = _worst_stretch(-e_min, -p_min * hours, -e_max)
        return max((p_min - p_max).max(), (e_min - e_max).max(), late[0], early[0]) <= 0

    def worst_clash(self, dropped: list[int]) -> _Clash:
        need = self._need.copy()  # (bound, sample, slot)
        need[:, dropped] = -np.inf
        bounds, day = self._sign * need.max(axis=1), need.argmax(axis=1)
        energy = [self._over_a_stretch(bounds, day, late=late) for late in (True, False)]
        at_once = [self._in_one_slot(bounds, day, lower) for lower in (_E_MIN, _P_MIN)]
        # The simplest clash is the one to tell, but the size must not hide a larger one.
        clashes = [clash for clash in (*at_once, *energy) if clash.size > TOLERANCE] or at_once
        return replace(clashes[0], size=max(clash.size for clash in clashes))

    def _on(self, samples: np.ndarray) -> str:
        return on_days(self._requirements.labels(np.ravel(samples).tolist()))

    def _in_one_slot(self, bounds: Floats, day: np.ndarray, lower: int) -> _Clash:
        """The `lower` bound lies above the upper one that follows it in `_LIMITS`."""
        (least, most), day = bounds[lower : lower + 2], day[lower : lower + 2]
        study, t = self._requirements.study, int((least - most).argmax())
        low, high = told_apart(least[t], most[t])
        must, unit = f"draw {low} MW during {periods(study, [t + 1])}", "MW"
        if lower == _E_MIN:
            must, unit = f"have drawn {low} MWh by {clock(study, t + 1)}", "MWh"
        second = "on that same day" if day[0, t] == day[1, t] else self._on(day[1, t])
        text = f"must {must} {self._on(day[0, t])}, but at most {high} {unit} {second}"
        return _Clash(least[t] - most[t], text, range(t + 1, t + 2), frozenset(day[:, t].tolist()))

    def _over_a_stretch(self, bounds: Floats, day: np.ndarray, *, late: bool) -> _Clash:
        """If `late`: from the most energy allowed at s, full power does not reach the least needed at t.
        Otherwise: from the least energy needed at s, the least power overshoots the most allowed at t."""
        study, sign = self._requirements.study, 1 if late else -1
        start, power, goal = (_E_MAX, _P_MAX, _E_MIN) if late else (_E_MIN, _P_MIN, _E_MAX)
        signed = sign * bounds
        size, s, t = _worst_stretch(signed[start], signed[power] * study.slot_hours, signed[goal])
        asked, reach = told_apart(bounds[goal, t - 1], bounds[goal, t - 1] - sign * size)
        text = f"{'must have drawn' if late else 'may have drawn at most'} {asked} MWh by {clock(study, t)} "
        text += f"{self._on(day[goal, t - 1])}, but "
        if s:
            text += f"from at {'most' if late else 'least'} {bounds[start, s - 1]:,.1f} MWh "
            text += f"at {clock(study, s)} {self._on(day[start, s - 1])}, "
        if late:
            text += f"its power limit {self._on(day[power, s:t])} lets it reach only {reach} MWh"
        else:
            text += f"its least power {self._on(day[power, s:t])} already takes it to {reach} MWh"
        samples = [day[goal, t - 1], *day[power, s:t], *day[start, max(s - 1, 0) : s]]
        return _Clash(size, text, range(max(s, 1), t + 1), frozenset(map(int, samples)))


def _worst_stretch(start: Floats, step: Floats, goal: Floats) -> tuple[float, int, int]:
    """The largest goal[t] − start[s] − Σ_{s<τ≤t} step[τ] over 0 ≤ s < t; slots from 1, start[0] = 0."""
    climbed = np.cumsum(step)
    lead = np.append(0.0, start - climbed)[:-1]
    miss = goal - climbed - np.minimum.accumulate(lead)
    t = int(miss.argmax())
    return float(miss[t]), t - int(lead[t::-1].argmin()), t + 1
