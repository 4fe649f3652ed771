import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from mjcc import InputError, diagnose, solve
from mjcc.analysis.caution import Caution, Margin, cost_of_caution
from mjcc.analysis.changes import LineRating, Remove
from mjcc.analysis.prices import prices
from mjcc.figures.caution import caution_headline, caution_table, price_map_figure, ranking_figure
from mjcc.figures.table import figure_table
from tests.mjcc.analysis.small import small_study, with_hot_days

PTDF = np.array([[0, -2, -1, -1], [0, -1, -2, -2], [0, 1, -1, -1]]) / 3
"""Of the triangle's three equal lines, worked out on paper."""


class PlainModel:
    """The small study with its dropped days fixed, written from the definitions alone."""

    def __init__(self, result):
        study, days, kept = result.study, result.study.samples, ~result.violated.T
        hours, rho = study.slot_hours, study.risk.rho.line
        self.load, self.rating = (
            cp.Parameter((4, 3), value=np.zeros((4, 3))),
            cp.Parameter((3, 3), value=np.zeros((3, 3))),
        )
        self.reserve = cp.Parameter((2, 3), value=np.zeros((2, 3)))
        p, up, down, share_up, share_down = (cp.Variable((2, 3), nonneg=True) for _ in range(5))
        draw, adn_up, adn_share = cp.Variable(3), cp.Variable(3, nonneg=True), cp.Variable(3, nonneg=True)
        injection = cp.Variable((4, 3))
        self.nodal = (
            injection
            == cp.vstack([p[0], p[1], study.forecast_mw[0], -draw]) - study.fixed_load_mw - self.load
        )
        rules = [self.nodal, cp.sum(injection, axis=0) == 0]
        rules += [cp.sum(share_up, axis=0) == 1, cp.sum(share_down, axis=0) + adn_share == 1]
        rules += [p + up <= np.array([[120], [80]]), p - down >= np.array([[10], [5]])]
        error = days.error_mw[:, 0]
        surplus, deficit = error.clip(min=0), -error.clip(max=0)
        for g in (0, 1):
            rules += [cp.multiply(share_up[g], deficit[kept[g]].max(axis=0) + rho + self.reserve[0]) <= up[g]]
            rules += [
                cp.multiply(share_down[g], surplus[kept[g]].max(axis=0) + rho + self.reserve[1]) <= down[g]
            ]
        for i in np.flatnonzero(kept[2]):
            rules += [draw >= days.p_min_mw[i, 0] + rho, draw + adn_up <= days.p_max_mw[i, 0] - rho]
            rules += [hours * cp.cumsum(draw) >= days.e_min_mwh[i, 0] + rho]
            rules += [hours * cp.cumsum(draw + adn_up) <= days.e_max_mwh[i, 0] - rho]
            rules += [cp.multiply(adn_share, surplus[i] + rho + self.reserve[1]) <= adn_up]
        for line, ptdf in enumerate(PTDF):
            plus, minus = ptdf[:2] @ share_down + ptdf[3] * adn_share, ptdf[:2] @ share_up
            margin = rho * cp.maximum(abs(ptdf[2]), cp.abs(plus), cp.abs(minus))
            for i in np.flatnonzero(kept[3 + line]):
                flow = (
                    ptdf @ injection
                    + ptdf[2] * error[i]
                    - cp.multiply(plus, surplus[i])
                    + cp.multiply(minus, deficit[i])
                )
                rules += [cp.abs(flow) + margin <= study.grid.branches.rating_mw[line] + self.rating[line]]
        secants = [0.1 * (a + b) * p[1] + 20 * p[1] - 0.1 * a * b for a, b in ((5, 30), (30, 55), (55, 80))]
        cost = 10 * cp.sum(p[0]) + cp.sum(cp.maximum(*secants)) + 2 * cp.sum(up + down) + cp.sum(adn_up)
        self.problem, self.hours = cp.Problem(cp.Minimize(hours * cost), rules), hours
        self.cost = self.solve()

    def solve(self):
        return self.problem.solve(solver="HIGHS")

    def slopes(self, parameter, step=1e-3):
        """Backward and forward differences for each entry, per MWh."""
        slopes = np.zeros((2, *parameter.shape))
        for side, change in enumerate((-step, step)):
            for entry in np.ndindex(parameter.shape):
                values = np.zeros(parameter.shape)
                values[entry] = change
                parameter.value = values
                slopes[side][entry] = (self.solve() - self.cost) / change / self.hours
        parameter.value = np.zeros(parameter.shape)
        return slopes


@pytest.mark.parametrize(("seed", "rho", "slot_hours"), [(0, 0.0, 1.0), (1, 0.3, 0.5), (2, 0.2, 1.0)])
def test_prices_are_the_slopes_of_a_plain_model(seed, rho, slot_hours):
    result = solve(small_study(seed, rho=rho, slot_hours=slot_hours))
    priced, plain = prices(result), PlainModel(result)
    assert priced.cost == pytest.approx(plain.cost, rel=1e-7)
    assert np.ptp(priced.energy, axis=0).max() > 5 and priced.congestion[1].max() > 5
    for ours, parameter in (
        (priced.energy, plain.load),
        (-priced.congestion[:3], plain.rating),
        (np.array([priced.reserve_up, priced.reserve_down]), plain.reserve),
    ):
        slopes = plain.slopes(parameter)
        assert (slopes.min(axis=0) - 0.01 <= ours).all() and (ours <= slopes.max(axis=0) + 0.01).all()
        assert np.median(np.ptp(slopes, axis=0)) < 0.01
    # cvxpy's dual is the price of more injection, which is less load.
    plain.solve()
    assert np.abs(plain.nodal.dual_value) / slot_hours == pytest.approx(np.abs(priced.energy), abs=1e-5)


