"""Air conditioners: T′ = T + a·Δt·(T_out − T) − b·Δt·P, with a the leak and b the cooling per kWh."""

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import MW_PER_KW, Day, Figures, draw


def nameplate_kw(figures: Figures) -> float:
    return float(np.mean(figures["power_kw"]))


def sample(figures: Figures, rng: np.random.Generator, count: int, day: Day) -> Bounds:
    """The room kept as cool as allowed draws the most energy by every slot, and as warm, the least.

    Until the window starts, the thermostat holds the usual temperature. In heat that a unit cannot keep
    up with, it runs flat out and the room gets warmer.
    """
    window, comfort = day.window, figures["comfort_c"]
    hours = window.slot_hours
    power_mw = MW_PER_KW * draw(figures["power_kw"], rng, count)
    leak = hours * draw(figures["leak_per_hour"], rng, count)
    c_per_mw = hours * draw(figures["cooling_c_per_kwh"], rng, count) / MW_PER_KW
    most_cooling_c = c_per_mw * power_mw

    earlier = round(window.start_hour / hours)
    middles = hours * (np.arange(earlier + window.slots) + 0.5)
    outdoor_c = np.interp(middles, np.arange(24) + 0.5, day.temperature_c).clip(figures["least_outdoor_c"])

    def step(room_c: Floats, outside_c: float, target_c: Floats) -> tuple[Floats, Floats]:
        """The room after one slot with the unit off, and with the thermostat at the target."""
        idle_c = room_c + leak * (outside_c - room_c)
        return idle_c, np.minimum(np.maximum(target_c, idle_c - most_cooling_c), idle_c)

    room_c = np.full(count, comfort["usual"])
    for outside_c in outdoor_c[:earlier]:
        room_c = step(room_c, outside_c, comfort["usual"])[1]
    targets_c = np.array([[comfort["warmest"]], [comfort["coolest"]]])
    idle_c, cooled_c = np.empty((2, window.slots, 2, count))  # (slot, warmest or coolest, device)
    for slot, outside_c in enumerate(outdoor_c[earlier:]):
        idle_c[slot], cooled_c[slot] = step(room_c, outside_c, targets_c)
        room_c = cooled_c[slot]

    energy_mwh = (idle_c - cooled_c).cumsum(axis=0) * (hours / c_per_mw)
    return Bounds(
        np.maximum((idle_c[:, 1] - cooled_c[:, 0]) / c_per_mw, 0).T,
        np.minimum((idle_c[:, 0] - cooled_c[:, 1]) / c_per_mw, power_mw).T,
        energy_mwh[:, 0].T,
        energy_mwh[:, 1].T,
    )
