"""A dispatch, and what it does to the grid. Plain NumPy, sharing nothing with the solver's matrices."""

from dataclasses import dataclass, fields

import numpy as np

from mjcc_core.arrays import Floats, freeze
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import flow_model


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The decisions. The first five arrays have the axes (unit, slot), the others (ADN, slot)."""

    p_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    share_up: Floats
    share_down: Floats
    adn_p_mw: Floats
    adn_reserve_up_mw: Floats
    adn_share_up: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, *(field.name for field in fields(self)))

    @property
    def imbalance_mw(self) -> Floats:
        """Scheduled supply less demand in each slot: 0 unless the dispatch was made for another study."""
        return np.zeros(self.p_mw.shape[1])


@dataclass(frozen=True)
class Costs:
    """In $, over the horizon."""

    energy: float
    generator_reserve: float
    adn_reserve: float

    @property
    def total(self) -> float:
        return self.energy + self.generator_reserve + self.adn_reserve


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """MW on each line per MW injected; axes (line, unit), (line, ADN) and (line, renewable)."""

    units: Floats
    adns: Floats
    renewables: Floats


def sensitivities(study: Study) -> Sensitivities:
    grid, ptdf = study.grid, flow_model(study.grid).ptdf
    return Sensitivities(
        ptdf[:, grid.bus_index(grid.generators.bus[grid.units])],
        ptdf[:, grid.bus_index([adn.bus for adn in study.adns])],
        ptdf[:, grid.bus_index([farm.bus for farm in study.renewables])],
    )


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
    return Costs(
        float(energy_cost(study, p_mw).sum()),
        float(study.generator_reserve_price * reserve_mwh),
        float(study.adn_reserve_price * dispatch.adn_reserve_up_mw.sum() * study.slot_hours),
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
    ptdf = sensitivities(study)
    return (
        ptdf.units @ dispatch.share_down + ptdf.adns @ dispatch.adn_share_up,
        ptdf.units @ dispatch.share_up,
    )


def sample_flows_mw(study: Study, dispatch: Dispatch, samples: Samples) -> Floats:
    """Flows once every resource has taken its share of the error; axes (sample, line, slot)."""
    return _flows_mw(study, dispatch, samples.error_mw)


def _flows_mw(study: Study, dispatch: Dispatch, error_mw: Floats) -> Floats:
    ptdf, (to_surplus, to_deficit) = sensitivities(study), responses(study, dispatch)
    surplus, deficit = called_mw(dispatch, error_mw.sum(axis=1, keepdims=True))
    flows = ptdf.renewables @ error_mw
    flows += uncontrolled_flows_mw(study) + ptdf.units @ dispatch.p_mw - ptdf.adns @ dispatch.adn_p_mw
    flows -= to_surplus * surplus
    flows += to_deficit * deficit
    return flows
