"""What a user's grid can carry within its limits and ratings: how light a load, and which sites."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Bools, Floats, Ints
from mjcc_core.grid.flows import at_buses, flow_model
from mjcc_core.grid.network import Grid
from mjcc_data.defaults import read_defaults
from mjcc_data.grid.builtin import BUILTIN_CASES

_LINES_PER_ROUND = 40
_TOLERANCE_MW = 1e-4
_MOST_ENTRIES = 500_000
"""On a congested grid of thousands of buses, the search stops here with the worst lines seen to."""


def hourly_load(grid: Grid) -> Floats:
    """The usual day's shares of the case's load, flattened where a user's grid cannot go so low."""
    usual = np.array(read_defaults("study")["load_profile"])
    if grid.name in BUILTIN_CASES or (least := least_load(grid)) is None:
        return usual
    trough = min(round(least + read_defaults("grids")["sites"]["room_above_least_load"], 2), 1.0)
    if trough <= usual.min():
        return usual
    return np.interp(usual, [usual.min(), usual.max()], [trough, max(trough, usual.max())]).round(3)


@lru_cache(maxsize=1)
def least_load(grid: Grid) -> float | None:
    """The least share of its load, up to all of it, at which the grid alone has a dispatch."""
    load_mw = grid.buses.load_mw
    relief = _largest_shares(grid, np.ones(1), load_mw[None, :, None], np.ones(1))
    return None if relief is None else 1 - float(relief[0])


@lru_cache(maxsize=4)  # Those of one grid: each entry keeps its grid's PTDFs alive.
def carried_shares(
    grid: Grid, farm_buses: tuple[int, ...] = (), farm_mw: float = 0.0, adn_buses: tuple[int, ...] = ()
) -> tuple[float, ...] | None:
    """For each farm of `farm_mw`, then each ADN, the share of it that leaves the grid a dispatch.

    It must have one at the day's lightest load with the ADNs off, and at its heaviest with them at their
    peak, each with no wind and with full wind. None if it has none even without the sites.
    """
    rule, day = read_defaults("grids")["sites"], hourly_load(grid)
    at_bus = grid.bus_index([*farm_buses, *adn_buses])
    is_farm = np.arange(len(at_bus)) < len(farm_buses)
    site_mw = np.zeros((2, 2, len(grid.buses.number), len(at_bus)))  # (light or heavy, calm or windy, …)
    site_mw[:, 1, at_bus[is_farm], is_farm] = farm_mw
    site_mw[1][:, at_bus[~is_farm], ~is_farm] = -rule["adn_peak_mw"]
    swing_mw = rule["opposed_error"] * farm_mw * is_farm * _swing(grid, at_bus, is_farm)
    # ADNs come before farms, and a slight slope settles ties the same way on every machine.
    worth = np.where(is_farm, 1.0, 1000.0) * np.linspace(1.01, 1, len(at_bus))
    loads = np.repeat([day.min(), day.max()], 2)
    shares = _largest_shares(grid, loads, np.concatenate(site_mw), worth, swing_mw)
    return None if shares is None else tuple(shares.round(6).tolist())


def _swing(grid: Grid, at_bus: Ints, is_farm: Bools) -> Floats:
    """The flow from each MW by which a site errs against the others; axes (rated line, site).

    No dispatch can answer it, since the units see only the farms' total.
    """
    ptdf = flow_model(grid).ptdf
    units = ptdf[:, grid.bus_index(grid.generators.bus[grid.units])].mean(axis=1)
    typical = np.median(np.column_stack([ptdf[:, at_bus[is_farm]], units]), axis=1, keepdims=True)
    return np.abs(ptdf[:, at_bus] - typical)[grid.rated]


