"""What is out of scope gets the reason and a way to restate it."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from mjcc import ChanceConstraint, InputError, Problem, Uncertain


def refused(call, reason, fix):
    with pytest.raises(InputError, match=reason) as caught:
        call()
    assert fix in caught.value.fix


@pytest.mark.parametrize(
    ("rows", "reason", "fix"),
    [
        (lambda x, u: u * u <= x, "not affine in the uncertainty", "Uncertain(a * b)"),
        (lambda x, u: u * (u * x) <= 1, "not affine in the uncertainty", "samples first"),
        (lambda x, u: cp.square(u) <= x, "not affine in the uncertainty", "samples first"),
        (lambda x, u: x / u <= 1, "not affine in the uncertainty", "Uncertain(1 / a)"),
        (lambda x, u: cp.abs(u) >= x, "not affine in the uncertainty", "samples first"),
        (lambda x, u: x == u, "is an equality", "band"),
        (lambda x, u: cp.square(x) <= u, "not linear in the variables", "straight lines"),
        (lambda x, u: (u * x) * x <= 1, "not linear in the variables", "straight lines"),
        (lambda x, u: cp.abs(x - u) >= 1, "non-convex", "smaller side"),
        (lambda x, u: cp.abs(x) >= u, "non-convex", "smaller side"),
        (lambda x, u: u * cp.abs(x) <= 1, "may be negative", "variable of its own"),
        (
            lambda x, u: cp.norm1(x - Uncertain(np.ones((5, 40)))) <= 1,
            "more than 1024 rows",
            "limit of its own",
        ),
        (
            lambda x, u: [x >= u, x <= Uncertain([7, 8], "cap")],
            "xi has 5, cap has 2",
            "own chance constraint",
        ),
        (lambda x, u: x >= u.samples, "nothing in it is uncertain", "Uncertain(...)"),
        (lambda x, u: [], "nothing in it is uncertain", "Uncertain(...)"),
        (lambda x, u: [x >= u, u.samples[0] <= 3], "not a constraint", "<="),
        (lambda x, u: x - u, "not a constraint", "<="),
        (lambda x, u: [ChanceConstraint(x >= u, 0.1)], "cannot hold another", "one list"),
    ],
)
def test_chance_constraints(x, xi, rows, reason, fix):
    refused(lambda: ChanceConstraint(rows(x, xi), 0.2, name="mine"), f"'mine': .*{reason}", fix)


@pytest.mark.parametrize(
    ("problem", "reason", "fix"),
    [
        (lambda x, u: Problem(cp.Minimize(u * x)), "objective is uncertain", "objective <= t"),
        (lambda x, u: Problem(cp.Maximize(u - x)), "objective is uncertain", "objective >= t"),
        (lambda x, u: Problem(x), "objective is a Variable", "cp.Minimize"),
        (lambda x, u: Problem(cp.Minimize(x**2)), "objective.*not linear", "straight lines"),
        (lambda x, u: Problem(cp.Maximize(cp.abs(x))), "not convex", "from above"),
        (lambda x, u: Problem(cp.Minimize(x), [cp.exp(x) <= 2]), "not linear", "straight lines"),
        (lambda x, u: Problem(cp.Minimize(x), [x >= u]), "holds the uncertain xi", "epsilon=0"),
        (
            lambda x, u: Problem(cp.Minimize(cp.Variable(name="on", boolean=True))),
            "on: integer",
            "continuous",
        ),
        (lambda x, u: Problem(cp.Minimize(cp.trace(cp.Variable((2, 2), PSD=True)))), "no PSD", "real"),
        (lambda x, u: Problem(cp.Minimize(1)), "no variable", "cp.Variable"),
        (
            lambda x, u: Problem(cp.Minimize(x), [ChanceConstraint(x >= u, 0, name="a")] * 2),
            "named 'a'",
            "own",
        ),
        (lambda x, u: Problem(cp.Minimize(x * cp.Parameter(name="p"))).solve(), "p has no value", ".value"),
        (lambda x, u: Problem(cp.Minimize(x)).solve("cvr"), "unknown method", "'cvar'"),
        (lambda x, u: Problem(cp.Minimize(x)).solve(f_lower=2, f_upper=1), "above f_upper", "Swap"),
        (
            lambda x, u: Problem(cp.Minimize(x), [ChanceConstraint(x >= u + np.inf, 0)]).solve(),
            "[Ii]nf",
            "gaps",
        ),
        (lambda x, u: ChanceConstraint(x >= u, 5), "below 1", "0.05"),
        (lambda x, u: ChanceConstraint(x >= u, 0.1, rho=-1), "0 or more", "Use 0"),
    ],
)
def test_problems(x, xi, problem, reason, fix):
    refused(lambda: problem(x, xi), reason, fix)


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        ([], "no samples"),
        (3.0, "no samples"),
        ([1, np.nan], r"sample 1 .* nan"),
        ([[1, 2], [3, np.inf]], r"sample 1 .* inf"),
        (np.ma.masked_equal([1, 2, 0], 0), r"sample 2 .* nan"),
        (pd.Series([1, None], dtype="Int64"), r"sample 1 .* nan"),
        ([[1, 2], [3]], "not an array of real numbers"),
        (["1", "a"], "not an array of real numbers"),
        ([1j], "not an array of real numbers"),
        (pd.DataFrame({"day": pd.date_range("2024", periods=2), "mw": [1, 2]}), "column 'day'"),
        (cp.Variable(3), "cvxpy expression"),
    ],
)
def test_samples(samples, reason):
    with pytest.raises(InputError, match=reason):
        Uncertain(samples)


def test_unseen_samples(x):
    u = Uncertain(pd.DataFrame({"north": [1, 2], "south": [3, 4]}), "wind")
    refused(lambda: u["nort"], "no column 'nort'", "'north'")
    result = Problem(cp.Minimize(x), [ChanceConstraint(x >= u, 0)]).solve()
    refused(result.score, "wind has no unseen samples", "test=")
    refused(lambda: result.score(np.ones((3, 2))), "ndarray", "dict")
    refused(lambda: result.score({"wind": np.ones((3, 2))}), "not an Uncertain", "dict")
    refused(lambda: result.score({u: np.ones((2, 3))}), r"shape \(3,\), not \(2,\)", "first axis")
    refused(lambda: result.score({u: pd.DataFrame({"north": [1]})}), "'south' is missing", "north, south")


@pytest.mark.parametrize("method", ["certified", "exact", "alsox-multi", "cvar", "robust", "mean"])
def test_an_unbounded_objective_names_the_variable(method, xi):
    output = cp.Variable(3, name="output", nonneg=True)
    problem = Problem(cp.Maximize(cp.sum(output)), [ChanceConstraint(output[:2] <= xi, 0.2)])
    refused(lambda: problem.solve(method), r"output\[2\] needs an upper limit", "plain constraint")


def test_a_missing_big_m_names_the_variable_and_is_never_guessed():
    # The hedge is free, and with samples of both signs nothing limits it in every choice of dropped samples.
    hedge, loss = cp.Variable(name="hedge"), cp.Variable(name="loss", nonneg=True)
    rows = [Uncertain([1, 2, 3, 0, 0, -1]) * hedge + loss >= Uncertain([1, 5, 2, 1, 1, 4])]
    problem = Problem(cp.Minimize(loss), [ChanceConstraint(rows, 0.2, name="cover")])
    refused(lambda: problem.solve("exact"), "'cover': hedge needs an upper limit", "plain constraint")
    assert problem.solve("alsox-multi").cost == pytest.approx(1, abs=1e-4)
    limited = Problem(problem.objective, [*problem.constraints, hedge <= 10])
    assert limited.solve("exact").cost == pytest.approx(1, abs=1e-6)


def test_slips_of_a_first_try(x, xi):
    twins = pd.DataFrame(np.eye(2), columns=["a", "a"])
    refused(lambda: ChanceConstraint(xi <= x, x <= xi + 2, 0.2), "second inequality", "one list")
    refused(lambda: Uncertain(twins, twins), "name is a DataFrame", "test=")
    refused(lambda: Uncertain({"a": [1, 2]}), "a dict", "DataFrame")
    refused(lambda: Uncertain(twins)["a"], "two columns", "Rename")


def test_a_model_cannot_be_changed_behind_its_back(x, xi):
    chance = ChanceConstraint(x >= xi, 0.2)
    problem = Problem(cp.Minimize(x), [chance])
    settings = {problem: ["objective", "constraints"], chance: ["epsilon", "rho"], xi: ["samples", "test"]}
    for owner, names in settings.items():
        for name in names:
            with pytest.raises(AttributeError):
                setattr(owner, name, getattr(owner, name))
