"""The eight reference studies, whose answers were computed apart from mjcc."""

import json

import pytest

from mjcc import load_study, solve

STUDIES = ("tiny5", "intraday24", "shifter300", "day30", "day30_overlap", "day57", "day118", "many30")
ROUNDING = 1e-4


def _load(reference, name):
    return load_study(reference / name), json.loads((reference / name / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", STUDIES)
def test_convex_costs(reference, name):
    study, expected = _load(reference, name)
    for method, cost in expected["cost"].items():
        result = solve(study, method)
        assert result.status == ("infeasible" if cost is None else "optimal"), method
        assert result.cost == (cost and pytest.approx(cost, rel=1e-6)), method


@pytest.mark.parametrize("name", STUDIES)
def test_certified_beats_the_paper_which_beats_cvar(reference, name):
    study, expected = _load(reference, name)
    at_least, at_most = expected["optimum"]["at_least"], expected["optimum"]["at_most"]
    certified, paper, cvar = (solve(study, method) for method in ("certified", "alsox-multi", "cvar"))

    assert paper.status == "feasible"
    assert at_least - ROUNDING <= certified.cost <= paper.cost <= (cvar.cost or float("inf"))
    assert certified.lower_bound <= at_most + ROUNDING
    assert certified.gap <= (0.002 if len(study.samples) <= 20 else 0.01)
    if at_most - at_least > 1:
        assert certified.cost <= at_most
    elif cvar.cost is None:
        assert certified.cost <= at_most * 1.0002
    else:
        assert cvar.cost - certified.cost >= 0.95 * (cvar.cost - at_most)


@pytest.mark.parametrize("name", STUDIES[:6])
def test_exact_proves_the_known_optimum(reference, name):
    study, expected = _load(reference, name)
    result = solve(study, "exact")
    assert result.status == "optimal"
    assert result.cost == pytest.approx(expected["optimum"]["at_most"], rel=1e-6)
    assert result.lower_bound <= expected["optimum"]["at_most"] + ROUNDING
