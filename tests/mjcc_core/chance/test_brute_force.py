"""The methods against every choice of dropped samples, on tiny seeded programmes.

Whole-number samples make ties and repeats common. Each programme mixes rows with a shift, rows with a
share, and general rows, and is written out again here as one dense LP per choice.
"""

import itertools
import math
import subprocess
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from mjcc_core.chance import mip
from mjcc_core.chance.anytime import close_in, polish
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.choice import cheapest_drops
from mjcc_core.chance.methods import solve_programme
from mjcc_core.chance.programme import Derived, GeneralRows, JointConstraint, OrderedRows, Programme
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.search import Search
from mjcc_core.chance.solution import Options
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor

LOWER, UPPER = np.array([-6.0, -6, -6, 0, 0]), np.array([6.0, 6, 6, 1, 1])


def tiny_programme(seed):
    rng = np.random.default_rng(seed)
    matrix, constant = rng.integers(-1, 2, (3, 5)) * np.array([[1], [0.3], [0.3]]), rng.normal(0, 0.3, 3)
    ends = np.stack([matrix * LOWER, matrix * UPPER])
    derived = Derived(
        sparse.csr_array(matrix), constant, ends.min(0).sum(1) + constant, ends.max(0).sum(1) + constant
    )
    constraints = []
    for c in range(2):
        n = int(rng.integers(3, 6))
        repeats = rng.integers(0, n, n) if rng.random() < 0.3 else np.arange(n)
        on_x = np.hstack([rng.integers(-1, 2, (3, 3)), rng.integers(-1, 2, (3, 2)) * (seed % 3 == 0)]).astype(
            float
        )
        on_x[1] = -on_x[0]
        need = rng.integers(-3, 3, (n, 3))[repeats] - np.array([0.0, 2.0, -2.0])
        ordered = OrderedRows(sparse.csr_array(on_x), need, np.ones(3), np.array([-1, -1, 3 + c]))
        weight = rng.integers(-2, 3, (n, 2, 3))[repeats].astype(float)
        weight[:, :, 0] = [1, -1]
        offset = rng.integers(-6, 1, (n, 2))[repeats].astype(float)
        general = GeneralRows(np.array([[0, 1, 2], [0, 2, 1]]), weight, offset, rng.choice([0.0, 1.0], 2))
        kinds = [(ordered, None), (None, general), (ordered, general)][rng.integers(3)]
        epsilon, rho = rng.choice([0, 0.1, 0.25, 0.4, 0.5, 0.7]), rng.choice([0, 0, 0.1, 0.4])
        constraints.append(JointConstraint(f"c{c}", epsilon, rho, *kinds))
    shares = sparse.csr_array([[0.0, 0, 0, 1, 1]])
    cost, fixed = rng.normal(0, 1, 5), rng.choice([0.0, -20.0, 20.0])
    return Programme(cost, fixed, LOWER, UPPER, shares, np.ones(1), np.ones(1), derived, tuple(constraints))


def sample_rows(programme, constraint, i):
    """One sample as rows a·x ≤ b. The ρ term is the worst of its linear pieces, so each piece is a row."""
    if (rows := constraint.ordered) is not None:
        for a, need, share in zip(
            rows.matrix.toarray(), rows.need[i] + constraint.rho, rows.share, strict=True
        ):
            yield (a, -need) if share < 0 else (a + need * np.eye(5)[share], 0.0)
    if (rows := constraint.general) is not None:
        y = np.column_stack([programme.derived.matrix.toarray(), programme.derived.constant])
        for j, terms in enumerate(rows.terms):
            for piece in (np.eye(6)[5] * rows.norm[j], *y[terms[1:]], *-y[terms[1:]]):
                row = rows.weight[i, j] @ y[terms] + constraint.rho * piece
                yield row[:5], -row[5] - rows.offset[i, j]


def brute_force(programme):
    rows = [[list(sample_rows(programme, c, i)) for i in range(c.samples)] for c in programme.constraints]
    kept = [
        itertools.combinations(own, c.samples - math.floor(c.epsilon * c.samples + 1e-9))
        for own, c in zip(rows, programme.constraints, strict=True)
    ]
    best = math.inf
    for choice in itertools.product(*kept):
        a, b = zip(*(row for samples in choice for sample in samples for row in sample), strict=True)
        lp = linprog(programme.cost, a, b, programme.matrix.toarray(), [1], np.column_stack([LOWER, UPPER]))
        if lp.status == 0:
            best = min(best, lp.fun + programme.fixed_cost)
    return best


