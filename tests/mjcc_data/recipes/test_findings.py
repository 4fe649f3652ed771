"""The paper's findings, on the built-in studies."""

import numpy as np
import pytest

from mjcc import build_study, solve
from mjcc_core.dispatch.schedule import sample_flows_mw
from mjcc_data.grid.builtin import BUILTIN_CASES, builtin_grid

RHO = (0.0, 0.1, 0.5)


@pytest.fixture(scope="module")
def case1():
    return build_study("ieee30", mix="case1")


@pytest.fixture(scope="module")
def case2():
    return build_study("ieee30", mix="case2", test_samples=0)


@pytest.fixture(scope="module")
def algorithm2(case1):
    return [solve(case1.with_risk(rho=rho), "alsox-multi") for rho in RHO]


def test_case1_algorithm2_is_cheaper_than_cvar_at_the_same_rho(algorithm2):
    for result in algorithm2:
        assert result.cost < 0.999 * solve(result.study, "cvar").cost


def test_case1_reliability_and_cost_rise_with_rho(algorithm2):
    first, *_, last = algorithm2
    at_bus_4 = [result.risk.set_index("name").test_reliability["A4"] for result in algorithm2]
    assert at_bus_4 == sorted(at_bus_4) and at_bus_4[-1] > at_bus_4[0] + 0.05
    of_all = [result.risk.query("kind == 'adn'").test_reliability.mean() for result in algorithm2]
    assert of_all == sorted(of_all)
    assert last.system_reliability > first.system_reliability
    assert last.cost > first.cost


def test_case1_algorithm2_stays_feasible_over_a_wider_range_of_rho(case1):
    wide = case1.with_risk(rho=1.25)
    assert solve(wide, "cvar").status == solve(wide, "cvar-w1").status == "infeasible"
    assert solve(wide, "alsox-multi").status == "feasible"


@pytest.mark.parametrize("rho", [0.0, 0.005])
def test_case2_cvar_is_infeasible_and_algorithm2_is_not(case2, rho):
    """A larger ρ only tightens CVaR, so infeasible at 0 is infeasible at every ρ."""
    study = case2.with_risk(rho=rho)
    assert solve(study, "cvar").status == solve(study, "cvar-w1").status == "infeasible"
    assert solve(study, "alsox-multi").status == "feasible"


@pytest.mark.parametrize("case", BUILTIN_CASES)
def test_every_case_has_a_dispatch_and_lines_that_bind(case):
    study = build_study(case, test_samples=0)
    result = solve(study)  # At a wide gap, a dispatch may be too dear to need any line's full rating.
    assert result.dispatch is not None
    grid = study.grid
    flows_mw = np.abs(sample_flows_mw(study, result.dispatch, study.samples)).max(axis=2)
    kept = ~result.violated[:, -len(grid.rated) :]
    loading = (flows_mw[:, grid.rated] * kept).max(axis=0) / grid.branches.rating_mw[grid.lines][grid.rated]
    assert 1 <= (loading > 1 - 1e-6).sum() <= len(loading) / 5


@pytest.mark.parametrize("case", BUILTIN_CASES)
def test_every_case_has_an_intraday_dispatch(case):
    assert solve(build_study(case, horizon="intraday", test_samples=0), gap=0.01).dispatch is not None


def test_the_cases_have_their_sizes_and_the_papers_adns():
    assert [len(builtin_grid(case).buses.number) for case in BUILTIN_CASES] == [14, 30, 39, 57, 118, 300]
    counts = [len(build_study(c, horizon="intraday", test_samples=0).adns) for c in ("ieee57", "ieee118")]
    assert counts == [13, 20]
    assert set(builtin_grid("ieee30").branches.rating_mw.round(6)) == {16, 32, 65, 70, 90, 130}
