"""A dispatch, and what it does to the grid. Plain NumPy, sharing nothing with the solver's matrices."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, added_field, freeze
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import at_buses, flow_model
from mjcc_core.grid.network import Grid

_NONE: Any = ()


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The decisions. The first five arrays have the axes (unit, slot), and the next three (ADN, slot).

    The others have no rows unless the study uses them. Their first axes are the known outputs, the DC lines,
    the buses (twice), up and down (twice), and the rated lines.
    """

    p_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    share_up: Floats
    share_down: Floats
    adn_p_mw: Floats
    adn_reserve_up_mw: Floats
    adn_share_up: Floats
    known_mw: Floats = _NONE
    dc_mw: Floats = _NONE
    shed_mw: Floats = _NONE
    spill_mw: Floats = _NONE
    emergency_reserve_mw: Floats = _NONE
    emergency_share: Floats = _NONE
    overload_mw: Floats = _NONE

    def __post_init__(self) -> None:
        unused = np.zeros((0, np.shape(self.p_mw)[1]))
        vars(self).update({name: unused for name, own in vars(self).items() if not np.size(own)})
        freeze(self, np.float64, *(field.name for field in fields(self)))

    @property
    def imbalance_mw(self) -> Floats:
        """Scheduled supply less demand in each slot: 0 unless the dispatch was made for another study."""
        return np.zeros(self.p_mw.shape[1])

    def ratings_mw(self, grid: Grid, factor: float = 1.0) -> Floats:
        """The ratings times a factor, with the overload that was bought; axes (rated line, slot)."""
        bought_mw = self.overload_mw if self.overload_mw.size else np.zeros(self.p_mw.shape[1])
        return factor * grid.branches.rating_mw[grid.lines[grid.rated], None] + bought_mw


@dataclass(frozen=True)
class Costs:
    """In $, over the horizon."""

    energy: float
    generator_reserve: float
    adn_reserve: float
    start_up: float = added_field(0.0, format=2)
    emergency: float = added_field(0.0, format=2)

    @property
    def total(self) -> float:
        return self.energy + self.generator_reserve + self.adn_reserve + self.start_up + self.emergency


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """MW on each line per MW injected; axes (line, unit), (line, ADN), (line, renewable) and (line, 1).

    `loads` is for emergency reserve, which acts at all loads in proportion to their size.
    """

    units: Floats
    adns: Floats
    renewables: Floats
    loads: Floats


def sensitivities(study: Study) -> Sensitivities:
    grid, ptdf = study.grid, flow_model(study.grid).ptdf
    load_mw = (np.maximum(study.fixed_load_mw, 0).sum(axis=1) * study.balancing)[:, None]
    return Sensitivities(
        ptdf[:, grid.bus_index(grid.generators.bus[grid.units])],
        ptdf[:, grid.bus_index([adn.bus for adn in study.adns])],
        ptdf[:, grid.bus_index([farm.bus for farm in study.renewables])],
        ptdf @ load_mw / (load_mw.sum() or 1),
    )


def other_injections(study: Study, emergency_buses: int) -> sparse.csr_array:
    """MW into each bus per MW of known output, on a DC line, of load shed and of power spilled."""
    grid, lines = study.grid, study.grid.dc_lines
    arriving = at_buses(grid, [own.to_bus for own in lines]) * np.array([1 - own.loss_share for own in lines])
    leaving = at_buses(grid, [own.from_bus for own in lines])
    known = at_buses(grid, [own.bus for own in study.known_outputs])
    each_bus = at_buses(grid, grid.buses.number[:emergency_buses])
    return sparse.hstack([known, arriving - leaving, each_bus, -each_bus], format="csr")


def other_power_mw(study: Study, d: Dispatch) -> Floats:
    """What all those put into the grid; axes (bus, slot)."""
    power_mw = np.vstack([d.known_mw, d.dc_mw, d.shed_mw, d.spill_mw])
    if not power_mw.size:
        return np.zeros((len(study.grid.buses.number), study.slots))
    return other_injections(study, len(d.shed_mw)) @ power_mw


def mismatch_mw(study: Study, d: Dispatch) -> Floats:
    """Scheduled supply less demand; axes (island, slot)."""
    grid, island = study.grid, flow_model(study.grid).island
    buses = [*grid.generators.bus[grid.units], *(site.bus for site in study.renewables)]
    buses += [adn.bus for adn in study.adns]
    net_mw = at_buses(grid, buses) @ np.vstack([d.p_mw, study.forecast_mw, -d.adn_p_mw])
    return (np.unique(island)[:, None] == island) @ (net_mw + other_power_mw(study, d) - study.fixed_load_mw)