def _largest_shares(
    grid: Grid, loads: Floats, site_mw: Floats, worth: Floats, swing_mw: Floats | None = None
) -> Floats | None:
    """Maximise worth · shares, with each share from 0 to 1, such that every state has a dispatch.

    A state has a share of the load, and the injections `site_mw` (state, bus, site) times the shares. Lines
    keep `swing_mw` (rated line, site) times the shares free. In the second state of each pair no unit runs
    higher than in the first, since reserves answer a surplus only downwards.
    """
    from scipy.optimize import linprog

    model, units, sites = flow_model(grid), grid.generators, len(worth)
    dc_lines = grid.dc_lines
    starts, ends = (at_buses(grid, [getattr(dc, end) for dc in dc_lines]) for end in ("from_bus", "to_bus"))
    # The units, then the DC lines.
    arriving = ends * np.array([1 - dc.loss_share for dc in dc_lines])
    sources = sparse.hstack([at_buses(grid, units.bus[grid.units]), arriving - starts]).tocsr()
    demand_mw = (
        np.outer(loads, grid.buses.load_mw) + grid.buses.shunt_mw + ends @ [dc.loss_mw for dc in dc_lines]
    )
    rating_mw = grid.branches.rating_mw[grid.lines][grid.rated]
    load_flow_mw = (model.offset_mw - demand_mw @ model.ptdf.T)[:, grid.rated]
    site_flow_mw = (model.ptdf @ site_mw)[:, grid.rated]
    unit_ptdf = (model.ptdf @ sources)[grid.rated]
    swing_mw = np.zeros((len(rating_mw), sites)) if swing_mw is None else swing_mw

    def rows(on_sites: Floats, states: Floats, on_units: Floats | sparse.sparray) -> sparse.sparray:
        """Over the shares, then the units' outputs in each state."""
        return sparse.hstack([sparse.csr_array(on_sites), sparse.kron(sparse.csr_array(states), on_units)])

    each = np.eye(len(loads))
    in_island = (np.unique(model.island)[:, None] == model.island).astype(float)
    balance = (
        rows(np.vstack(in_island @ site_mw), each, in_island @ sources),
        (demand_mw @ in_island.T).ravel(),
    )
    pairs = each[1::2] - each[:-1:2]
    limits = [np.zeros(len(pairs) * len(grid.units))]
    matrix = [
        rows(np.zeros((len(limits[0]), sites)), pairs, sparse.eye_array(len(grid.units), sources.shape[1]))
    ]
    ranges_mw = np.column_stack([units.p_min_mw, units.p_max_mw])[grid.units]
    ranges_mw = np.vstack([ranges_mw, *((dc.p_min_mw, dc.p_max_mw) for dc in dc_lines)])
    bounds = np.vstack([np.tile([0, 1], (sites, 1)), *[ranges_mw] * len(loads)])
    cost = np.pad(-worth, (0, len(bounds) - sites))
    signs = np.array([1, -1])
    listed = np.zeros((len(loads), len(signs), len(rating_mw)), dtype=bool)
    while (answer := linprog(cost, sparse.vstack(matrix), np.concatenate(limits), *balance, bounds)).success:
        shares, outputs_mw = answer.x[:sites], answer.x[sites:].reshape(len(loads), -1)
        flow_mw = load_flow_mw + site_flow_mw @ shares + outputs_mw @ unit_ptdf.T
        excess_mw = np.where(listed, 0, signs[:, None] * flow_mw[:, None] + swing_mw @ shares - rating_mw)
        overloaded = excess_mw > _TOLERANCE_MW
        if not overloaded.any() or listed.sum() * len(grid.units) > _MOST_ENTRIES:
            return shares
        # Few lines ever bind, so a line joins the programme only once it is overloaded.
        for state, way in np.argwhere(overloaded.any(axis=2)):
            worst = np.argsort(-excess_mw[state, way], kind="stable")[:_LINES_PER_ROUND]
            lines, sign = worst[overloaded[state, way, worst]], signs[way]
            listed[state, way, lines] = True
            on_sites = sign * site_flow_mw[state, lines] + swing_mw[lines]
            matrix.append(rows(on_sites, each[[state]], sign * unit_ptdf[lines]))
            limits.append(rating_mw[lines] - sign * load_flow_mw[state, lines])
    return None
