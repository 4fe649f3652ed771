"""Each model is written once, as a function of one sample. mjcc gets it with an Uncertain; plain cvxpy gets
it sample by sample, for every choice of the samples to drop."""

from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_core.chance.methods import METHODS

SAMPLES = 5


def right_hand_side(rng):
    x = cp.Variable(3, nonneg=True)
    mix = rng.uniform(0, 1, (2, 3))
    return cp.Minimize(rng.uniform(1, 2, 3) @ x - 7), [x <= 9], (2,), lambda s: [mix @ x - 2 * s - 1]


def portfolio(rng):
    x, t = cp.Variable(3, nonneg=True), cp.Variable()
    return cp.Maximize(t), [cp.sum(x) == 1], (3,), lambda s: [(s + 1) @ x - t]


def both_kinds_of_row(rng):
    x = cp.Variable(2, bounds=[-3, 4])
    rows = lambda s: [2 - s[0] * (x[0] + 1) - cp.sum(s) * x[1] + 3 * s[2], x[0] - s[1] + 1]  # noqa: E731
    return cp.Maximize(rng.uniform(0.5, 1, 2) @ x), [], (3,), rows


def matrix_of_samples(rng):
    x = cp.Variable((2, 3), bounds=[0, 5])
    limit = rng.uniform(1, 2, (3, 3))
    return (
        cp.Maximize(cp.sum(cp.multiply(rng.uniform(1, 2, (2, 3)), x))),
        [],
        (2, 3),
        lambda s: [limit - s.T @ x],
    )


def covering_without_upper_bounds(rng):
    x = cp.Variable(2, nonneg=True)
    return cp.Minimize(rng.uniform(1, 2, 2) @ x), [], (2,), lambda s: [s @ x - 1]


def packing_without_upper_bounds(rng):
    x = cp.Variable(2, nonneg=True)
    return cp.Maximize(rng.uniform(1, 2, 2) @ x), [], (2,), lambda s: [1 - s @ x]


def storage(rng):
    p = cp.Variable(3, bounds=[-4, 4])
    objective = cp.Minimize(cp.norm1(p - rng.uniform(0, 1, 3)) + cp.max(p))
    return objective, [cp.abs(cp.diff(p)) <= 2], (3,), lambda s: [cp.cumsum(p) - cp.cumsum(s), s + 3 - p]


MODELS = [
    right_hand_side,
    portfolio,
    both_kinds_of_row,
    matrix_of_samples,
    covering_without_upper_bounds,
    packing_without_upper_bounds,
    storage,
]


class Case:
    """`rows(sample)` are expressions that must be at least 0."""

    def __init__(self, model, seed, rho, epsilon=0.4):
        rng = np.random.default_rng(seed)
        self.objective, self.plain, self.shape, self.rows = model(rng)
        self.samples, self.rho, self.epsilon = rng.uniform(0.3, 1.5, (SAMPLES, *self.shape)), rho, epsilon
        chance = ChanceConstraint([row >= 0 for row in self.rows(Uncertain(self.samples))], epsilon, rho)
        self.problem = Problem(self.objective, [*self.plain, chance])
        self.sign = 1 if isinstance(self.objective, cp.Minimize) else -1

    def excess(self, sample, rho=0.0):
        """The worst row at the worst corner of the ℓ1 ball around the sample."""
        size = sample.size
        corners = [sign * rho * np.eye(size)[k].reshape(self.shape) for k in range(size) for sign in (1, -1)]
        moved = [sample + corner for corner in corners] if rho else [sample]
        return cp.max(
            cp.hstack([-cp.vec(row, order="F") for s in moved for row in self.rows(cp.Constant(s))])
        )

    def optimum(self, constraints):
        return cp.Problem(self.objective, [*self.plain, *constraints]).solve(cp.HIGHS)

    def brute_force(self):
        slack = cp.Parameter(SAMPLES)
        rows = [self.excess(sample, self.rho) <= slack[i] for i, sample in enumerate(self.samples)]
        problem, costs = cp.Problem(self.objective, [*self.plain, *rows]), []
        for dropped in combinations(range(SAMPLES), round(self.epsilon * SAMPLES)):
            slack.value = 1e4 * np.isin(range(SAMPLES), dropped)
            costs.append(self.sign * problem.solve(cp.HIGHS))
        return self.sign * min(costs)


