"""What caution costs: the ranking of resources, and prices on the network and by hour."""

import math

import numpy as np
import pandas as pd

from mjcc.analysis.caution import Caution
from mjcc.analysis.phrases import title_of
from mjcc.analysis.prices import Prices
from mjcc.figures.clock import hourly, slot_hours, slot_names
from mjcc.figures.marks import BACKDROP, line
from mjcc.figures.network import Scale, network_figure
from mjcc.figures.style import ACCENT, GOOD, INK, WARNING, Figure, Trace, empty_figure, escape, figure, tint
from mjcc_core.chance.methods import METHODS
from mjcc_core.words import listed, money

PRICES_HOLD = "Prices hold only for the days that this dispatch gives up."
RANKING_HELP = "One resource at a time. The whiskers span the range that is proven."

_MOST_BARS = 12
_DEAREST = 3
_BLUES = ("#eef5fb", "#cfe1f2", "#a6c8e6", "#74a9d6", "#3f84bf", "#1a5f9e", "#0b3d70")
_CENT = 0.005


def ranked(caution: Caution, most: int | None = None) -> pd.DataFrame:
    """The rows of the ranking that have any figure to show. The dearest few are always among the `most`."""
    table = caution.table
    unknown = table.extra_cost.isna() & (table.allowed > 0)
    table = table[(table.saving >= _CENT) | (table.extra_cost >= _CENT) | unknown]
    dearest = table.extra_cost.nlargest(_DEAREST).index
    return table[table.index.isin([*dearest, *table.index.drop(dearest)][:most])]


def caution_headline(caution: Caution) -> str:
    table, study = ranked(caution), caution.baseline.study
    if not (table.saving >= _CENT).any():
        text = "Letting any one resource give up one more day was not found to save anything."
    else:
        top = table.iloc[0]
        where = title_of(study, top["name"])
        text = f"Allowing a failure on one more sample day saves most at {where}: {money(top.saving)}."
    if len(stuck := table[np.isinf(table.extra_cost)]):
        names = "any of " * (len(stuck) > 1) + listed(stuck["name"])
        return f"{text} With one fewer for {names}, no dispatch exists."
    if (table.extra_cost >= _CENT).any():
        top = table.loc[table.extra_cost.idxmax()]
        text += f" One fewer costs most at {top['name']}: {money(top.extra_cost)}."
    return text


def caution_basis(caution: Caution) -> str:
    baseline = caution.baseline
    return (
        f"Measured from the {METHODS[baseline.method].label} dispatch, at {money(baseline.cost or 0)} "
        "after any cheaper swap of days that was found."
    )


