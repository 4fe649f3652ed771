"""A dispatch small enough for a student to write out: three buses, three hours, ten synthetic days."""

import numpy as np

from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.sites import Adn, Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.network import Branches, Buses, Generators, Grid, PolynomialCost


def three_buses(seed: int = 0, most_mwh: float = 33) -> Study:
    draw, row, ones = np.random.default_rng(seed), np.array, np.ones(3)

    def days(count: int) -> Samples:
        error, shift = draw.normal(0, 6, (count, 1, 3)), draw.normal(0, 0.6, (4, count, 1, 1))
        usual = row([[2, 5, 2], [14, 8, 14], [2, 10, 24], [15, 24, most_mwh]])
        return Samples(error, *(usual[:, None, None] + shift))

    costs = (PolynomialCost((20.0, 0.0)), PolynomialCost((40.0, 0.0)))
    grid = Grid(
        "three buses",
        100.0,
        3,
        Buses(row([1, 2, 3]), row([0, 0, 100]), np.zeros(3)),
        Generators(row([1, 2]), np.zeros(2), row([100, 100]), costs, np.ones(2, bool)),
        Branches(row([1, 1, 2]), row([3, 2, 3]), ones, ones, np.zeros(3), row([60, 0, 0]), np.ones(3, bool)),
    )
    return Study(
        grid,
        load_profile=row([0.9, 1.2, 1.0]),
        slot_hours=1.0,
        cost_segments=1,
        ramp_per_hour=1.0,
        generator_reserve_price=2.0,
        adn_reserve_price=1.0,
        risk=Risk(ByKind(0.1, 0.1, 0.1), ByKind(0.0, 0.0, 0.0)),
        renewables=(Renewable("W2", 2, 60.0, (30.0, 25.0, 30.0)),),
        adns=(Adn("A3", 3),),
        samples=days(10),
        test_samples=days(500),
        origin="Synthetic days, drawn for Lesson 6.",
    )
