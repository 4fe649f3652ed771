"""Groups of resources that share one chance constraint, and the ρ of the ADNs' reserve rows."""

from dataclasses import replace

import numpy as np
import pytest

from mjcc import InputError, solve
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.errors import SolverError
from tests.mjcc_core.dispatch.tiny_studies import tiny_study
from tests.oracles.textbook import Textbook

SYSTEM = {"name": "system", "members": ["generator", "adn", "line"], "epsilon": 0.35}
TWO = [
    {"name": "mixed", "members": ["G1", "G3", "G5", "A3", "L5", "L1"], "epsilon": 0.35},
    {"name": "rest", "members": ["G2", "G4", "L3", "L4"], "epsilon": 0.25},
]
UNEQUAL = {"generator": 0.03, "adn": 0.002, "adn_reserve": 0.05, "line": 0.01}
BASE = tiny_study(1, spread=0.3).with_risk(rho=UNEQUAL, resources={"L1": {"rho": 0.1}})


@pytest.fixture(scope="module", params=[[SYSTEM], TWO], ids=["system", "two"])
def grouped(request):
    study = BASE.with_risk(groups=request.param)
    study = replace(study, samples=study.samples.take(range(4 if request.param is TWO else 6)))
    textbook = Textbook(study)
    return study, textbook, textbook.brute_force()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_its_oracle(grouped, method):
    study, textbook, optimum = grouped
    result = solve(study, method, gap=0)
    if METHODS[method].proves:
        assert result.lower_bound <= optimum * (1 + 1e-8)
        assert result.cost == pytest.approx(optimum, rel=1e-6)
    elif oracle := getattr(textbook, method.replace("-", "_"), None):
        assert result.cost == pytest.approx(oracle(), rel=1e-4 if METHODS[method].bisects else 1e-6)
    else:
        assert result.cost >= optimum * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_random_groups_cost_what_the_textbook_says(seed):
    rng, study = np.random.default_rng(seed), tiny_study(seed, spread=0.3)
    members = np.array_split(rng.permutation(list(study.position)), 3)
    groups = [{"name": f"g{n}", "members": own, "epsilon": 0.2 * n} for n, own in enumerate(members[1:], 1)]
    study = study.with_risk(groups=groups, rho={"adn_reserve": rng.uniform(0, 0.5)})
    textbook = Textbook(study)
    for method, expected in (("exact", textbook.plain_big_m()), ("cvar-w1", textbook.cvar_w1())):
        assert solve(study, method).cost == (expected and pytest.approx(expected, rel=2e-6)), method


def test_the_check_counts_a_groups_days_together():
    apart = solve(BASE.with_risk(epsilon=0.35), "exact")
    with pytest.raises(SolverError, match="system violates"):
        check_dispatch(apart.study.with_risk(groups=[SYSTEM]), apart.dispatch)


def test_the_reserve_radius_touches_only_the_adns_reserve_rows():
    bare = solve(BASE.with_risk(rho={"adn_reserve": 0}), "robust")
    assert bare.adns.share_up.max() > 0
    assert solve(BASE, "robust").cost == pytest.approx(Textbook(BASE).robust(), rel=1e-7)
    assert solve(BASE, "robust").cost > bare.cost + 1e-3
    with pytest.raises(SolverError, match="A3 violates"):
        check_dispatch(bare.study.with_risk(rho={"adn_reserve": 50}), bare.dispatch)


def test_the_reserve_radius_is_the_adns_unless_given():
    assert BASE.with_risk(rho={"adn": 2}).risk.reserve_rho_of("A3") == 0.05
    assert BASE.with_risk(resources={"A3": {"rho": 1}}).risk.reserve_rho_of("A3") == 1
    for rho in (2, {"adn": 2, "adn_reserve": None}, {"generator": 0, "adn": 2, "line": 0}):
        assert BASE.with_risk(rho=rho).risk.reserve_rho_of("A3") == 2
    for wrong in ({"epsilon": {"adn_reserve": 0.1}}, {"rho": {"adn_reserve": -1}}):
        with pytest.raises(InputError, match=r"risk\.\w+\.adn_reserve"):
            BASE.with_risk(**wrong)


def test_tables_show_each_group_and_its_members():
    result = solve(BASE.with_risk(groups=[TWO[0]]), "exact")
    risk, reliability = (table.set_index("name") for table in (result.risk, result.reliability))
    members = ["G1", "G5", "A3", "L1", "L5"]
    assert list(risk.index[risk.group == "mixed"]) == members
    assert set(risk.allowed[[*members, "mixed"]]) == {2}
    assert (risk.index[-1], risk.kind["mixed"], risk.violated["mixed"]) == ("mixed", "group", 2)
    failed = result.failures.query("name in @members").day.nunique()
    assert reliability.test_reliability["mixed"] == risk.test_reliability["mixed"] == (30 - failed) / 30
    assert "mixed holds on" in result._repr_html_()
    assert "group" not in solve(BASE, "mean").risk


def test_groups_can_be_changed_and_removed():
    study = BASE.with_risk(groups=[SYSTEM])
    assert study != BASE == study.with_risk(groups=[])
    assert study.with_risk(epsilon=0.1).budgets == study.budgets
    assert [b.epsilon for b in study.with_risk(resources={"system": {"epsilon": 0.1}}).budgets] == [0.1]
    assert BASE.with_risk(groups=[{"name": "idle", "members": ["G3", "L2"], "epsilon": 0.1}]).groups == ()
    with pytest.raises(InputError, match="a group has no ρ"):
        study.with_risk(resources={"system": {"rho": 1}})


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([SYSTEM, {**SYSTEM, "name": "b", "members": ["G2"]}], "'b'.*'G2' is in the group 'system' too"),
        ([TWO[0], {**SYSTEM, "members": ["line"]}], "'L1' is in the group 'mixed' too"),
        ([{**SYSTEM, "members": ["generators"]}], "Did you mean 'generator'"),
        ([{**SYSTEM, "members": ["W2"]}], "no generator, ADN, line or kind is called 'W2'"),
        ([{**SYSTEM, "members": []}], r"group\[1\].members"),
        ([{**SYSTEM, "members": [1]}], r"group\[1\].members"),
        ([{**SYSTEM, "name": "G3"}], "has that name"),
        ([{**SYSTEM, "name": "line"}], "has that name"),
        ([TWO[0], {**TWO[1], "name": "mixed"}], "has that name"),
        ([{**SYSTEM, "name": " "}], "needs a name"),
        ([{**SYSTEM, "epsilon": 5}], r"group\[1\].epsilon.*write 0.05"),
        ([{**SYSTEM, "rho": 1}], "name, members and epsilon"),
        (SYSTEM, "must be a list"),
        (["system"], r"group\[1\]"),
    ],
)
def test_a_bad_group_is_refused(groups, message):
    with pytest.raises(InputError, match=message):
        BASE.with_risk(groups=groups)
