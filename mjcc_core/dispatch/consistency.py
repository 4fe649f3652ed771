"""Checks that the parts of a study fit together. Places are named as the keys of study.toml."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product
from numbers import Real

import numpy as np

from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.sites import Adn, Renewable
from mjcc_core.errors import InputError, check_type, suggestion
from mjcc_core.grid.flows import islands
from mjcc_core.grid.network import Grid
from mjcc_core.grid.outages import outage_model
from mjcc_core.words import listed

LARGEST_VALUE = 1e9
"""Beyond this, double precision cannot resolve the tolerance of a row."""


def check_ranges(*settings: tuple[str, float, float]) -> None:
    """Each setting is its place, its value and the least that it may be."""
    for place, value, least in settings:
        if not (isinstance(value, Real) and least <= float(value) <= LARGEST_VALUE):
            raise InputError(f"must be from {least} to {LARGEST_VALUE:g}, not {value}", place=place)


def check_units(grid: Grid, previous_mw: Sequence[float] | None) -> None:
    if not len(grid.units):
        raise InputError("no generator is in service", place="grid.case", fix="Put one in service")
    if previous_mw is not None and (
        len(previous_mw) != len(grid.units) or not np.isfinite(previous_mw).all()
    ):
        raise InputError("needs one number per generator in service", place="grid.previous_output_mw")


def check_security(security: Security, grid: Grid) -> None:
    """A line that is out of service may stay in the list of outages; it has no effect."""
    prices = {key: own for key, own in vars(security).items() if key.endswith("price") and own is not None}
    check_ranges(*((f"emergency.{key}", price, 1e-3) for key, price in prices.items()))
    check_ranges(("security.emergency_rating", security.emergency_rating, 0.01))
    check_type(security.largest_unit, bool, "security.largest_unit", "Write true or false")
    if security.largest_unit and islands(grid).any():
        raise InputError("the grid has islands, which share no reserve", place="security.largest_unit")
    if security.line_outages == "all":
        return
    place, names = "security.line_outages", grid.line_names
    check_type(security.line_outages, tuple, place, 'Write "all", or a list of lines')
    for name in map(str, security.line_outages):
        if name not in grid.branch_rows:
            raise InputError(f"no line is called {name!r}", place=place, fix=suggestion(name, names))
        if name in names and (buses := outage_model(grid).cut_off.get(names.index(name))):
            problem = (
                f"losing {name} splits the grid: it cuts off bus{'es' * (len(buses) > 1)} {listed(buses)}"
            )
            raise InputError(problem, place=place, fix="Take it off the list")


def check_islands(grid: Grid, farms: Sequence[Renewable]) -> None:
    """One set of shares answers the sum of all errors, so the errors must arise in one island."""
    island = islands(grid)[grid.bus_index([farm.bus for farm in farms])]
    for other in np.flatnonzero(island != island[:1]).tolist():
        problem = f"it is in another island than {farms[0].name!r}"
        raise InputError(problem, place=f"renewable {farms[other].name!r}", fix="Study one island's farms")


def check_sites(grid: Grid, slots: int, **tables: Sequence[Renewable | Adn]) -> None:
    buses, sites = grid.buses.number, [(table, site) for table, own in tables.items() for site in own]
    uses = Counter(site.name for _, site in sites)
    for table, site in sites:
        place = f"{table} {site.name!r}"
        if not site.name.strip():
            raise InputError("the name is empty", place=place, fix="Give it a name")
        if uses[site.name] > 1:
            raise InputError("the name is used twice", place=place, fix="Rename one of them")
        if table == "adn" and site.name in {*grid.unit_names, *grid.line_names}:
            raise InputError("a generator or a line has that name", place=place, fix="Rename the ADN")
        if site.bus not in buses:
            fix = f"Use a bus number of the case, from {buses.min()} to {buses.max()}"
            raise InputError(f"bus {site.bus} is not in the grid", place=place, fix=fix)
        if isinstance(site, Renewable):
            _check_output(site, place, slots)


def _check_output(farm: Renewable, place: str, slots: int) -> None:
    if not 0 <= farm.capacity_mw <= LARGEST_VALUE:
        allowed = f"at most {LARGEST_VALUE:g}" if farm.capacity_mw > 0 else "0 or more"
        raise InputError(f"capacity_mw must be {allowed}, not {farm.capacity_mw}", place=place)
    for key in ("forecast_mw", "limit_mw", "actual_mw"):
        if (values := getattr(farm, key)) is not None:
            check_by_slot(values, key, place, slots, farm.capacity_mw)


def check_by_slot(values: Collection[float], key: str, place: str, slots: int, most: float | None) -> None:
    """One value for each slot, from 0 to the capacity `most` if there is one."""
    if len(values) != slots:
        problem = f"{key} has {len(values)} values for {slots} slots"
        raise InputError(problem, place=place, fix="Give one value per slot")
    for slot, value in enumerate(values, 1):
        if most is not None and not (0 <= value <= most or math.isclose(value, most)):
            problem = f"{key} must be from 0 to the capacity, {most:g} MW, not {value}"
            raise InputError(problem, place=f"{place}, slot {slot}")


def check_own_risks(risk: Risk, grid: Grid, adns: Sequence[Adn]) -> None:
    """A generator or branch that is out of service or unrated may keep its own risk; it has no effect."""
    known = dict.fromkeys([*grid.generator_rows, *(adn.name for adn in adns), *grid.branch_rows])
    for name in risk.resources.keys() - known:
        problem = f"no generator, ADN or line is called {name!r}"
        raise InputError(problem, place=f"risk.resources.{name}", fix=suggestion(name, known))


def check_groups(risk: Risk, grid: Grid, adns: Sequence[Adn]) -> None:
    """A member that is out of service or unrated has no rows, and may stay in its group."""
    names = (grid.generator_rows, [adn.name for adn in adns], grid.branch_rows)
    kind_of = {name: kind for kind, own in zip(KINDS, names, strict=True) for name in (kind, *own)}
    for at, group in enumerate(risk.groups):
        place, earlier = f"risk.group {group.name!r}", risk.groups[:at]
        if group.name in kind_of or group.name in [other.name for other in earlier]:
            problem = "a resource, a kind or another group has that name"
            raise InputError(problem, place=place, fix="Rename the group")
        for member in group.members:
            if member not in kind_of:
                problem = f"no generator, ADN, line or kind is called {member!r}"
                raise InputError(problem, place=place, fix=suggestion(member, kind_of))
        for other, (name, kind) in product(earlier, kind_of.items()):
            if group.has(name, kind) and other.has(name, kind):
                problem = f"{name!r} is in the group {other.name!r} too"
                raise InputError(problem, place=place, fix="Put each resource in one group at most")


def check_samples(
    samples: Samples, renewables: Sequence[Renewable], adns: Sequence[Adn], slots: int, *, unseen: bool
) -> None:
    what = "test samples" if unseen else "samples"
    if not len(samples) or len(samples.labels) != len(samples):
        raise InputError("there must be at least one sample, and one label for each", place=what)

    def place(sites: Sequence[Renewable | Adn], wrong: np.ndarray) -> str:
        sample, site, slot = np.argwhere(wrong)[0]
        return f"{what}: sample {samples.labels[sample]}, {sites[site].name}, slot {slot + 1}"

    for column in ("error_mw", *BOUNDS):
        sites = renewables if column == "error_mw" else adns
        values, shape = getattr(samples, column), (len(samples), len(sites), slots)
        if values.shape != shape:
            raise InputError(f"{column} has the shape {values.shape}, not {shape}", place=what)
        wrong = ~(np.abs(values) <= LARGEST_VALUE)
        if wrong.any() and not (unseen and np.isnan(values).all()):
            fix = f"Give a number no larger than {LARGEST_VALUE:g}"
            raise InputError(f"{column} is {values[wrong][0]}", place=place(sites, wrong), fix=fix)
    for low, high in (BOUNDS[:2], BOUNDS[2:]):
        lower, upper = getattr(samples, low), getattr(samples, high)
        if (wrong := lower > upper).any():
            raise InputError(
                f"{low} ({lower[wrong][0]}) is above {high} ({upper[wrong][0]})",
                place=place(adns, wrong),
                fix="Within one sample, a lower bound cannot exceed its upper bound",
            )