@pytest.mark.parametrize(("model", "rho"), list(product(MODELS, [0.0, 0.1])))
def test_every_method_stands_where_it_should_against_brute_force(model, rho):
    case = Case(model, seed=MODELS.index(model), rho=rho)
    best, sign = case.brute_force(), case.sign
    results = {method: case.problem.solve(method) for method in METHODS if method != "mean"}
    assert results["exact"].status == "optimal"
    assert results["exact"].cost == pytest.approx(best, abs=1e-5)
    for method in ("certified", "exact"):
        assert sign * results[method].bound <= sign * best + 1e-6
    for result in results.values():
        assert sign * result.cost >= sign * best - 1e-5
        assert result.risk.violated[0] <= 2
    for method in ("certified", "alsox-multi", "alsox"):
        assert sign * results[method].cost <= sign * results["cvar"].cost + 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_convex_methods_match_their_definitions(model):
    case = Case(model, seed=10, rho=0.05)
    excess = cp.hstack([case.excess(sample, case.rho) for sample in case.samples])
    tau = cp.Variable()
    expected = {
        "robust": case.optimum([excess <= 0]),
        "cvar": case.optimum([tau + cp.mean(cp.pos(excess - tau)) / case.epsilon <= 0]),
        "mean": case.optimum([case.excess(case.samples.mean(axis=0)) <= 0]),
    }
    for method, cost in expected.items():
        assert case.problem.solve(method).cost == pytest.approx(cost, abs=1e-6), method


def test_type_1_cvar_matches_its_definition():
    returns = np.random.default_rng(0).normal(1, 0.2, (12, 3))
    x, t, tau = cp.Variable(3, nonneg=True), cp.Variable(), cp.Variable()
    tail = tau + (cp.mean(cp.pos(t - returns @ x - tau)) + 0.02 * cp.norm_inf(x)) / 0.25 <= 0
    expected = cp.Problem(cp.Maximize(t), [cp.sum(x) == 1, tail]).solve(cp.HIGHS)
    chance = ChanceConstraint(Uncertain(returns) @ x >= t, 0.25, rho=0.02)
    assert Problem(cp.Maximize(t), [cp.sum(x) == 1, chance]).solve("cvar-w1").cost == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_constraints_keep_their_own_budgets_and_sample_counts(seed):
    rng = np.random.default_rng(seed)
    demand, yields = rng.uniform(1, 3, (7, 2)), rng.uniform(0.5, 1.5, (4, 2))
    x = cp.Variable(2, bounds=[0, 20])
    chances = [
        ChanceConstraint(x >= Uncertain(demand), 0.3, rho=0.2),
        ChanceConstraint(Uncertain(yields) @ x >= 6, 0.25),
    ]
    result = Problem(cp.Minimize(x[0] + 1.3 * x[1]), chances).solve("exact")
    assert result.risk[["samples", "allowed"]].to_numpy().tolist() == [[7, 2], [4, 1]]
    floors = {tuple(demand[list(kept)].max(axis=0) + 0.2) for kept in combinations(range(7), 5)}
    best = min(
        cp.Problem(cp.Minimize(x[0] + 1.3 * x[1]), [x >= np.array(floor), yields[list(kept)] @ x >= 6]).solve(
            cp.HIGHS
        )
        for floor in floors
        for kept in combinations(range(4), 3)
    )
    assert result.cost == pytest.approx(best, abs=1e-5)


