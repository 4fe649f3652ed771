"""Batteries that end the day where they began. Efficiency limits the depth; a cycle's losses are left out."""

import numpy as np

from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.devices import MW_PER_KW, Day, Figures, draw


def nameplate_kw(figures: Figures) -> float:
    return figures["power_kw"]


def sample(figures: Figures, rng: np.random.Generator, count: int, day: Day) -> Bounds:
    """Until the window starts, the battery rests."""
    window, power_mw = day.window, MW_PER_KW * figures["power_kw"]
    size_mwh = MW_PER_KW * rng.choice(figures["sizes_kwh"], count)[:, None]
    charge = draw(figures["charge"], rng, count)[:, None]
    efficiency = draw(figures["efficiency"], rng, count)[:, None]
    ends = window.edges[1:]
    there_and_back_mwh = power_mw * np.minimum(ends - window.start_hour, 24 - ends)
    p_max = np.full((count, window.slots), power_mw)
    return Bounds(
        -p_max,
        p_max,
        -np.minimum(there_and_back_mwh, size_mwh * charge * efficiency),
        np.minimum(there_and_back_mwh, size_mwh * (1 - charge) / efficiency),
    ).with_reachable_power(window.slot_hours)
