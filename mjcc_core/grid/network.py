"""A transmission grid as immutable arrays, in the order of its case file."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from mjcc_core.arrays import Bools, Floats, Ints, added_field, freeze, remark_field


@dataclass(frozen=True)
class PolynomialCost:
    """$/h as a polynomial in MW, highest power first."""

    coefficients: tuple[float, ...]

    def breakpoints(self, p_min_mw: float, p_max_mw: float, segments: int) -> tuple[Floats, Floats]:
        """(MW, $/h) at the ends of equal segments. A straight line needs only one."""
        curved = any(self.coefficients[:-2])
        p_mw = np.linspace(p_min_mw, p_max_mw, (segments if curved else 1) + 1, dtype=np.float64)
        return p_mw, np.polyval(self.coefficients, p_mw).astype(np.float64)


@dataclass(frozen=True)
class PiecewiseCost:
    """$/h through two or more points with rising MW. The end segments extend beyond them."""

    p_mw: tuple[float, ...]
    cost_per_hour: tuple[float, ...]

    def breakpoints(self, p_min_mw: float, p_max_mw: float, segments: int) -> tuple[Floats, Floats]:
        """(MW, $/h) at the limits and at the case's own points between them."""
        p, cost = np.array(self.p_mw), np.array(self.cost_per_hour)
        p_mw = np.concatenate([[p_min_mw], p[(p > p_min_mw) & (p < p_max_mw)], [p_max_mw]])
        segment = np.clip(np.searchsorted(p, p_mw) - 1, 0, len(p) - 2)
        return p_mw, cost[segment] + (np.diff(cost) / np.diff(p))[segment] * (p_mw - p[segment])


Cost = PolynomialCost | PiecewiseCost


@dataclass(frozen=True, eq=False)
class Buses:
    """Arrays over buses. `shunt_mw` is drawn at 1 p.u. and does not follow the load profile."""

    number: Ints
    load_mw: Floats
    shunt_mw: Floats

    def __post_init__(self) -> None:
        freeze(self, np.int64, "number")
        freeze(self, np.float64, "load_mw", "shunt_mw")


@dataclass(frozen=True, eq=False)
class Generators:
    """Arrays over all generators, in service or not. Row 0 is G1; `bus` holds bus numbers."""

    bus: Ints
    p_min_mw: Floats
    p_max_mw: Floats
    cost: tuple[Cost, ...]
    in_service: Bools

    def __post_init__(self) -> None:
        freeze(self, np.int64, "bus")
        freeze(self, np.float64, "p_min_mw", "p_max_mw")
        freeze(self, np.bool_, "in_service")


@dataclass(frozen=True, eq=False)
class Branches:
    """Arrays over all branches, in service or not. Row 0 is L1.

    `tap` is 1 for a plain line. A rating of 0 means unlimited.
    """

    from_bus: Ints
    to_bus: Ints
    reactance_pu: Floats
    tap: Floats
    shift_deg: Floats
    rating_mw: Floats
    in_service: Bools

    def __post_init__(self) -> None:
        freeze(self, np.int64, "from_bus", "to_bus")
        freeze(self, np.float64, "reactance_pu", "tap", "shift_deg", "rating_mw")
        freeze(self, np.bool_, "in_service")


@dataclass(frozen=True)
class DcLine:
    """It takes P at `from_bus`, and gives P − loss_mw − loss_share·P at `to_bus`, as in MATPOWER."""

    from_bus: int
    to_bus: int
    p_min_mw: float
    p_max_mw: float
    loss_mw: float = 0.0
    loss_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Grid:
    """`coordinates`, where the case has them, has the axes (bus, 2). `angle_limits_deg` has the axes
    (branch, 2), with ±360 for none. `notes` say what the reader assumed."""

    name: str
    base_mva: float
    reference_bus: int
    buses: Buses
    generators: Generators
    branches: Branches
    coordinates: Floats | None = None
    dc_lines: tuple[DcLine, ...] = added_field((), format=2)
    angle_limits_deg: Floats | None = remark_field(None)  # noqa: RUF009
    notes: tuple[str, ...] = remark_field(())

    @cached_property
    def units(self) -> Ints:
        """Rows of the generators in service: the "unit" axis of every dispatch array."""
        return np.flatnonzero(self.generators.in_service)

    @cached_property
    def lines(self) -> Ints:
        """Rows of the branches in service: the "line" axis of every flow array."""
        return np.flatnonzero(self.branches.in_service)

    @cached_property
    def rated(self) -> Ints:
        """Positions, on the line axis, of the lines that have a rating and so a chance constraint."""
        return np.flatnonzero(self.branches.rating_mw[self.lines] > 0)

    @cached_property
    def generator_rows(self) -> dict[str, int]:
        """The row of every generator, in service or not, by its name: G1, G2, …."""
        return {f"G{row + 1}": row for row in range(len(self.generators.bus))}

    @cached_property
    def branch_rows(self) -> dict[str, int]:
        """The row of every branch, in service or not, by its name: L1, L2, …."""
        return {f"L{row + 1}": row for row in range(len(self.branches.from_bus))}

    @property
    def unit_names(self) -> list[str]:
        return list(compress(self.generator_rows, self.generators.in_service))

    @property
    def line_names(self) -> list[str]:
        return list(compress(self.branch_rows, self.branches.in_service))

    def bus_index(self, numbers: Ints | list[int]) -> Ints:
        """Positions on the bus axis of the given bus numbers."""
        position = {int(number): index for index, number in enumerate(self.buses.number)}
        return np.array([position[int(number)] for number in numbers], dtype=np.int64)
