"""Seeded studies small enough for a plain mixed-integer model: a ring of four buses with a chord."""

from dataclasses import replace

import numpy as np

from mjcc_core.dispatch.risk import ByKind, OwnRisk, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.sites import Adn, Load, Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.grid.network import Branches, Buses, DcLine, Generators, Grid, PiecewiseCost, PolynomialCost


def tiny_grid(rng):
    costs = (
        PolynomialCost((0.02, 10.0, 5.0)),
        PolynomialCost((20.0, 0.0)),
        PolynomialCost((1.0, 0.0)),
        PiecewiseCost((0.0, 30.0, 90.0), (0.0, 750.0, 2700.0)),
        PolynomialCost((8.0, 0.0)),
    )
    generators = Generators([1, 2, 2, 7, 3], [10, 0, 0, 5, 4], [120, 60, 50, 80, 4], costs, [1, 1, 0, 1, 1])
    ratings = [rng.uniform(35, 55), 0, rng.uniform(40, 60), rng.uniform(30, 50), rng.uniform(35, 50), 10]
    branches = Branches(
        [1, 2, 3, 7, 1, 2],
        [2, 3, 7, 1, 3, 7],
        rng.uniform(0.05, 0.15, 6),
        [1, 1, 1.05, 1, 1, 1],
        [0, 0, 0, 1, 0, 0],
        ratings,
        [1, 1, 1, 1, 1, 0],
    )
    return Grid("ring", 100.0, 1, Buses([1, 2, 3, 7], [0, 40, 80, 30], [0, 1, 0, 0]), generators, branches)


def tiny_days(rng, days, slots, hours, spread):
    p_min = rng.uniform(0, 2, (days, 1, slots))
    middle = (p_min + 3).cumsum(axis=2) * hours + rng.normal(0, spread, (days, 1, 1))
    return Samples(rng.normal(0, 4, (days, 2, slots)), p_min, p_min + 7, middle - 1.5, middle + 1.5)


def tiny_study(seed, samples=6, test_days=30, spread=0.6):
    rng, slots, hours = np.random.default_rng(seed), 2, (1.0, 0.5)[seed % 2]
    rho = ByKind(*rng.choice([0.0, 0.02, 0.1], 3).tolist())
    return Study(
        grid=tiny_grid(rng),
        load_profile=rng.uniform(0.9, 1.1, slots),
        slot_hours=hours,
        cost_segments=3,
        ramp_per_hour=0.3,
        generator_reserve_price=2.0,
        adn_reserve_price=1.0,
        risk=Risk(ByKind(0.2, 0.35, 0.25), rho, {"G2": OwnRisk(epsilon=0.1), "L1": OwnRisk(rho=0.5)}),
        renewables=(Renewable("W2", 2, 30.0, (12.0, 15.0)), Renewable("W3", 3, 30.0, (10.0, 8.0))),
        adns=(Adn("A3", 3),),
        samples=tiny_days(rng, samples, slots, hours, spread),
        test_samples=tiny_days(rng, test_days, slots, hours, spread) if test_days else None,
    )


def rated(study, factor):
    branches = replace(study.grid.branches, rating_mw=study.grid.branches.rating_mw * factor)
    return replace(study, grid=replace(study.grid, branches=branches))


def system_study(seed, samples=4, test_days=0):
    """With a commitment, limits by slot, a load of its own, output limits, hydro and a DC line."""
    study = tiny_study(seed, samples, test_days, spread=0.2)
    generators = replace(study.grid.generators, in_service=[1] * 5, p_min_mw=[10, 0, 12, 5, 4])
    units = (
        Unit("G1", p_max_mw=(120, 70), ramp_mw_per_hour=24),
        Unit("G3", on=(False, True), ramp_mw_per_hour=10, start_up_cost=30),
        Unit("G4", p_min_mw=(5, 20), ramp_mw_per_hour=80),
        Unit("G5", on=(True, False), initially_on=False, start_up_cost=7),
    )
    return replace(
        study,
        grid=replace(study.grid, generators=generators, dc_lines=(DcLine(1, 3, -5, 8, 0.5, 0.05),)),
        units=units,
        loads=(Load(7, (20.0, 35.0)),),
        renewables=(replace(study.renewables[0], limit_mw=(13.0, 11.0)), study.renewables[1]),
        known_outputs=(Renewable("hydro", 7, 20.0, (9.0, 6.0), limit_mw=(5.0, 20.0)),),
    )


def with_island(study):
    """Bus 9 has a load and a cheap unit, and only a DC line leads there."""
    grid, units = study.grid, study.grid.generators
    buses = Buses([*grid.buses.number, 9], [*grid.buses.load_mw, 10], [*grid.buses.shunt_mw, 0])
    added = zip(vars(units).values(), (9, 0, 40, PolynomialCost((3.0, 0.0)), True), strict=True)
    generators = Generators(*((*old, new) for old, new in added))
    dc_lines = (*grid.dc_lines, DcLine(9, 3, 0, 15))
    return replace(study, grid=replace(grid, buses=buses, generators=generators, dc_lines=dc_lines))


def with_angle_limit(study, degrees):
    """On L4, which has a phase shifter."""
    limits = np.tile([-360.0, 360.0], (6, 1))
    limits[3] = -degrees, degrees
    return replace(study, grid=replace(study.grid, angle_limits_deg=limits), hold_angle_limits=True)


def _systems():
    study = system_study(0).with_risk(epsilon=0.3)
    secure = study.with_security(line_outages="all", emergency_rating=1.25)
    prices = {"shortfall_price": 24, "overload_price": 6}
    return {
        "plain": study,
        "island": with_island(study),
        "angle limit": with_angle_limit(study, 0.4),
        "outages": secure,
        "outages in a group": secure.with_risk(
            groups=[{"name": "lines", "members": ["line"], "epsilon": 0.3}]
        ),
        "a low emergency rating": rated(study, 2).with_security(
            line_outages=["L1", "L4"], emergency_rating=0.6
        ),
        "largest unit": study.with_security(largest_unit=True),
        "emergency": rated(study, 0.5).with_security(line_outages=["L1", "L5"], largest_unit=True, **prices),
    }


SYSTEMS = _systems()
