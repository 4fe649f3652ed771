"""A study: everything that one dispatch problem depends on, as an immutable value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mjcc_core.arrays import Bools, Floats, Ints, added_field, fingerprint, freeze
from mjcc_core.chance.programme import TOLERANCE, unit_of
from mjcc_core.dispatch import consistency
from mjcc_core.dispatch.display import facts_table
from mjcc_core.dispatch.kinds import GROUP, KIND_PLURALS
from mjcc_core.dispatch.risk import ByKind, Group, OwnRisk, PerKind, Risk, groups_from
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.sites import Adn, Load, Renewable
from mjcc_core.dispatch.units import Commitment, Unit
from mjcc_core.errors import InputError, check_type, suggestion
from mjcc_core.grid.flows import flow_model
from mjcc_core.grid.network import Grid
from mjcc_core.words import counted, listed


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
    kind: str
    epsilon: float
    members: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One dispatch problem, as an immutable value. Get one from `build_study` or `load_study`.

    Attributes
    ----------
    grid, load_profile, renewables, adns
        The network, the load factor of each slot, and the farms and ADNs.
    samples, test_samples
        The sample days, and the unseen days on which reliability is measured.
    risk, resources
        ε and ρ as they were given, and as they apply to each generator, ADN and rated line.
    slots, slot_hours, start_hour
        The horizon. `start_hour` is the clock time of slot 1, for labels only.
    origin
        A sentence on where the samples come from, and so on whether they are synthetic.
    previous_output_mw
        If given, the units' output before slot 1, from which ramps limit the first step.
    units, loads, known_outputs, security, hold_angle_limits
        As [[generator]], [[load]], [[known_output]], [security] with [emergency], and
        grid.hold_angle_limits in study.toml.
    ptdf
        The power transfer distribution factors, as a table of lines by buses.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> len(study.samples), study.ptdf.shape
    (10, (20, 14))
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
    units: tuple[Unit, ...] = added_field((), format=2)
    loads: tuple[Load, ...] = added_field((), format=2)
    known_outputs: tuple[Renewable, ...] = added_field((), format=2)
    security: Security = added_field(Security(), format=2)  # noqa: RUF009
    hold_angle_limits: bool = added_field(False, format=2)

    def __post_init__(self) -> None:
        freeze(self, np.float64, "load_profile")
        if self.load_profile.ndim != 1 or not self.slots:
            raise InputError("there must be one load factor per slot", place="grid.load_profile")
        consistency.check_ranges(
            ("grid.cost_segments", self.cost_segments, 1),
            ("grid.ramp_per_hour", self.ramp_per_hour, 0),
            ("horizon.slot_hours", self.slot_hours, 1e-4),
            ("reserve_price.generator", self.generator_reserve_price, 0),
            ("reserve_price.adn", self.adn_reserve_price, 0),
            *((f"grid.load_profile, slot {t}", factor, 0) for t, factor in enumerate(self.load_profile, 1)),
        )
        consistency.check_units(self.grid, self.previous_output_mw)
        sites: dict[str, Any] = {"renewable": self.renewables, "known_output": self.known_outputs}
        consistency.check_sites(self.grid, self.slots, **sites, adn=self.adns)
        consistency.check_islands(self.grid, self.renewables)
        consistency.check_security(self.security, self.grid)
        consistency.check_own_risks(self.risk, self.grid, self.adns)
        consistency.check_groups(self.risk, self.grid, self.adns)
        for samples, unseen in ((self.samples, False), (self.test_samples, True)):
            if samples is not None:
                consistency.check_samples(samples, self.renewables, self.adns, self.slots, unseen=unseen)

    def __repr__(self) -> str:
        return (
            f"<Study of {self.grid.name}: {self.slots} slots, {counted(len(self.renewables), 'farm')}, "
            f"{len(self.adns)} ADNs, {len(self.samples)} samples, {len(self.test_samples or ())} unseen days>"
        )

    def _repr_html_(self) -> str:
        grid, risk = self.grid, self.risk
        sizes = {"generator": len(grid.units), "line": len(grid.lines)}
        facts = {
            "Grid": f"{len(grid.buses.number):,} buses, "
            + listed(counted(n, what) for what, n in sizes.items()),
            "Horizon": f"{counted(self.slots, 'slot')} of {self.slot_hours:g} h",
            "Farms": listed(f"{farm.name} ({farm.capacity_mw:g} MW)" for farm in self.renewables) or "none",
            "ADNs": listed((adn.name for adn in self.adns), 10) or "none",
            "Days": f"{len(self.samples):,} sample days and {len(self.test_samples or ()):,} unseen",
            "Risk ε": ", ".join(f"{name} {risk.epsilon[kind]:g}" for kind, name in KIND_PLURALS.items()),
            "Margin ρ": ", ".join(f"{name} {risk.rho[kind]:g} MW" for kind, name in KIND_PLURALS.items()),
            "ρ of ADN reserves": "" if risk.rho.adn_reserve is None else f"{risk.rho.adn_reserve:g} MW",
            "Own ε or ρ": listed(risk.resources),
            "Groups": listed(f"{group.name} (ε {group.epsilon:g})" for group in risk.groups),
            "Plan": "a commitment or output limits" * self.planned,
            "Secure against": self.security.outages_in_words,
            "Data": self.origin,
        }
        return facts_table(f"Study of {grid.name}", facts)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Study) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def slots(self) -> int:
        return len(self.load_profile)

    @property
    def available_mw(self) -> Floats:
        """The farms' forecasts before their output limits; axes (renewable, slot)."""
        return np.array([farm.forecast_mw for farm in self.renewables], float).reshape(-1, self.slots)

    @property
    def forecast_mw(self) -> Floats:
        """What the farms give if the forecasts come true."""
        return np.minimum(self.available_mw, self.limits_mw(self.renewables))

    @property
    def known_mw(self) -> Floats:
        """The most that each known output can give."""
        forecasts = np.reshape([own.forecast_mw for own in self.known_outputs], (-1, self.slots))
        return np.minimum(forecasts, self.limits_mw(self.known_outputs))

    def limits_mw(self, farms: Sequence[Renewable]) -> Floats:
        return np.reshape([farm.limit_mw or [np.inf] * self.slots for farm in farms], (-1, self.slots))

    def delivered(self, samples: Samples) -> Samples:
        """These days with the errors that reach the grid, since a farm gives min(available, limit)."""
        if not any(farm.limit_mw for farm in self.renewables):
            return samples
        actual_mw = np.minimum(self.available_mw + samples.error_mw, self.limits_mw(self.renewables))
        return replace(samples, error_mw=actual_mw - self.forecast_mw)

    @property
    def possible_error_mw(self) -> Floats:
        """The largest deficit and surplus that any day can bring; axes (2, slot). A farm stays within its
        limit, and gives no less than 0 unless a sample day says otherwise."""
        physical = (self.available_mw + self.samples.error_mw > -1e-6).all()
        fall_mw = self.forecast_mw + (0 if physical else np.inf)
        return np.sum([fall_mw, self.limits_mw(self.renewables) - self.forecast_mw], axis=1)

    @property
    def worst_error_mw(self) -> Floats:
        """The largest deficit and surplus in the samples, plus the generators' ρ; axes (2, slot)."""
        days, rho = self.delivered(self.samples), self.risk.rho.generator * bool(self.renewables or self.adns)
        return np.max([days.deficit_mw, days.surplus_mw], axis=1) + rho

    @property
    def fixed_load_mw(self) -> Floats:
        """With shunts and the standing losses of DC lines; axes (bus, slot)."""
        grid, load_mw = self.grid, np.outer(self.grid.buses.load_mw, self.load_profile)
        for own, bus in zip(self.loads, grid.bus_index([own.bus for own in self.loads]), strict=True):
            load_mw[bus] = own.load_mw
        for line in grid.dc_lines:
            load_mw[grid.buses.number == line.to_bus] += line.loss_mw
        return load_mw + grid.buses.shunt_mw[:, None]

    @cached_property
    def commitment(self) -> Commitment:
        settings = self.slots, self.slot_hours, self.ramp_per_hour, self.previous_output_mw
        return Commitment(self.grid, self.units, *settings)

    @cached_property
    def unit_mw(self) -> float:
        """The unit in which it is solved: 1 MW, unless its peak is below 0.5 MW or above a million."""
        parts = (self.fixed_load_mw, self.forecast_mw, self.samples.error_mw[0], self.samples.p_max_mw[0])
        return float(unit_of(sum(np.abs(mw).sum(axis=0).max() for mw in parts), 0.5, 2**20, 256))

    @property
    def tolerance_mw(self) -> float:
        """A limit is missed when it is exceeded by more than this, in MW or MWh."""
        return TOLERANCE * self.unit_mw

    @cached_property
    def balancing(self) -> Bools:
        """The buses of the island in which the errors arise, and are answered."""
        grid, island = self.grid, flow_model(self.grid).island
        bus = self.renewables[0].bus if self.renewables else grid.reference_bus
        return island == island[grid.bus_index([bus])]

    @property
    def may_share(self) -> Bools:
        """Which units can take a share of the error; axes (unit, slot)."""
        buses = self.grid.bus_index(self.grid.generators.bus[self.grid.units])
        return self.commitment.movable & self.balancing[buses, None]

    @property
    def planned(self) -> bool:
        """Whether it has a commitment or farms' limits. Bounds and proofs then hold for that plan only."""
        return self.commitment.given or any(farm.limit_mw for farm in self.renewables)

    @property
    def ptdf(self) -> pd.DataFrame:
        """MW on each line, from its first bus to its second, per MW sent from each bus to the reference."""
        lines = pd.Index(self.grid.line_names, name="line")
        buses = pd.Index(self.grid.buses.number, name="bus")
        return pd.DataFrame(flow_model(self.grid).ptdf, lines, buses, copy=True)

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

    @property
    def radii(self) -> Floats:
        """ρ over the resources. With no renewables and no ADNs nothing is uncertain, and ρ has no effect."""
        return np.array([r.rho if self.renewables or self.adns else 0.0 for r in self.resources])

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each resource's place on the resource axis, by its name."""
        return {resource.name: at for at, resource in enumerate(self.resources)}

    def positions(self, kind: str) -> Ints:
        """The places of one kind on the resource axis."""
        return np.flatnonzero([resource.kind == kind for resource in self.resources])

    @cached_property
    def groups(self) -> tuple[Budget, ...]:
        """The chance constraints of the groups that have a member in service."""
        members = {
            g: tuple(r.name for r in self.resources if g.has(r.name, r.kind)) for g in self.risk.groups
        }
        return tuple(Budget(group.name, GROUP, group.epsilon, own) for group, own in members.items() if own)

    @cached_property
    def budgets(self) -> tuple[Budget, ...]:
        """The chance constraints, those of groups last. Every resource is a member of exactly one."""
        grouped = {name for group in self.groups for name in group.members}
        alone = (
            Budget(r.name, r.kind, r.epsilon, (r.name,)) for r in self.resources if r.name not in grouped
        )
        return (*alone, *self.groups)

    def by_budget(self, failed: Bools) -> Bools:
        """From the axes (sample, resource) to (sample, budget): whether any member failed."""
        members = ([self.position[name] for name in budget.members] for budget in self.budgets)
        return np.column_stack([failed[:, own].any(axis=1) for own in members])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two studies exactly when their content is."""
        return fingerprint(self, *[self.grid.angle_limits_deg] * self.hold_angle_limits)

    def with_risk(
        self,
        *,
        epsilon: PerKind | ByKind | None = None,
        rho: PerKind | ByKind | None = None,
        resources: Mapping[str, Mapping[str, float | None]] | None = None,
        groups: Sequence[Group | Mapping[str, Any]] | None = None,
    ) -> "Study":
        """This study with other risk budgets.

        Parameters
        ----------
        epsilon, rho : float or dict, optional
            One number, or a dict by kind: "generator", "adn", "line". A resource or a group with a value of
            its own keeps it. `rho` also takes "adn_reserve", for the ADNs' reserve rows. They go back to the
            ADNs' ρ if it is None, or if ρ is given for every kind without it.
        resources : dict, optional
            Resources' own values, as in {"G2": {"epsilon": 0.1}}. None gives one back to its kind. A
            group's name sets that group's ε.
        groups : list of dict, optional
            In place of the study's groups, as in {"name": "units", "members": ["generator"], "epsilon": 0.1}.
            The members, which are names or kinds, then share one chance constraint. Each keeps its ρ.

        Returns
        -------
        Study

        Examples
        --------
        >>> import mjcc
        >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
        >>> study.with_risk(rho={"generator": 2}).resources[0].rho
        2.0
        """
        own = dict(self.risk.resources)
        shared = self.risk.groups if groups is None else groups_from(groups)
        example = 'Write it as {"G2": {"epsilon": 0.1}}'
        check_type(resources or {}, Mapping, "resources", example)
        for name, values in (resources or {}).items():
            check_type(name, str, "resources, a name", example)
            check_type(values, Mapping, f"resources, {name}", example)
            for key in values.keys() - {"epsilon", "rho"}:
                raise InputError(f"unknown key {key!r}", place=name, fix=suggestion(key, ["epsilon", "rho"]))
            if name not in [group.name for group in shared]:
                own[name] = replace(own.get(name, OwnRisk()), **values)
            elif "rho" in values:
                raise InputError("a group has no ρ", place=name, fix="Set the ρ of its members")
            else:
                shared = groups_from([vars(g) | dict(values) if g.name == name else g for g in shared])
        own = {name: values for name, values in own.items() if values != OwnRisk()}
        risk = Risk(self.risk.epsilon.updated(epsilon), self.risk.rho.updated(rho), own, shared)
        return replace(self, risk=risk)

    def with_units(self, changes: Mapping[str, Mapping[str, Any]]) -> "Study":
        """With these fields of `Unit` changed, by the unit's name."""
        units = {unit.name: unit for unit in self.units}
        units |= {name: replace(units.get(name, Unit(name)), **own) for name, own in changes.items()}
        return replace(self, units=tuple(unit for name, unit in units.items() if unit != Unit(name)))

    def with_security(self, **settings: Any) -> "Study":
        """This study with other outages to survive, or other emergency prices. What is not given stays.

        Parameters
        ----------
        **settings
            `line_outages` ("all", or a list of lines), `emergency_rating` (the factor on ratings after an
            outage), `largest_unit` (True or False), `shortfall_price` and `overload_price` ($/MWh, or None).

        Returns
        -------
        Study

        Examples
        --------
        >>> import mjcc
        >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
        >>> study.with_security(line_outages=["L1", "L2"], emergency_rating=1.3).security.line_outages
        ('L1', 'L2')
        """
        for key in settings.keys() - vars(self.security):
            raise InputError(f"unknown setting {key!r}", fix=suggestion(key, vars(self.security)))
        if isinstance(lines := settings.get("line_outages", ""), list | None):
            settings["line_outages"] = tuple(lines or ())
        return replace(self, security=replace(self.security, **settings))


def require_study(value: object, place: str = "study") -> None:
    check_type(value, Study, place, "Get one from load_study or build_study, or from a result's .study")
