"""The sites and the day's load that a user's grid gets, against what its ratings and limits plainly allow."""

import pytest

from mjcc import build_study, read_grid, solve
from mjcc_data.grid.hosting import least_load
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.sites import adaptations, with_sites
from tests.mjcc_data.grids.cases import Case, branch, bus, gen, grid_of, linear

STRONG = Case(branch=[branch(1, 2), branch(1, 3), branch(2, 3)])
DAY = {"horizon": {"slots": 6, "slot_hours": 4}, "test_samples": 0}


def with_spur(rating, load=0):
    """Bus 4 gets one of two farms of 15 MW."""
    return grid_of(STRONG.plus(bus=[bus(4, load)], branch=[branch(3, 4, rating=rating)]).text)


def farms_mw(recipe):
    return {farm.name: farm.capacity_mw for farm in with_sites(recipe).farms}


@pytest.mark.parametrize(
    ("rating", "expected"), [(100, {"W3": 15, "W4": 15}), (5, {"W3": 15, "W4": 3}), (1, {"W3": 15})]
)
def test_a_farm_is_cut_to_its_line(rating, expected):
    grid = with_spur(rating)
    assert farms_mw(Recipe(grid)) == expected
    assert bool(adaptations(Recipe(grid))) == (rating < 15)
    assert solve(build_study(grid, adns=(), **DAY)).dispatch is not None


def test_a_capacity_that_the_user_asks_for_is_not_cut():
    recipe = Recipe(with_spur(1), wind_mw=30)
    assert (farms_mw(recipe), adaptations(recipe)) == ({"W3": 15, "W4": 15}, [])
    assert solve(build_study(recipe.grid, wind_mw=30, adns=(), **DAY)).status == "infeasible"


@pytest.mark.parametrize(("rating", "buses"), [(205, [4]), (195, [])])
def test_an_adn_needs_room_for_its_peak(rating, buses):
    """The spur carries 95 % of 200 MW, and an ADN adds 11 MW."""
    recipe = Recipe(with_spur(rating, load=200))
    assert [adn.bus for adn in with_sites(recipe).adns] == buses
    assert any("bus 4" in note for note in adaptations(recipe)) == (not buses)


def test_the_day_is_flattened_for_units_that_cannot_go_low():
    grid = grid_of(STRONG.with_row("gen", 0, gen(1, 200, least=105)).text)
    study = build_study(grid, adns=(), **DAY)
    assert least_load(grid) == pytest.approx(105 / 150)
    assert (study.load_profile.min(), study.load_profile.max()) == pytest.approx((0.8, 0.95), abs=0.01)
    assert study.renewables
    assert solve(study).dispatch is not None
    assert "no dispatch below 70 % of its load" in adaptations(Recipe(grid))[0]


def test_a_grid_that_cannot_serve_its_own_load_is_told_so(mjcc, tmp_path):
    (tmp_path / "weak.m").write_bytes(Case(gen=[gen(1, 100)], gencost=[linear(10)]).text.encode())
    status, _, errors = mjcc("new", "s", "--case", "weak.m", "--adn", "none", "--horizon", "4x15min")
    assert status == 0
    assert "Even without farms and ADNs, this grid cannot serve" in errors


@pytest.mark.parametrize("case", ["300_ieee", "500_goc"])
def test_real_grids_with_weak_buses_solve_at_first_try(outside, case):
    grid = read_grid(outside / "grids" / f"pglib_opf_case{case}.m", notes=[])
    study = build_study(grid, adns=(), horizon={"slots": 2, "slot_hours": 4}, test_samples=0)
    assert sum(farm.capacity_mw for farm in study.renewables) > 0.1 * grid.buses.load_mw.sum()
    assert solve(study, "cvar").status == "optimal"
