"""A four-bus study small enough for brute force: a triangle, and a spur to bus 4."""

from dataclasses import replace

import numpy as np

from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.grid.network import Branches, Buses, Generators, Grid, PolynomialCost

HOSTILE = "=<img src=x onerror=alert(1)>$x$</script>"


def days(count, seed, slots=3, slot_hours=1.0):
    random = np.random.default_rng(seed)
    p_min, p_max = random.uniform(0, 1, (count, 1, slots)), random.uniform(9, 10, (count, 1, slots))
    hours = slot_hours * np.arange(1, slots + 1)
    e_min, e_max = hours * random.uniform(2, 4, (count, 1, 1)), hours * random.uniform(6, 8, (count, 1, 1))
    return Samples(random.normal(0, 4, (count, 1, slots)).clip(-15, 15), p_min, p_max, e_min, e_max)


def small_study(seed=0, samples=6, epsilon=0.2, rho=0.0, slot_hours=1.0, rating_mw=48.0):
    """The cheap G1 is held back by L2, from bus 1 to 3, in the second and third slots."""
    grid = Grid(
        "small",
        100.0,
        1,
        Buses([1, 2, 3, 4], [0.0, 20.0, 70.0, 10.0], [0.0] * 4),
        Generators(
            [1, 2],
            [10.0, 5.0],
            [120.0, 80.0],
            (PolynomialCost((10.0, 0.0)), PolynomialCost((0.1, 20.0, 0.0))),
            [True, True],
        ),
        Branches(
            [1, 1, 2, 3],
            [2, 3, 3, 4],
            [0.1] * 4,
            [1.0] * 4,
            [0.0] * 4,
            [200.0, rating_mw, 200.0, 0.0],
            [True] * 4,
        ),
    )
    return Study(
        grid,
        load_profile=[0.7, 1.0, 1.1],
        slot_hours=slot_hours,
        cost_segments=3,
        ramp_per_hour=2.0,
        generator_reserve_price=2.0,
        adn_reserve_price=1.0,
        risk=Risk(ByKind(epsilon, epsilon, epsilon), ByKind(rho, rho, rho)),
        renewables=(Renewable("W", 3, 40.0, (15.0, 15.0, 15.0)),),
        adns=(Adn("A", 4),),
        samples=days(samples, seed, slot_hours=slot_hours),
        test_samples=days(40, seed + 1000, slot_hours=slot_hours),
    )


def with_bounds(study, **entries):
    """`e_min_mwh={(day, slot): value}`, both from 0, edits the ADN's sample days."""
    arrays = {name: getattr(study.samples, name).copy() for name in entries}
    for name, values in entries.items():
        for (day, slot), value in values.items():
            arrays[name][day, 0, slot] = value
    return replace(study, samples=replace(study.samples, **arrays))


def with_hot_days(study, *hot):
    """Those days need more energy by the end than any other allows."""
    return with_bounds(
        study, e_min_mwh={(day, 2): 26.0 for day in hot}, e_max_mwh={(day, 2): 30.0 for day in hot}
    )


def named(study, name):
    return replace(study, adns=(Adn(name, 4),))