def meets_its_risks(programme, x):
    return all(
        sum(any(a @ x > b + 1e-6 for a, b in sample_rows(programme, c, i)) for i in range(c.samples))
        <= c.epsilon * c.samples + 1e-9
        for c in programme.constraints
    )


@pytest.mark.parametrize("seed", range(150))
def test_every_method_is_true_to_brute_force(seed):
    programme = tiny_programme(seed)
    optimum = brute_force(programme)
    methods = ("certified", "exact", "alsox-multi", "alsox", "cvar", "cvar-w1", "robust")
    answers = {method: solve_programme(programme, method, Options(), Monitor()) for method in methods}
    # Programmes this small go on to branch and bound, which would hide a wrong bound from the LP stages.
    bracket = Bracket(Rows(programme), Monitor(), gap=0)
    close_in(bracket, Options())
    answers["without branching"] = bracket.solution()

    for method, answer in answers.items():
        if answer.x is not None:
            assert meets_its_risks(programme, answer.x), method
            assert answer.cost >= optimum - 1e-5, method
        if answer.lower_bound is not None:
            assert answer.lower_bound <= optimum + 1e-6, method
    for method in ("certified", "exact"):
        assert answers[method].status == ("infeasible" if optimum == math.inf else "optimal")
        assert answers[method].cost == (None if optimum == math.inf else pytest.approx(optimum, abs=5e-5))
    assert answers["without branching"].status != "infeasible" or optimum == math.inf
    for method in ("alsox-multi", "alsox"):
        assert answers[method].status in ("feasible", "not_found")
        assert answers["cvar"].cost is None or answers[method].cost <= answers["cvar"].cost + 1e-9


def test_a_branch_and_bound_that_gives_up_claims_nothing_false(monkeypatch):
    monkeypatch.setattr(mip, "_SIZE_FOR_ONE_STEP", 0)
    monkeypatch.setattr(mip, "_LEAST_STEPS", 2)
    left_open = 0
    for seed in range(40):
        programme = tiny_programme(seed)
        bracket = Bracket(Rows(programme), Monitor(), gap=0)
        mip.branch_and_bound(Relaxation(bracket.rows, bracket.monitor), Search(bracket), bracket, brief=True)
        optimum = brute_force(programme)
        assert bracket.lower_bound - 1e-6 <= optimum <= bracket.cost + 1e-5
        left_open += not bracket.closed
    assert left_open


def test_a_branch_and_bound_in_its_own_process_is_right_and_can_be_cancelled(monkeypatch):
    children, cancel, start = [], threading.Event(), subprocess.Popen
    programme = next(own for own in map(tiny_programme, range(40)) if brute_force(own) < math.inf)
    monkeypatch.setattr(mip, "_APART_FROM", 0)

    def solved():
        bracket = Bracket(Rows(programme), Monitor(cancel=cancel), gap=None)
        mip.branch_and_bound(Relaxation(bracket.rows, bracket.monitor), Search(bracket), bracket)
        return bracket.solution()

    def start_and_cancel(*command, **pipes):
        children.append(start(*command, **pipes))
        cancel.set()
        return children[-1]

    answer = solved()
    assert (answer.status, answer.cost) == ("optimal", pytest.approx(brute_force(programme), abs=5e-5))
    monkeypatch.setattr(subprocess, "Popen", start_and_cancel)
    with pytest.raises(Cancelled):
        solved()
    assert [child.poll() is not None for child in children] == [True]


def test_polishing_improves_on_dropping_nothing():
    improved = 0
    for seed in range(40):
        programme = tiny_programme(seed)
        search = Search(Bracket(Rows(programme), Monitor(), gap=0))
        if (robust := solve_programme(programme, "robust", Options(), Monitor()).cost) is not None:
            polish(search, search.rows.nothing_dropped())
            assert meets_its_risks(programme, search.bracket.x) and search.bracket.cost <= robust + 1e-9
            improved += search.bracket.cost < robust - 1e-6
    assert improved


@pytest.mark.parametrize("seed", range(20))
def test_one_drop_is_chosen_exactly(seed):
    burden = np.random.default_rng(seed).normal(size=(8, 5))
    least = min(np.delete(burden, i, axis=0).max(axis=0).sum() for i in range(8))
    assert burden[~cheapest_drops(burden, 1)].max(axis=0).sum() == pytest.approx(least)


def test_tied_samples_are_dropped_together():
    burden = np.array([[9.0, 0], [9, 0], [0, 2], [0, 1], [0, 0]])
    assert cheapest_drops(burden, 2).tolist() == [True, True, False, False, False]
