"""A study: everything that one dispatch problem depends on, as an immutable value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mjcc_core.arrays import Bools, Floats, Ints, fingerprint, freeze
from mjcc_core.dispatch.consistency import check_study
from mjcc_core.dispatch.risk import ByKind, OwnRisk, PerKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.errors import InputError, check_type, suggestion
from mjcc_core.grid.network import Grid


@dataclass(frozen=True)
class Renewable:
    name: str
    bus: int
    capacity_mw: float
    forecast_mw: tuple[float, ...]


@dataclass(frozen=True)
class Adn:
    name: str
    bus: int


@dataclass(frozen=True)
class Resource:
    """A generator, an ADN or a rated line."""

    name: str
    kind: str
    epsilon: float
    rho: float


@dataclass(frozen=True)
class Budget:
    """One joint chance constraint: all rows of these resources hold together on all but ⌊εn⌋ samples."""

    name: str
    epsilon: float
    members: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Making one checks it, and raises `InputError` for what is wrong.

    `start_hour` is the clock time of slot 1, for labels only. `origin` says in a sentence where the
    samples come from, and so whether they are synthetic. `previous_output_mw`, over the units, is their
    output in the slot before the first; where it is given, ramps limit the step into slot 1 too.
    """

    grid: Grid
    load_profile: Floats  # (slot,)
    slot_hours: float
    cost_segments: int
    ramp_per_hour: float
    generator_reserve_price: float  # $/MWh
    adn_reserve_price: float  # $/MWh
    risk: Risk
    renewables: tuple[Renewable, ...]
    adns: tuple[Adn, ...]
    samples: Samples
    test_samples: Samples | None = None
    start_hour: float = 0.0
    origin: str = ""
    previous_output_mw: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "load_profile")
        check_study(self)

    def __repr__(self) -> str:
        return (
            f"<Study of {self.grid.name}: {self.slots} slots, {len(self.renewables)} renewables, "
            f"{len(self.adns)} ADNs, {len(self.samples)} samples, {len(self.test_samples or ())} test days>"
        )

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Study) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def slots(self) -> int:
        return len(self.load_profile)

    @property
    def forecast_mw(self) -> Floats:
        """Axes (renewable, slot)."""
        return np.array([farm.forecast_mw for farm in self.renewables], float).reshape(-1, self.slots)

    @property
    def fixed_load_mw(self) -> Floats:
        """Axes (bus, slot)."""
        buses = self.grid.buses
        return np.outer(buses.load_mw, self.load_profile) + buses.shunt_mw[:, None]

    @cached_property
    def resources(self) -> tuple[Resource, ...]:
        """The "resource" axis: the units, then the ADNs, then the rated lines."""
        line_names = self.grid.line_names
        named = [
            *((name, "generator") for name in self.grid.unit_names),
            *((adn.name, "adn") for adn in self.adns),
            *((line_names[line], "line") for line in self.grid.rated),
        ]
        return tuple(Resource(name, kind, *self.risk.of(name, kind)) for name, kind in named)

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each resource's place on the resource axis, by its name."""
        return {resource.name: at for at, resource in enumerate(self.resources)}

    def positions(self, kind: str) -> Ints:
        """The places of one kind on the resource axis."""
        return np.flatnonzero([resource.kind == kind for resource in self.resources])

    @cached_property
    def budgets(self) -> tuple[Budget, ...]:
        """The chance constraints. Every resource is a member of exactly one."""
        return tuple(Budget(resource.name, resource.epsilon, (resource.name,)) for resource in self.resources)

    def by_budget(self, failed: Bools) -> Bools:
        """From the axes (sample, resource) to (sample, budget): whether any member failed."""
        members = ([self.position[name] for name in budget.members] for budget in self.budgets)
        return np.column_stack([failed[:, own].any(axis=1) for own in members])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two studies exactly when their content is."""
        return fingerprint(self)

    def with_risk(
        self,
        *,
        epsilon: PerKind | ByKind | None = None,
        rho: PerKind | ByKind | None = None,
        resources: Mapping[str, Mapping[str, float | None]] | None = None,
    ) -> "Study":
        """This study with other risk budgets.

        `epsilon` and `rho` are a number, or a dict by kind: "generator", "adn", "line". A resource with a
        value of its own keeps it; change that through `resources`, as in {"G2": {"epsilon": 0.1}}, where
        None gives the resource back to its kind.
        """
        own = dict(self.risk.resources)
        example = 'Write it as {"G2": {"epsilon": 0.1}}'
        check_type(resources or {}, Mapping, "resources", example)
        for name, values in (resources or {}).items():
            check_type(name, str, "resources, a name", example)
            check_type(values, Mapping, f"resources, {name}", example)
            for key in values.keys() - {"epsilon", "rho"}:
                raise InputError(f"unknown key {key!r}", place=name, fix=suggestion(key, ["epsilon", "rho"]))
            own[name] = replace(own.get(name, OwnRisk()), **values)
        own = {name: values for name, values in own.items() if values != OwnRisk()}
        return replace(self, risk=Risk(self.risk.epsilon.updated(epsilon), self.risk.rho.updated(rho), own))


def require_study(value: object, place: str = "study") -> None:
    check_type(value, Study, place, "Get one from load_study or build_study, or from a result's .study")
