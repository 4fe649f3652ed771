import threading
from itertools import product

import numpy as np
import pytest

import mjcc
from mjcc.analysis.looseness import cheaper_elsewhere, looseness
from mjcc.analysis.recent import Recent


@pytest.mark.parametrize(
    ("parameter", "values"), [("rho", [1000, 0, 0.001, 0]), ("epsilon", np.array([0.2, 0.1]))]
)
def test_the_table_is_what_single_solves_give(study, parameter, values):
    table = mjcc.curves(study, methods=["cvar", "robust"], **{parameter: values}).table
    assert list(zip(table.method, table[parameter], strict=True)) == list(
        product(["cvar", "robust"], sorted(set(values)))
    )
    for row in table.to_dict("records"):
        alone = mjcc.solve(study.with_risk(**{parameter: row[parameter]}), row["method"])
        expected = np.array([alone.cost, alone.system_reliability, alone.risk.test_reliability.min()], float)
        assert row["status"] == alone.status
        np.testing.assert_array_equal(
            [row["cost"], row["system_reliability"], row["worst_reliability"]], expected
        )


def test_by_default_rho_runs_to_just_beyond_the_last_dispatch(private_folders):
    study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    table = mjcc.curves(study).table
    assert table.method.unique().tolist() == ["certified", "cvar", "calibrated"]
    costs = table.query("method == 'certified'").cost
    assert (
        costs.notna().tolist() == [True] * (len(costs) - 1) + [False]
        and costs.dropna().is_monotonic_increasing
    )


def test_a_sketch_comes_first_and_gives_way_to_the_solved_points(study):
    events = []
    curves = mjcc.curves(study, "certified", on_event=events.append)
    tables = [event.best.table for event in events if event.best]
    assert [len(table) for table in tables[:3]] == [1, 2, 3] and tables[2].gap.notna().all()
    assert all(table.cost.count() >= 3 for table in tables[3:])
    assert tables[-1].equals(curves.table) and curves.table.rho.tolist() == list(curves.values)


def test_events_carry_the_curves_so_far_until_cancelled(study):
    cancel, seen = threading.Event(), []

    def hear(event):
        mjcc.plot.cost_reliability(event.best)
        seen.append((event.fraction, len(event.best.table)))
        if len(seen) == 2:
            cancel.set()

    with pytest.raises(mjcc.MjccError, match="Cancelled"):
        mjcc.curves(study, ["cvar", "mean"], rho=[0, 0.001], on_event=hear, cancel=cancel)
    assert seen == [(0.25, 1), (0.5, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rho": [0], "epsilon": [0.1]}, "not both"),
        ({"rho": []}, "rho: the list is empty"),
        ({"rho": [-1]}, "0 or more"),
        ({"rho": "0.1"}, "finite number"),
        ({"epsilon": [5]}, "below 1"),
        ({"methods": ["cvra"]}, "Did you mean 'cvar'"),
        ({"methods": []}, "methods: the list is empty"),
        ({"kinds": "lines"}, "Did you mean 'line'"),
    ],
)
def test_wrong_arguments_are_named(study, arguments, message):
    with pytest.raises(mjcc.InputError, match=message):
        mjcc.curves(study, **arguments)


@pytest.mark.parametrize("seed", range(5))
def test_each_point_of_a_grid_gets_the_cheapest_tighter_dispatch(seed):
    random, grid = np.random.default_rng(seed), list(product([0, 0.1, 0.2, 0.3], [0, 1, 2, 3]))
    costs = {looseness(*point): None if random.random() < 0.3 else random.random() for point in grid}
    sources = cheaper_elsewhere(costs)
    for epsilon, rho in grid:
        tighter = (costs[looseness(e, r)] for e, r in grid if e <= epsilon and r >= rho)
        here = looseness(epsilon, rho)
        assert costs[sources.get(here, here)] == min(filter(None, tighter), default=None)


def test_the_cache_forgets_what_was_used_longest_ago():
    recent = Recent(2)
    assert [recent.get_or_make(key, key.upper) for key in "aba"] == ["A", "B", "A"]
    recent.put("c", "C")
    assert [recent.get(key) for key in "abc"] == ["A", None, "C"]
