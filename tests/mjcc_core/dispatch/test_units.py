"""A study gives the same answer whatever the size of its powers and prices."""

from dataclasses import replace

import numpy as np
import pytest

from mjcc import solve
from mjcc_core.grid.network import PiecewiseCost, PolynomialCost
from tests.mjcc_core.dispatch.tiny_studies import tiny_study


def in_other_units(study, power, price):
    def larger(item, *fields):
        return replace(item, **{name: np.multiply(getattr(item, name), power) for name in fields})

    def curve(cost):
        if isinstance(cost, PiecewiseCost):
            return PiecewiseCost(*map(tuple, np.array([*vars(cost).values()]) * [[power], [power * price]]))
        (factors,) = vars(cost).values()
        return PolynomialCost(
            tuple(f * price * power ** (2 + k - len(factors)) for k, f in enumerate(factors))
        )

    grid, risk, days = study.grid, study.risk, ("error_mw", "p_min_mw", "p_max_mw", "e_min_mwh", "e_max_mwh")
    units = replace(
        larger(grid.generators, "p_min_mw", "p_max_mw"), cost=tuple(map(curve, grid.generators.cost))
    )
    buses, branches = larger(grid.buses, "load_mw", "shunt_mw"), larger(grid.branches, "rating_mw")
    own = {name: replace(own, rho=own.rho and own.rho * power) for name, own in risk.resources.items()}
    return replace(
        study,
        grid=replace(grid, base_mva=grid.base_mva * power, buses=buses, generators=units, branches=branches),
        generator_reserve_price=study.generator_reserve_price * price,
        adn_reserve_price=study.adn_reserve_price * price,
        risk=replace(risk, rho=larger(risk.rho, "generator", "adn", "line"), resources=own),
        renewables=tuple(
            replace(
                farm,
                capacity_mw=farm.capacity_mw * power,
                forecast_mw=tuple(np.multiply(farm.forecast_mw, power)),
            )
            for farm in study.renewables
        ),
        samples=larger(study.samples, *days),
        test_samples=larger(study.test_samples, *days),
    )


@pytest.mark.parametrize(
    ("seed", "power", "price"),
    [(0, 1, 1e-9), (1, 1, 1e8), (2, 1e-9, 1), (3, 1e6, 1e-6), (4, 1e-6, 1e8), (5, 3e6, 1e8), (6, 1e3, 1e-6)],
)
def test_costs_bounds_and_reliabilities_follow_the_units(seed, power, price):
    study = tiny_study(seed)
    other = in_other_units(study, power, price)
    for method in ("exact", "certified", "cvar", "cvar-w1", "robust"):
        usual, result = solve(study, method), solve(other, method)
        assert result.status == usual.status
        if usual.cost is not None:
            assert result.cost / power / price == pytest.approx(usual.cost, rel=3e-6)
            assert (result.lower_bound or 0) / power / price <= usual.cost * (1 + 1e-6)
            held = [own.risk.set_index("name").test_reliability["A3"] for own in (result, usual)]
            assert held[0] == pytest.approx(held[1], abs=0.11)