def caution_table(caution: Caution, most: int | None = None) -> pd.DataFrame:
    """The ranking to read, as text."""

    def amount(value: float, day: str) -> str:
        if math.isinf(value):
            return "no dispatch"
        return money(value) + f" (day {day})" * bool(day and value >= _CENT)

    def bounds(low: float, high: float) -> str | None:
        return f"{money(low)} to {money(high)}" if math.isfinite(high) else None

    rows = [
        {
            "Resource": row.name,
            "Days it may give up": row.allowed,
            "One more saves": amount(row.saving, row.day_to_drop),
            "Proven saving": bounds(row.saving_low, row.saving_high),
            "One fewer costs": ("none found" if row.allowed else None)
            if math.isnan(row.extra_cost)
            else amount(row.extra_cost, row.day_to_keep),
            "Proven cost": bounds(row.extra_cost_low, row.extra_cost_high),
        }
        for row in ranked(caution, most).itertuples()
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def ranking_figure(caution: Caution) -> Figure:
    """Savings below the axis, extra costs above it. Whiskers span what is proven of the true optima."""
    table = ranked(caution, _MOST_BARS)
    if not len(table):
        return empty_figure("No resource's risk budget changes the cost by a cent.")
    names = [escape(name) for name in table.name]

    def bars(label: str, column: str, sign: int, colour: str) -> list[Trace]:
        value, low, high = (
            sign * table[column + end].replace(np.inf, np.nan).to_numpy() for end in ("", "_low", "_high")
        )
        whiskers = {"array": np.fmax(low, high) - value, "arrayminus": value - np.fmin(low, high)}
        proven = ~np.isnan(high)
        bar = {"type": "bar", "name": label, "x": names, "y": value, "marker": {"color": tint(colour, 0.75)}}
        bar["hovertemplate"] = "%{x}: %{y:$,.2f}<extra></extra>"
        dots = {"name": f"{label}, proven range", "x": np.array(names)[proven], "y": value[proven]}
        ranges = {key: ends[proven] for key, ends in whiskers.items()} | {"color": INK, "thickness": 1}
        look = {"mode": "markers", "marker": {"size": 1, "color": INK}, "error_y": ranges}
        return [bar, dots | look | BACKDROP]

    stuck = [
        {"x": position, "y": 0, "text": "no dispatch", "textangle": -90, "yanchor": "bottom"}
        for position in np.flatnonzero(np.isinf(table.extra_cost))
    ]
    saved = bars("May fail on one more day", "saving", -1, GOOD)
    return figure(
        saved + bars("On one fewer", "extra_cost", 1, WARNING),
        x="Resource",
        y="Change in cost ($)",
        xaxis={"type": "category"},
        yaxis={"zeroline": True, "zerolinecolor": INK},
        barmode="relative",
        annotations=stuck,
    )


def telling_slot(prices: Prices) -> int:
    """The slot, from 0, in which prices differ most between buses or, failing that, are highest."""
    spread = np.ptp(prices.energy, axis=0)
    return int(spread.argmax() if spread.max() >= _CENT else prices.energy.mean(axis=0).argmax())


def _congested(prices: Prices, slot: int) -> dict[str, float]:
    by_line = zip(prices.study.grid.line_names, prices.congestion[:, slot], strict=True)
    return {name: price for name, price in by_line if price >= _CENT}


def congestion_note(prices: Prices, slot: int) -> str:
    """What the map shows in that slot, in words."""
    if congested := _congested(prices, slot):
        return f"Congested, and ringed: {listed(congested)}. {PRICES_HOLD}"
    price = money(prices.energy[:, slot].mean())
    return f"No line is congested, so every bus pays {price}/MWh. {PRICES_HOLD}"


def price_map_figure(prices: Prices, slot: int) -> Figure:
    """Buses by their energy price and lines by their congestion price, on scales that hold for all slots."""
    energy, highest, congested = prices.energy, prices.congestion.max(), _congested(prices, slot)
    top = max(energy.max(), energy.min() + 0.01)
    buses = Scale("Energy ($/MWh)", energy[:, slot], energy.min(), top, _BLUES)
    lines = Scale("Congestion ($/MWh)", prices.congestion[:, slot], 0, highest) if highest >= _CENT else None
    notes = dict.fromkeys(prices.study.grid.line_names, "Not congested")
    notes |= {
        name: f"One more MW of rating saves {money(price)} an hour" for name, price in congested.items()
    }
    return network_figure(prices.study, lines=lines, buses=buses, notes=notes, alarms=list(congested))


def price_figure(prices: Prices) -> Figure:
    """The range of the nodal energy prices, and the two reserve prices, by hour."""
    study = prices.study

    def steps(name: str, values: np.ndarray, colour: str, dash: str = "solid") -> Trace:
        trace = line(name, slot_hours(study), values, "", color=colour, dash=dash, shape="hvh")
        trace["hovertemplate"] = f"{name}, %{{hovertext}}<br>%{{y:$,.2f}}/MWh<extra></extra>"
        return trace | {"mode": "lines" if study.slots > 1 else "markers", "hovertext": slot_names(study)}

    between = {"fill": "tonexty", "fillcolor": tint(ACCENT, 0.12)}
    traces = [
        steps("Energy, cheapest bus", prices.energy.min(axis=0), _BLUES[3]),
        steps("Energy, dearest bus", prices.energy.max(axis=0), _BLUES[-1]) | between,
        steps("Up-reserve", prices.reserve_up, WARNING, "dash"),
        steps("Down-reserve", prices.reserve_down, GOOD, "dot"),
    ]
    return hourly(study, traces, "Price ($/MWh)", yaxis={"rangemode": "tozero"})
