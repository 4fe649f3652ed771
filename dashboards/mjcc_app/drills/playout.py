"""What a dispatch does on real days, slot by slot, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mjcc_app.drills.drill import Penalties
from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.schedule import Dispatch, energy_cost, sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import flow_model

ALARM_MW = 1e-4
"""Anything smaller is the solver's round-off."""

COST_PARTS = ("energy", "reserve", "shortfall", "spill", "adn", "overload", "redispatch")


@dataclass(frozen=True, eq=False)
class Playout:
    """The first axis of every array is the day and the last the slot. Between them, where there is a third,
    it is the units, ADNs or lines of the `known` study; those that have since tripped carry zero.

    `imbalance_mw` is supply minus demand before anyone responds. `adn_asked_mw` is the schedule plus the
    reserve called, and `adn_mw` what the ADN really drew. `costs` is in $, by the names in `COST_PARTS`.
    """

    renewable_mw: Floats
    imbalance_mw: Floats
    shortfall_mw: Floats
    spill_mw: Floats
    output_mw: Floats
    adn_asked_mw: Floats
    adn_mw: Floats
    flow_mw: Floats
    overload_mw: Floats
    costs: dict[str, Floats]

    @property
    def total_cost(self) -> Floats:
        """Axes (day,)."""
        return np.sum([part.sum(axis=1) for part in self.costs.values()], axis=0)

    @property
    def adn_missed_mw(self) -> Floats:
        return self.adn_mw - self.adn_asked_mw

    @property
    def troubled(self) -> np.ndarray:
        """Whether anything at all gave way; axes (day,)."""
        misses = (self.shortfall_mw, self.spill_mw, np.abs(self.adn_missed_mw), self.overload_mw)
        return np.any([(miss > ALARM_MW).reshape(len(miss), -1).any(axis=1) for miss in misses], axis=0)


def play(
    known: Study,
    studies: Sequence[Study],
    dispatch: Dispatch,
    days: Ints,
    penalties: Penalties,
    redispatched: Sequence[int] = (),
) -> Playout:
    """`known` is the system that was dispatched, and `studies` the true one in each slot. `days` are
    positions among the test days. `redispatched` lists the slots, from 0, with which a new dispatch began.
    """
    drawn_mwh = np.zeros((len(days), len(known.adns)))
    slots = []
    for slot, study in enumerate(studies):
        now = _play_slot(known, study, dispatch, days, slot, drawn_mwh)
        drawn_mwh = drawn_mwh + now["adn_mw"] * study.slot_hours
        slots.append(now)
    arrays = {name: np.stack([now[name] for now in slots], axis=-1) for name in slots[0]}
    hours, missed_mw = known.slot_hours, np.abs(arrays["adn_mw"] - arrays["adn_asked_mw"]).sum(axis=1)
    fees = np.zeros((len(days), known.slots))
    fees[:, list(redispatched)] = penalties.redispatch
    costs = {
        "energy": arrays.pop("energy_cost"),
        "reserve": arrays.pop("reserve_cost"),
        "shortfall": penalties.shortfall * hours * arrays["shortfall_mw"],
        "spill": penalties.spill * hours * arrays["spill_mw"],
        "adn": penalties.adn * hours * missed_mw,
        "overload": penalties.overload * hours * arrays["overload_mw"].sum(axis=1),
        "redispatch": fees,
    }
    return Playout(**arrays, costs=costs)