ATOMS = {
    "abs": lambda x, s: cp.abs(x - s) <= 1.5,
    "sum of abs": lambda x, s: cp.sum(cp.abs(x - s)) <= 3,
    "norm1": lambda x, s: cp.norm(cp.multiply(s, x) - 1, 1) <= 3,
    "norm_inf": lambda x, s: cp.norm(x + s, "inf") <= 3,
    "max": lambda x, s: cp.max(cp.multiply(s, x)) + x[0] <= 2,
    "max along an axis": lambda x, s: cp.max(cp.vstack([x - s, s - 3 + x[0]]), axis=1) <= np.array([1, 0.5]),
    "min": lambda x, s: cp.min(s - x) >= -1,
    "pos": lambda x, s: np.array([1.0, 2.0, 3.0]) @ cp.pos(x - s) <= 1,
    "minimum with a scalar": lambda x, s: 2 * cp.minimum(s - x, 1 - x[0]) / 4 >= -0.2,
    "nested": lambda x, s: cp.maximum(cp.abs(x[0] - s[0]), -cp.min(s - x)) <= 1,
    "certain convex term": lambda x, s: cp.norm1(x - 1) + s @ x <= 5,
    "certain concave term": lambda x, s: cp.minimum(x[0], 1) + s[1:] >= x[1:],
    "scalar against vector": lambda x, s: s[0] * x <= s + 1,
    "cumsum": lambda x, s: cp.cumsum(cp.multiply(s, x)) <= 1,
    "cumsum of abs": lambda x, s: cp.cumsum(cp.abs(x - s)) <= 2,
    "cumsum down a matrix": lambda x, s: (
        cp.cumsum(cp.vstack([x - s, 2 * s - x[0]]), axis=0) <= np.arange(6).reshape(2, 3)
    ),
    "cumsum across a matrix": lambda x, s: (
        cp.cumsum(cp.vstack([x - s, s - x]), axis=1) <= np.arange(6).reshape(2, 3)
    ),
    "cummax": lambda x, s: cp.cummax(x - s) <= np.array([2, 1, 1.5]),
    "cummax across a matrix": lambda x, s: (
        cp.cummax(cp.vstack([x - s, s - x]), axis=1) <= np.arange(6, 0, -1).reshape(2, 3) / 3
    ),
    "convolve": lambda x, s: cp.convolve(s, x) <= 1,
    "convolve with a constant": lambda x, s: cp.convolve(np.array([1.0, 2.0]), x - s) <= 1,
    "kron": lambda x, s: cp.kron(s[None, :], x[:, None]) <= np.arange(1, 10).reshape(3, 3),
    "sparse matrix": lambda x, s: sparse.csr_array(np.tri(3)) @ cp.multiply(s, x) <= 1,
    "a row without a limit": lambda x, s: cp.multiply(s, x) <= np.array([1, np.inf, 2]),
    "NonNeg": lambda x, s: cp.NonNeg(s - x),
}


@pytest.mark.parametrize("name", ATOMS)
def test_cvxpys_functions_are_exact_in_each_sample(name):
    samples = np.random.default_rng(3).uniform(0.3, 1.5, (4, 3))
    x = cp.Variable(3, bounds=[-5, 5])
    objective = cp.Maximize(np.array([1.0, 0.7, 1.2]) @ x)
    rows = [ATOMS[name](x, cp.Constant(sample)) for sample in samples]
    best = max(cp.Problem(objective, list(kept)).solve(cp.HIGHS) for kept in combinations(rows, 3))
    result = Problem(objective, [ChanceConstraint(ATOMS[name](x, Uncertain(samples)), 0.25)]).solve("exact")
    assert result.cost == pytest.approx(best, abs=1e-5)
    assert result.violated["chance1"].tolist() == [row.violation().max() > 1e-6 for row in rows]


def test_a_cumulative_sum_without_an_axis_runs_along_the_rows():
    x, need = cp.Variable((2, 2), nonneg=True), Uncertain(np.array([[[0.0, 0], [3, 0]]]))
    chance = ChanceConstraint(cp.cumsum(x - need, axis=None) >= 0, 0)
    cost = cp.sum(cp.multiply(np.array([[5, 2], [4, 1]]), x))
    assert Problem(cp.Minimize(cost), [chance]).solve().cost == pytest.approx(6)


def test_indicators_and_running_maxima_of_certain_terms():
    x, need = cp.Variable(3), np.array([[3.0, 1, 2], [1, 2, 1], [9, 9, 9]])
    objective = cp.Minimize(cp.sum(cp.cummax(x)) + cp.transforms.indicator([x[1] >= 4]))
    plain = [cp.transforms.indicator([x[2] >= 5]) + cp.cummax(x)[1] <= 20]
    assert Problem(objective, [*plain, ChanceConstraint(x >= Uncertain(need), 0.4)]).solve().cost == (
        pytest.approx(3 + 4 + 5)
    )


@pytest.mark.parametrize(
    "attributes",
    [{}, {"nonneg": True}, {"nonpos": True}, {"symmetric": True}, {"diag": True}, {"bounds": [-0.2, 0.4]}],
    ids=str,
)
@pytest.mark.parametrize("method", ["certified", "alsox-multi"])
def test_a_problem_without_chance_constraints_is_an_ordinary_lp(attributes, method):
    x, target = cp.Variable((3, 3), **attributes), np.random.default_rng(0).normal(size=(3, 3))
    objective, plain = cp.Minimize(cp.sum(cp.abs(x - target)) + 2), [cp.trace(x) <= 0.1]
    expected = cp.Problem(objective, plain).solve(cp.HIGHS)
    result = Problem(objective, plain).solve(method)
    assert result.cost == pytest.approx(expected, abs=1e-3 if method == "alsox-multi" else 1e-7)
    assert objective.value == pytest.approx(result.cost)
    assert result.risk.empty
