"""Every method against the plain cvxpy statement of the model."""

from dataclasses import replace

import pytest

from mjcc import solve
from mjcc_core.chance.methods import METHODS
from tests.mjcc_core.dispatch.tiny_studies import tiny_study
from tests.oracles.textbook import Textbook


@pytest.mark.parametrize("seed", range(8))
def test_convex_methods_cost_the_same(seed):
    study = tiny_study(seed)
    textbook = Textbook(study)
    for method in ("mean", "robust", "cvar", "cvar-w1"):
        expected, result = getattr(textbook, method.replace("-", "_"))(), solve(study, method)
        assert result.status == ("infeasible" if expected is None else "optimal"), method
        assert result.cost == (expected and pytest.approx(expected, rel=1e-7)), method
        assert result.lower_bound is None


@pytest.mark.parametrize("seed", range(8))
def test_methods_bracket_the_big_m_optimum(seed):
    study = tiny_study(seed, spread=0.6 + 0.3 * seed)
    optimum = Textbook(study).plain_big_m()
    exact, certified, paper = (solve(study, method) for method in ("exact", "certified", "alsox-multi"))
    if optimum is None:
        assert (exact.status, certified.status, paper.status) == ("infeasible", "infeasible", "not_found")
        return
    assert exact.status == "optimal"
    assert exact.cost == pytest.approx(optimum, rel=2e-6)
    assert certified.lower_bound <= optimum * (1 + 1e-8)
    assert optimum * (1 - 2e-6) <= certified.cost <= (paper.cost or float("inf")) * (1 + 1e-6)


@pytest.mark.parametrize("seed", [0, 1])
def test_algorithm_2_ends_where_the_textbook_does(seed):
    study = tiny_study(seed)
    assert solve(study, "alsox-multi").cost == pytest.approx(Textbook(study).alsox_multi(), rel=1e-4)


def pressed_study():
    """Ramps, a line and the ADN's bounds all cost money, ρ is above 0 everywhere, and G3 is a pump."""
    study = tiny_study(1, samples=3, test_days=0)
    generators = replace(
        study.grid.generators,
        p_min_mw=[10, 0, -20, 5, 4],
        p_max_mw=[120, 60, 0, 80, 4],
        in_service=[1] * 5,
    )
    branches = replace(study.grid.branches, rating_mw=[60, 0, 60, 60, 30, 10])
    grid = replace(study.grid, generators=generators, branches=branches)
    study = replace(
        study,
        grid=grid,
        load_profile=[0.9, 1.1],
        ramp_per_hour=0.6,
        previous_output_mw=(70, 5, -16, 30, 4),
    )
    own = {name: {"epsilon": 0.6} for name in ("G1", "A3", "L5")}
    return study.with_risk(epsilon=0.3, rho=0.05, resources=own | {"G2": {"epsilon": None}})


@pytest.fixture(scope="module")
def pressed():
    study = pressed_study()
    textbook = Textbook(study)
    return study, textbook, textbook.brute_force()


def test_every_part_of_the_pressed_study_binds(pressed):
    study, _, optimum = pressed
    unrated = replace(study.grid.branches, rating_mw=study.grid.branches.rating_mw * 10)
    bounds = replace(study.samples, e_min_mwh=study.samples.e_min_mwh - 1)
    loosened = {
        "ramps": replace(study, ramp_per_hour=10.0),
        "previous output": replace(study, previous_output_mw=None),
        "lines": replace(study, grid=replace(study.grid, branches=unrated)),
        "ADN bounds": replace(study, samples=bounds),
        **{f"ρ of {kind}": study.with_risk(rho={kind: 0}) for kind in ("generator", "adn", "line")},
    }
    assert [name for name, easier in loosened.items() if solve(easier, "exact").cost > optimum - 0.01] == []
    assert solve(study, "robust").cost > optimum + 0.01


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_an_oracle_and_agrees_with_it(pressed, method):
    """A new method needs a function of its name in the textbook, unless it proves the optimum."""
    study, textbook, optimum = pressed
    result = solve(study, method, gap=0)
    if METHODS[method].calibrates:
        # Its oracles are distributions whose true risk is known, in test_calibrated.py.
        assert result.cost >= optimum * (1 - 1e-8)
        return
    if METHODS[method].proves:
        assert result.lower_bound <= optimum * (1 + 1e-8)
    expected = optimum if METHODS[method].proves else getattr(textbook, method.replace("-", "_"))()
    assert expected is not None
    assert result.cost == pytest.approx(expected, rel=1e-4 if METHODS[method].bisects else 1e-6)
