"""Every method against the plain cvxpy statement of the model."""

import pytest

from mjcc import solve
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
