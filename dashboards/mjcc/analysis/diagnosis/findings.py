"""What a diagnosis is made of. All text is plain, and may hold names that users typed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from mjcc.analysis.changes import Change, SetRisk, SetSecurity
from mjcc.solving.result import Result


class Cause(StrEnum):
    ADN_BOUNDS = "ADN bounds"
    SHORTAGE = "Too little capacity"
    SURPLUS = "Too much generation"
    RAMPS = "Ramps"
    RESERVES = "Reserves"
    LINES = "Line limits"
    LARGEST_UNIT = "Loss of the largest unit"
    ANGLES = "Angle limits"


@dataclass(frozen=True)
class Conflict:
    """Demands that cannot all be met. `slots` count from 1, and `days` are the sample days' labels.

    For an overloaded line, `needed_mw` gives the rating that the closest dispatch needs, and `outages` the
    lines whose loss overloads it. `needed_epsilon` gives, for an ADN, the smallest ε with which it holds on
    its own, if there is one. For ADNs in a group, the key is the group's name.
    """

    cause: Cause
    text: str
    resources: tuple[str, ...] = ()
    slots: tuple[int, ...] = ()
    days: tuple[str, ...] = ()
    needed_mw: dict[str, float] = field(default_factory=dict)
    needed_epsilon: dict[str, float] = field(default_factory=dict)
    outages: tuple[str, ...] = ()


def needed_epsilons(conflicts: Iterable[Conflict]) -> dict[str, float]:
    """The ε that settles all of these conflicts, by chance constraint."""
    needed: dict[str, float] = {}
    for conflict in conflicts:
        needed |= {name: max(value, needed.get(name, 0)) for name, value in conflict.needed_epsilon.items()}
    return needed


@dataclass(frozen=True, eq=False)
class Fix:
    """`result` is the checked dispatch of the study after these changes, and names the method.

    It is what `solve` gives for that study, except that `exact` has stopped at a gap of 1 %.
    """

    text: str
    changes: tuple[Change, ...]
    result: Result

    @property
    def keeps_the_system(self) -> bool:
        """True if it touches only risk budgets, the outages to survive, emergency prices or the method."""
        return all(
            isinstance(own, SetRisk) or (isinstance(own, SetSecurity) and own.hold_angle_limits is None)
            for own in self.changes
        )


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`problem_feasible` is about the chance-constrained problem, whatever the method: None if unknown."""

    headline: str
    problem_feasible: bool | None
    conflicts: tuple[Conflict, ...] = ()
    fixes: tuple[Fix, ...] = ()