def emergency_room_mw(study: Study) -> Floats:
    """The most that each bus can draw, and so shed, and can give, and so spill; axes (2, bus, slot)."""
    grid, units, days, load_mw = study.grid, study.commitment, study.samples, study.fixed_load_mw
    sites = [adn.bus for adn in study.adns] + [site.bus for site in study.renewables + study.known_outputs]
    by_bus = at_buses(grid, [*grid.buses.number, *grid.generators.bus[grid.units], *sites])
    farms_mw = np.vstack([study.forecast_mw, study.known_mw])
    drawn_mw = np.vstack([load_mw, -units.p_min_mw, days.p_max_mw.max(axis=0), 0 * farms_mw])
    given_mw = np.vstack([-load_mw, units.p_max_mw, -days.p_min_mw.min(axis=0), farms_mw])
    return np.array([by_bus @ np.maximum(mw, 0) for mw in (drawn_mw, given_mw)])


def bought_mwh(study: Study, d: Dispatch) -> tuple[float, float]:
    """Emergency power and reserve, and overloads."""
    power_mw = d.shed_mw.sum() + d.spill_mw.sum() + d.emergency_reserve_mw.sum()
    return float(power_mw * study.slot_hours), float(d.overload_mw.sum() * study.slot_hours)


def energy_cost(study: Study, p_mw: Floats) -> Floats:
    """$ for each (unit, slot) of `p_mw`."""
    generators = study.grid.generators
    curves = (
        generators.cost[row].breakpoints(
            generators.p_min_mw[row], generators.p_max_mw[row], study.cost_segments
        )
        for row in study.grid.units
    )
    return np.array([np.interp(p, *curve) for p, curve in zip(p_mw, curves, strict=True)]) * study.slot_hours


def called_mw(dispatch: Dispatch, error_mw: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The surplus and the deficit that the shares must meet at this total forecast error."""
    total_mw = error_mw + dispatch.imbalance_mw
    return np.maximum(total_mw, 0), np.maximum(-total_mw, 0)


def costs(study: Study, dispatch: Dispatch) -> Costs:
    surplus, deficit = called_mw(dispatch)
    p_mw = dispatch.p_mw + dispatch.share_up * deficit - dispatch.share_down * surplus
    reserve_mwh = (dispatch.reserve_up_mw + dispatch.reserve_down_mw).sum() * study.slot_hours
    plan, prices = study.commitment, (study.security.shortfall_price or 0, study.security.overload_price or 0)
    return Costs(
        float((energy_cost(study, p_mw) * plan.on).sum()),
        float(study.generator_reserve_price * reserve_mwh),
        float(study.adn_reserve_price * dispatch.adn_reserve_up_mw.sum() * study.slot_hours),
        float(plan.start_up_cost @ plan.starts.sum(axis=1)),
        float(np.dot(prices, bought_mwh(study, dispatch))),
    )


def uncontrolled_flows_mw(study: Study) -> Floats:
    """What the fixed load, the forecasts and the phase shifters put on the lines; axes (line, slot)."""
    model = flow_model(study.grid)
    from_renewables = sensitivities(study).renewables @ study.forecast_mw
    return from_renewables - model.ptdf @ study.fixed_load_mw + model.offset_mw[:, None]


def scheduled_flows_mw(study: Study, dispatch: Dispatch) -> Floats:
    """Flows if the forecasts come true; axes (line, slot)."""
    return _flows_mw(study, dispatch, np.zeros((1, len(study.renewables), study.slots)))[0]


def responses(study: Study, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """β⁺ and β⁻: the PTDF-weighted shares that answer a surplus and a deficit; axes (line, slot)."""
    d, ptdf = dispatch, sensitivities(study)
    up, down = d.emergency_share if d.emergency_share.size else (0, 0)
    return (
        ptdf.units @ d.share_down + ptdf.adns @ d.adn_share_up + ptdf.loads * down,
        ptdf.units @ d.share_up + ptdf.loads * up,
    )


def sample_flows_mw(study: Study, dispatch: Dispatch, samples: Samples) -> Floats:
    """Flows once every resource has taken its share of the error; axes (sample, line, slot)."""
    return _flows_mw(study, dispatch, study.delivered(samples).error_mw)


def _flows_mw(study: Study, dispatch: Dispatch, error_mw: Floats) -> Floats:
    ptdf, (to_surplus, to_deficit) = sensitivities(study), responses(study, dispatch)
    surplus, deficit = called_mw(dispatch, error_mw.sum(axis=1, keepdims=True))
    flows = ptdf.renewables @ error_mw
    flows += uncontrolled_flows_mw(study) + ptdf.units @ dispatch.p_mw - ptdf.adns @ dispatch.adn_p_mw
    flows += flow_model(study.grid).ptdf @ other_power_mw(study, dispatch)
    flows -= to_surplus * surplus
    flows += to_deficit * deficit
    return flows
