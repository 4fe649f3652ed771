"""Users' records as they were read, drawn so that a wrong unit, zone or column shows at a glance."""

import numpy as np
import pandas as pd

from mjcc.figures.style import MUTED, PALETTE, Figure, Trace, escape, figure, tint
from mjcc_app.traces import bars, line, strokes
from mjcc_core.arrays import Floats
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.renewables.history import DAY_S, History, slot_seconds

_MOST_POINTS = 2_500
_MOST_DAYS = 120


def history_figure(history: History, site: str) -> Figure:
    """Forecast, actual and capacity over time; long records as means over longer slots. Gaps stay open."""
    own_s, span_s = slot_seconds(history.slot_hours), int(np.ptp(history.time_s))
    steps_s = [step for step in (own_s, 3600, 6 * 3600, DAY_S) if step % own_s == 0]
    step_s = next((step for step in steps_s if span_s / step <= _MOST_POINTS), DAY_S)
    shown = history.only([site]).resampled(step_s / 3600, follow_clock=False)
    gaps = np.flatnonzero(np.diff(shown.time_s) > step_s) + 1
    local = shown.times.tz_convert(history.timezone).strftime("%Y-%m-%d %H:%M").to_numpy()
    series = shown.forecast_mw[0], shown.actual_mw[0], shown.capacity_mw[0]
    forecast, actual, capacity = (np.insert(mw, gaps, np.nan).round(4) for mw in series)
    times = np.insert(local, gaps, local[gaps])
    traces = [
        line(times, forecast, "Forecast", PALETTE[1], width=1.2),
        line(times, actual, "Actual", PALETTE[0], width=1.2),
        line(times, capacity, "Capacity", MUTED, width=1.2, dash="dot"),
    ]
    power = "Power (MW)" if step_s == own_s else f"Mean power over {step_s / 3600:g} h (MW)"
    return figure(traces, x=f"Time ({escape(history.timezone)})", y=power, hovermode="x unified")


def site_table(history: History) -> pd.DataFrame:
    capacity = pd.DataFrame(history.capacity_mw.T).replace(0, np.nan)
    error = pd.DataFrame((history.actual_mw - history.forecast_mw).T) / capacity
    return pd.DataFrame(
        {
            "Site": history.names,
            "Kind": [{"wind": "Wind", "pv": "PV"}[kind] for kind in history.kinds],
            "Capacity (MW)": capacity.max(),
            "Mean output (% of capacity)": 100 * (pd.DataFrame(history.actual_mw.T) / capacity).mean(),
            "Error's standard deviation (% of capacity)": 100 * error.std(),
            "Gaps": error.isna().sum(),
        }
    )


def charging_figures(records: ChargingRecords) -> dict[str, Figure]:
    """Histograms by title. The rare longest stays and largest charges are counted in the last bar."""

    def histogram(values: Floats, top: float, x: str) -> Figure:
        counts, edges = np.histogram(np.minimum(values, top), 24, (0, top))
        sessions = bars((edges[1:] + edges[:-1]) / 2, counts, "Sessions", PALETTE[0])
        return figure([sessions], x=x, y="Sessions", bargap=0.1)

    def most(values: Floats) -> float:
        return 12 * max(float(np.ceil(np.quantile(values, 0.99) / 12)), 1)

    return {
        "Arrival": histogram(records.arrival_hour, 24, "Local time (h)"),
        "Stay": histogram(records.stay_hours, most(records.stay_hours), "Time plugged in (h)"),
        "Energy": histogram(records.energy_kwh, most(records.energy_kwh), "Energy drawn (kWh)"),
    }


def temperature_figure(temperatures_c: Floats) -> Figure:
    hours = np.arange(24)
    mean = line(hours, temperatures_c.mean(axis=0), "Mean", PALETTE[5], width=3)
    traces = [_days("Days", hours, temperatures_c, PALETTE[5]), mean]
    return figure(traces, x="Local time (h)", y="Outdoor temperature (°C)")


def bounds_figures(bounds: RecordedBounds, name: str) -> dict[str, Figure]:
    """One ADN's power and energy bounds by title, a line for each day."""
    adn, slots = bounds.names.index(name), np.arange(1, bounds.p_min_mw.shape[2] + 1)

    def pair(upper: Floats, lower: Floats, y: str) -> Figure:
        most = _days("Upper bound", slots, upper[:, adn], PALETTE[5])
        least = _days("Lower bound", slots, lower[:, adn], PALETTE[0])
        return figure([most, least], x="Slot", y=y, xaxis={"tick0": 1, "dtick": -(-len(slots) // 12)})

    return {
        "Power": pair(bounds.p_max_mw, bounds.p_min_mw, "Power (MW)"),
        "Energy": pair(bounds.e_max_mwh, bounds.e_min_mwh, "Cumulative energy (MWh)"),
    }


def _days(name: str, x: np.ndarray, days: Floats, colour: str) -> Trace:
    """One trace for all the days, or for an even choice of them where there are very many."""
    shown = days[:: -(-len(days) // _MOST_DAYS)]
    name += f" ({len(shown)} of {len(days):,})" if len(shown) < len(days) else ""
    faint, mode = tint(colour, 0.35 if len(shown) > 20 else 0.7), "lines" if len(x) > 1 else "markers"
    return strokes([x] * len(shown), shown, name, faint, width=1, mode=mode)
