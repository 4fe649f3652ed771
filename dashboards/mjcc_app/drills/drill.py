"""A drill: a recipe, what the trainee may set, what goes wrong, and what that costs."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from mjcc.analysis.changes import Change
from mjcc_core.arrays import added_field, fingerprint
from mjcc_core.chance.methods import METHODS
from mjcc_data.plain import Range, Section
from mjcc_data.recipes.recipe import Recipe

DRILL_METHODS = tuple(name for name, method in METHODS.items() if not method.exhaustive)
"""An exhaustive method may end at a time limit, and a score must not depend on the machine's speed."""

SURPRISE_KINDS = ("line_out", "line_rating", "generator_out", "load", "renewable_capacity", "forecast_error")
"""The changes that can begin in the middle of a day."""

Price = Annotated[float, Range(0, 1e6)]


class Penalties(Section):
    """In $/MWh, but `redispatch` in $ each time. `shortfall` is the price of load that is not served."""

    shortfall: Price = 60.0
    spill: Price = 20.0
    adn: Price = 60.0
    overload: Price = 100.0
    redispatch: Price = 0.0
    emergency: Price | None = added_field(None, format=2)

    @property
    def emergency_price(self) -> float:
        return self.shortfall / 2 if self.emergency is None else self.emergency


class Operation(Section):
    """A drill with these rules pools its reserves, and judges the day-ahead decision apart from what is done
    later. A line trips once it has been above `emergency_rating` times its rating for `trip_after_slots`."""

    trip_after_slots: Annotated[int, Range(1, 96)] | None = None
    emergency_rating: Annotated[float, Range(1, 10)] = 1.0


@dataclass(frozen=True)
class Surprise:
    """A change that strikes unannounced as `slot`, counted from 1, begins, and lasts to the end.

    That slot runs on the old dispatch. With `redispatch`, the trainee may then replace the rest.
    """

    slot: int
    change: Change
    message: str = ""
    redispatch: bool = True


@dataclass(frozen=True, eq=False)
class Drill:
    """`changes` are known beforehand. `controls` name what the trainee sets, as in "epsilon.generator" or
    "rho.A4"; None offers ε and ρ for each kind of resource. `seed` chooses the days that are played.
    """

    title: str
    briefing: str = ""
    lesson: str = ""
    recipe: Recipe = field(default_factory=Recipe)
    changes: tuple[Change, ...] = ()
    surprises: tuple[Surprise, ...] = ()
    controls: tuple[str, ...] | None = None
    methods: tuple[str, ...] = ("certified", "alsox-multi", "cvar", "robust", "mean")
    penalties: Penalties = field(default_factory=Penalties)
    unseen_days: int = 300
    seed: int = 1
    operation: Operation | None = added_field(None, format=2)  # noqa: RUF009

    @cached_property
    def key(self) -> str:
        """Equal for two drills exactly when they have one title and give the same scores."""
        return fingerprint(
            self.title,
            self.recipe,
            [change.to_dict() for change in self.changes],
            [(s.slot, s.change.to_dict(), s.redispatch) for s in self.surprises],
            self.controls,
            self.methods,
            self.penalties,
            self.unseen_days,
            *filter(None, [self.operation]),
        )

    @property
    def days_drawn(self) -> int:
        """The unseen days that are scored, and half as many again for the well-tuned policy to tune on."""
        return self.unseen_days * 3 // 2

    @property
    def event_slots(self) -> tuple[int, ...]:
        """How many slots have passed when a re-dispatch can first answer each event."""
        slots = self.recipe.window.slots
        return tuple(sorted({s.slot for s in self.surprises if s.redispatch and s.slot < slots}))

    @property
    def decision_slots(self) -> tuple[int, ...]:
        """The same for the decisions that are judged over many days. The first is 0."""
        return (0,) if self.operation else (0, *self.event_slots)
