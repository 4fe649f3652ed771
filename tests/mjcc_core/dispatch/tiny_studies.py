"""Seeded studies small enough for a plain mixed-integer model: a ring of four buses with a chord."""

import numpy as np

from mjcc_core.dispatch.risk import ByKind, OwnRisk, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.grid.network import Branches, Buses, Generators, Grid, PiecewiseCost, PolynomialCost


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
