"""Electric vehicles, which charge and never discharge.

A stay over midnight is split there. The day holds its morning part and its evening part, and each part
must deliver the share of the energy that it has of the time.
"""

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_data.ders.bounds import Bounds, Window
from mjcc_data.ders.devices import MW_PER_KW, Day, Figures, draw
from mjcc_data.ders.recorded import ChargingRecords


def nameplate_kw(figures: Figures) -> float:
    return figures["power_kw"]


def sample(figures: Figures, rng: np.random.Generator, count: int, day: Day) -> Bounds:
    sessions = day.charging or _synthetic_sessions(figures, rng, count)
    chosen = rng.integers(len(sessions), size=count) if day.charging else slice(None)
    arrival, stay = sessions.arrival_hour[chosen], np.minimum(sessions.stay_hours[chosen], 24)
    least_mwh = MW_PER_KW * sessions.energy_kwh[chosen]
    charge = figures["leaving_charge"]
    most_mwh = least_mwh + MW_PER_KW * _from_grid_kwh(figures, charge["most"] - charge["least"])
    # A recorded session may have had a faster charger.
    power_mw = np.maximum(MW_PER_KW * figures["power_kw"], least_mwh / stay)
    rates_mw = (least_mwh / stay, np.minimum(most_mwh / stay, power_mw), power_mw)

    before_midnight = np.minimum(stay, 24 - arrival)
    first = _plugged_in(arrival, before_midnight, *rates_mw, window=day.window)
    return first + _plugged_in(np.zeros(count), stay - before_midnight, *rates_mw, window=day.window)


def _synthetic_sessions(figures: Figures, rng: np.random.Generator, count: int) -> ChargingRecords:
    night, daytime = figures["overnight"], figures["daytime"]
    overnight = rng.random(count) < figures["overnight_share"]
    evening = draw(night["arrival_hour"], rng, count)
    night_stay = draw(night["leaving_hour"], rng, count) + 24 - evening
    charge = np.where(overnight, draw(night["charge"], rng, count), draw(daytime["charge"], rng, count))
    return ChargingRecords(
        np.where(overnight, evening, draw(daytime["arrival_hour"], rng, count)),
        np.where(overnight, night_stay, draw(daytime["stay_hours"], rng, count)),
        _from_grid_kwh(figures, np.maximum(figures["leaving_charge"]["least"] - charge, 0)),
    )


def _from_grid_kwh(figures: Figures, charge: Floats) -> Floats:
    return charge * figures["battery_kwh"] / figures["efficiency"]


def _plugged_in(
    arrival: Floats, stay: Floats, least_mw: Floats, most_mw: Floats, power_mw: Floats, *, window: Window
) -> Bounds:
    """A stay whose mean power must end between `least_mw` and `most_mw`.

    Until the window starts, the vehicle has charged evenly towards the middle of that range.
    """
    elapsed = (window.edges[:, None] - arrival).clip(0, stay)  # (edge, device)
    done_mwh = elapsed[0] * (least_mw + most_mw) / 2
    e_max = np.minimum(most_mw * stay - done_mwh, power_mw * (elapsed[1:] - elapsed[0]))
    e_min = np.maximum(least_mw * stay - done_mwh - power_mw * (stay - elapsed[1:]), 0)
    p_max = np.diff(elapsed, axis=0) * (power_mw / window.slot_hours)
    return Bounds(np.zeros_like(p_max).T, p_max.T, e_min.T, e_max.T).with_reachable_power(window.slot_hours)
