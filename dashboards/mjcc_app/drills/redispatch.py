"""Dispatching the rest of a day again, from the state that the system is in."""

from dataclasses import dataclass, fields, replace

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.dispatch.resources.generators import Generators
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study


@dataclass(frozen=True, eq=False)
class State:
    """After `slots_past` slots: the output of the briefing's units, and the energy each ADN has drawn."""

    slots_past: int
    output_mw: Floats
    drawn_mwh: Floats

    @staticmethod
    def after(slots_past: int, output_mw: Floats, adn_mw: Floats, slot_hours: float) -> "State":
        """From trajectories with the axes (unit, slot) and (ADN, slot)."""
        return State(
            slots_past, output_mw[:, slots_past - 1], adn_mw[:, :slots_past].sum(axis=1) * slot_hours
        )


def remaining_study(known: Study, now: Study, state: State) -> Study:
    """The slots that are left of `now`, which is `known` with every surprise so far."""
    past, days = state.slots_past, now.samples
    # A sample that today's state contradicts is taken up from the nearest state that it allows.
    drawn_mwh = state.drawn_mwh.clip(days.e_min_mwh[..., past - 1], days.e_max_mwh[..., past - 1])[..., None]
    return replace(
        now,
        load_profile=now.load_profile[past:],
        renewables=tuple(replace(farm, forecast_mw=farm.forecast_mw[past:]) for farm in now.renewables),
        samples=Samples(
            days.error_mw[..., past:],
            days.p_min_mw[..., past:],
            days.p_max_mw[..., past:],
            days.e_min_mwh[..., past:] - drawn_mwh,
            days.e_max_mwh[..., past:] - drawn_mwh,
            days.labels,
        ),
        test_samples=None,
        start_hour=now.start_hour + past * now.slot_hours,
        previous_output_mw=tuple(state.output_mw[np.isin(known.grid.units, now.grid.units)].tolist()),
    )


def spliced(known: Study, old: Dispatch, rest: Study, new: Dispatch) -> Dispatch:
    """`old`, with its last slots replaced by `new`, the dispatch of `rest`."""
    running = np.isin(known.grid.units, rest.grid.units)
    arrays = {}
    for name in (field.name for field in fields(Dispatch)):
        arrays[name] = getattr(old, name).copy()
        tail = arrays[name][:, -rest.slots :]
        tail[:] = 0
        tail[running if name in Generators.COLUMNS else slice(None)] = getattr(new, name)
    return Dispatch(**arrays)