def test_prices_follow_bus_order_gaps_and_phase_shifters(reference):
    from mjcc import load_study

    study = load_study(reference / "shifter300")
    result = solve(study, "robust")
    priced, buses = prices(result), study.grid.buses
    for bus in (int(priced.energy.sum(axis=1).argmin()), int(priced.energy.sum(axis=1).argmax()), 150):
        shunt_mw = buses.shunt_mw + 0.01 * (np.arange(len(buses.number)) == bus)
        more = solve(
            replace(study, grid=replace(study.grid, buses=replace(buses, shunt_mw=shunt_mw))), "robust"
        )
        slope = (more.cost - result.cost) / 0.01 / study.slot_hours
        assert slope == pytest.approx(priced.energy[bus].sum(), rel=1e-3)


def test_without_congestion_one_price_holds_everywhere():
    priced = prices(solve(small_study(rating_mw=0)))
    assert priced.energy == pytest.approx(10) and not priced.congestion.any()
    assert priced.reserve_up == pytest.approx(2)
    assert len(priced.table) == 3 * (4 + 2 + 4)
    assert set(figure_table(price_map_figure(priced, 0)).value.dropna().round(6)) == {10}


def test_no_prices_without_a_dispatch_that_meets_epsilon():
    with pytest.raises(InputError, match="no dispatch"):
        prices(solve(with_hot_days(small_study(epsilon=0), 1)))
    with pytest.raises(InputError, match="more days than ε allows"):
        prices(solve(small_study(), "mean"))


def optimum(study, name, allowed):
    return solve(study.with_risk(resources={name: {"epsilon": (allowed + 0.5) / 6}}), "exact").cost


@pytest.mark.parametrize("seed", range(4))
def test_the_ranking_against_exact_optima(seed):
    study = small_study(seed, rho=0.1)
    best = solve(study, "exact")
    caution = cost_of_caution(best, prove=6)
    assert caution.baseline.cost == pytest.approx(best.cost)
    assert (
        list(caution.table.saving) == sorted(caution.table.saving, reverse=True)
        and caution.table.saving[0] > 1
    )
    for margin in caution.margins:
        saving, extra = best.cost - optimum(study, margin.name, 2), optimum(study, margin.name, 0) - best.cost
        # Holding the others' days fixed can only save less, and cost more, than the optimum does.
        assert margin.saving <= saving + 0.01 and margin.extra_cost >= extra - 0.01
        if margin.saving:
            assert margin.saving_low - 0.01 <= saving <= margin.saving_high + 0.01
        if margin.extra_cost:
            assert margin.extra_cost_low - 0.01 <= extra <= margin.extra_cost_high + 0.01


def test_a_poor_baseline_is_not_shown_as_a_saving():
    study = small_study(3)
    poor = replace(solve(study, "robust"), method="certified")
    caution = cost_of_caution(poor, prove=0)
    assert caution.baseline.cost < poor.cost - 10
    margins = {margin.name: margin for margin in caution.margins}
    assert margins["L1"].saving == margins["L3"].saving == 0
    for margin in margins.values():
        assert caution.baseline.cost - margin.saving >= optimum(study, margin.name, 2) - 0.01


def test_a_day_that_must_be_given_up():
    caution = cost_of_caution(solve(with_hot_days(small_study(), 2)))
    assert next(margin for margin in caution.margins if margin.name == "A").extra_cost == math.inf
    assert "With one fewer for A, no dispatch exists" in caution_headline(caution)
    assert "no dispatch" in set(caution_table(caution)["One fewer costs"])
    assert ranking_figure(caution)["layout"]["annotations"][0]["text"] == "no dispatch"


def test_with_no_allowance_there_is_no_fewer():
    caution = cost_of_caution(solve(small_study(epsilon=0), "cvar"))
    assert caution.baseline.method == "certified"
    assert caution.table.extra_cost.isna().all() and caution.table.saving.max() > 0


def test_with_nothing_uncertain_caution_is_free():
    study = Remove(site="W")(Remove(site="A")(LineRating(line="L2", rating_mw=55)(small_study())))
    caution = cost_of_caution(solve(study))
    assert not caution.table.saving.any() and not len(caution_table(caution))


def test_the_bars_include_the_resource_whose_day_is_dearest_to_keep():
    margins = [
        Margin(f"G{n}", "generator", 1, saving=100.0 - n, extra_cost=float(n == 19)) for n in range(20)
    ]
    names = ranking_figure(Caution(solve(small_study()), tuple(margins)))["data"][0]["x"]
    assert len(names) == 12 and (names[0], names[-1]) == ("G0", "G19")


@pytest.mark.parametrize("function", [cost_of_caution, prices, diagnose])
def test_a_study_is_not_taken_for_a_result(function):
    with pytest.raises(InputError, match="Get one from solve"):
        function(small_study())


def test_a_numpy_integer_is_a_whole_number():
    table = cost_of_caution(solve(small_study()), prove=np.int64(1)).table
    assert table.saving_high.notna().sum() == 1