def _play_slot(
    known: Study, study: Study, d: Dispatch, days: Ints, slot: int, drawn_mwh: Floats
) -> dict[str, Floats]:
    assert study.test_samples is not None
    grid = study.grid
    running = np.isin(known.grid.units, grid.units)
    p_mw, up_mw, down_mw = (a[:, slot] * running for a in (d.p_mw, d.reserve_up_mw, d.reserve_down_mw))
    farm_mw = study.forecast_mw[:, slot] + study.test_samples.error_mw[days, :, slot]
    load_mw = study.fixed_load_mw[:, slot]

    # Each resource is called for its share of the imbalance, and gives at most the reserve that it holds.
    imbalance_mw = p_mw.sum() + farm_mw.sum(axis=1) - d.adn_p_mw[:, slot].sum() - load_mw.sum()
    deficit_mw, surplus_mw = np.maximum(-imbalance_mw, 0), np.maximum(imbalance_mw, 0)
    raised_mw = np.minimum(np.outer(deficit_mw, d.share_up[:, slot]), up_mw)
    lowered_mw = np.minimum(np.outer(surplus_mw, d.share_down[:, slot]), down_mw)
    absorbed_mw = np.minimum(np.outer(surplus_mw, d.adn_share_up[:, slot]), d.adn_reserve_up_mw[:, slot])
    output_mw = p_mw + raised_mw - lowered_mw
    asked_mw = d.adn_p_mw[:, slot] + absorbed_mw
    adn_mw = _deliverable_mw(study, days, slot, asked_mw, drawn_mwh)

    flow_mw, overload_mw = np.zeros((2, len(days), len(known.grid.lines)))
    in_service = np.isin(known.grid.lines, grid.lines)
    flow_mw[:, in_service] = _flows_mw(study, output_mw[:, running], farm_mw, adn_mw, load_mw)
    rating_mw = grid.branches.rating_mw[known.grid.lines]
    np.maximum(np.abs(flow_mw) - rating_mw, 0, out=overload_mw, where=rating_mw > 0)

    reserve_per_hour = study.generator_reserve_price * (up_mw + down_mw).sum()
    reserve_per_hour += study.adn_reserve_price * d.adn_reserve_up_mw[:, slot].sum()
    return {
        "renewable_mw": farm_mw.sum(axis=1),
        "imbalance_mw": imbalance_mw,
        "shortfall_mw": np.maximum(deficit_mw - raised_mw.sum(axis=1), 0),
        "spill_mw": np.maximum(surplus_mw - lowered_mw.sum(axis=1) - absorbed_mw.sum(axis=1), 0),
        "output_mw": output_mw,
        "adn_asked_mw": asked_mw,
        "adn_mw": adn_mw,
        "flow_mw": flow_mw,
        "overload_mw": overload_mw,
        "energy_cost": energy_cost(study, output_mw[:, running].T).sum(axis=0),
        "reserve_cost": np.full(len(days), reserve_per_hour * study.slot_hours),
    }


def _deliverable_mw(study: Study, days: Ints, slot: int, asked_mw: Floats, drawn_mwh: Floats) -> Floats:
    """The allowed power nearest to that asked. Where the day's bounds conflict, those on power win."""
    real = study.test_samples
    assert real is not None
    least_mw, most_mw = (
        (e[days, :, slot] - drawn_mwh) / study.slot_hours for e in (real.e_min_mwh, real.e_max_mwh)
    )
    return asked_mw.clip(least_mw, most_mw).clip(real.p_min_mw[days, :, slot], real.p_max_mw[days, :, slot])


def _flows_mw(study: Study, output_mw: Floats, farm_mw: Floats, adn_mw: Floats, load_mw: Floats) -> Floats:
    """Emergency measures close what gap is left, spread over the buses in proportion to their load."""
    model, ptdf = flow_model(study.grid), sensitivities(study)
    gap_mw = load_mw.sum() + adn_mw.sum(axis=1) - output_mw.sum(axis=1) - farm_mw.sum(axis=1)
    weight = np.abs(load_mw) if load_mw.any() else np.ones_like(load_mw)
    flow_mw = output_mw @ ptdf.units.T + farm_mw @ ptdf.renewables.T - adn_mw @ ptdf.adns.T
    flow_mw += np.outer(gap_mw, model.ptdf @ weight / weight.sum())
    return flow_mw + model.offset_mw - model.ptdf @ load_mw
