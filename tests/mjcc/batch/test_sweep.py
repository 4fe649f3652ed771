import importlib
import json
import signal
import subprocess
import sys
import threading
import time
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import psutil
import pytest

from mjcc.analysis.batch.folder import SweepFolder
from mjcc.analysis.batch.job import Outcome
from mjcc.analysis.batch.plan import CHAIN_POINTS, SweepPlan, dealt_anew
from mjcc.analysis.batch.sweep import sweep
from mjcc.analysis.batch.table import sweep_table
from mjcc.solving.solve import solve
from mjcc_app.cli.main import main
from mjcc_core.errors import Cancelled, InputError

COLUMNS = ["method", "rho", "status", "cost", "lower_bound", "system_reliability", "seconds"]
GRID = {"rho": [0.002 * step for step in range(10)], "method": ["certified", "cvar"], "gap": 0.001}


def figures(table):
    return table.drop(columns="seconds")


def read(path):
    return pd.read_csv(path, float_precision="round_trip")


def test_the_command_gives_what_solve_gives(study, study_folder, tmp_path, capsys):
    arguments = [
        "sweep",
        str(study_folder),
        "--rho",
        "0.02,0,1000",
        "--method",
        "exact,cvar",
        "--out",
        str(tmp_path),
    ]
    assert main(arguments) == 0
    table = read(tmp_path / "sweep.csv")
    assert list(table) == COLUMNS
    assert table[["method", "rho"]].to_numpy().tolist() == [
        [m, r] for m in ("exact", "cvar") for r in (0.02, 0, 1000)
    ]
    for row in table.itertuples():
        result = solve(study.with_risk(rho=row.rho), row.method)
        assert row.status == result.status
        assert row.cost == pytest.approx(result.cost or np.nan, rel=2e-6, nan_ok=True)
        if row.method == "cvar" and result.cost:
            assert row.system_reliability == result.system_reliability

    written = (tmp_path / "sweep.csv").read_bytes()
    assert main(arguments) == 0
    assert "6 from an earlier run" in capsys.readouterr().out
    assert (tmp_path / "sweep.csv").read_bytes() == written
    assert main([*arguments, "--rho", "1000"]) == 3

    (tmp_path / "sweep.csv").write_bytes(written + b"my own remark\n")
    assert main(arguments) == 2
    assert (tmp_path / "sweep.csv").read_bytes().endswith(b"remark\n")
    assert main([*arguments, "--overwrite"]) == 0


def test_ranges_over_epsilon_seeds_and_studies(study, study_folder, tmp_path):
    other = tmp_path / "other"
    assert main(["new", str(other), "--case", "ieee14", "--horizon", "intraday", "--test-samples", "5"]) == 0
    flags = ["--epsilon", "0.1:0.3:0.1", "--seed", "4:5", "--method", "cvar", "--kinds", "generator"]
    assert main(["sweep", str(study_folder), str(other), *flags, "--out", str(tmp_path / "out")]) == 0
    table = read(tmp_path / "out" / "sweep.csv").set_index(["study", "seed", "epsilon"])
    assert table.index.tolist() == [
        (s, k, e) for s in ("small", "other") for k in (4, 5) for e in (0.1, 0.2, 0.3)
    ]
    expected = solve(dealt_anew(study, 5).with_risk(epsilon={"generator": 0.3}), "cvar").cost
    assert table.cost["small", 5, 0.3] == pytest.approx(expected, rel=1e-9)
    assert table.cost["small", 4, 0.3] != pytest.approx(expected, rel=1e-9)


def test_a_seed_deals_every_day_exactly_once(study):
    def days(of):
        return sorted(day.tobytes() for samples in (of.samples, of.test_samples) for day in samples.error_mw)

    assert days(dealt_anew(study, 1)) == days(study)
    assert len(dealt_anew(study, 1).samples) == len(study.samples)
    with pytest.raises(InputError, match="no complete unseen days"):
        sweep(replace(study, test_samples=None), seed=1)


def test_costs_depend_neither_on_the_workers_nor_on_a_resume(study, tmp_path):
    cancel = threading.Event()

    def stop_midway(event):
        if event.fraction >= 0.3:
            cancel.set()

    with pytest.raises(Cancelled):
        sweep(study, **GRID, out=tmp_path, workers=1, on_event=stop_midway, cancel=cancel)
    partial = read(tmp_path / "sweep.partial.csv")
    assert len(partial) == 6
    assert not (tmp_path / "sweep.csv").exists()
    resumed = sweep(study, **GRID, out=tmp_path, workers=1)
    assert set(partial.seconds) < set(resumed.seconds)
    assert not (tmp_path / "sweep.partial.csv").exists()
    pd.testing.assert_frame_equal(
        figures(resumed), figures(sweep(study, **GRID, workers=2)), check_exact=True
    )
    assert resumed.query("method == 'certified'").cost.is_monotonic_increasing


def test_chains_run_from_the_tightest_point_to_the_loosest(study):
    plan = SweepPlan({"s": study}, ["certified", "cvar"], rhos=np.arange(20), epsilons=[0.1, 0.2])
    assert {(a.method, a.epsilon - b.epsilon, b.rho - a.rho) for a, b in plan.before.items()} == {
        ("certified", 0, 1)
    }
    assert len(plan.before) == 2 * (20 - np.ceil(20 / CHAIN_POINTS))
    plan = SweepPlan({"s": study}, ["exact"], epsilons=[0.3, 0.1, 0.2])
    assert {a.epsilon: b.epsilon for a, b in plan.before.items()} == {0.2: 0.1, 0.3: 0.2}


def test_each_certified_point_gets_the_cheapest_dispatch_of_any_tighter_one(study):
    plan = SweepPlan({"s": study}, ["certified", "alsox"], rhos=[3, 0, 2, 1], epsilons=[0.1, 0, 0.2])
    costs = np.random.default_rng(0).uniform(100, 200, len(plan.points)).tolist()
    own = {
        point: Outcome("feasible", cost, 50, cost / 200, 1)
        for point, cost in zip(plan.points, costs, strict=True)
    }
    own[plan.points[1]] = Outcome("not_found", seconds=1)
    table = sweep_table(plan, own)
    for point, row in zip(plan.points, table.itertuples(), strict=True):
        tighter = [
            p for p in own if p.method == point.method and p.rho >= point.rho and p.epsilon <= point.epsilon
        ]
        best = (
            min(own[p].cost for p in tighter if own[p].cost) if row.method == "certified" else own[point].cost
        )
        assert (row.status, row.cost, row.system_reliability) == ("feasible", best, best / 200)


def test_changed_inputs_are_never_taken_for_finished_ones(study):
    def key(of=study, method="certified", rho=0.1, **settings):
        plan = SweepPlan({"s": of}, [method], [rho], **settings)
        return plan.key(plan.points[0])

    def nudged(samples):
        return replace(samples, error_mw=samples.error_mw + 1e-9)

    changes = [
        *({"method": "cvar"}, {"rho": 0.2}, {"epsilons": [0.1]}, {"seeds": [0]}, {"kinds": ["line"]}),
        *({"gap": 0.01}, {"time_limit": 5}, {"of": replace(study, ramp_per_hour=0.123)}),
        {"of": replace(study, samples=nudged(study.samples))},
        {"of": replace(study, test_samples=nudged(study.test_samples))},
    ]
    assert len({key(), *(key(**change) for change in changes)}) == len(changes) + 1
    assert key(replace(study)) == key()


def test_a_damaged_point_is_solved_again_and_a_newer_one_is_refused(tmp_path):
    folder, path = SweepFolder(tmp_path), tmp_path / "points" / "abc.json"
    folder.put("abc", Outcome("optimal", 12.5))
    text = path.read_text(encoding="utf-8")
    assert folder.get("abc").cost == 12.5
    for damaged in (text[:-9], text.replace("12.5", "12.6"), "[]", ""):
        path.write_text(damaged, encoding="utf-8")
        assert folder.get("abc") is None
    path.write_text(json.dumps({"format": 2}), encoding="utf-8")
    with pytest.raises(InputError, match="upgrade"):
        folder.get("abc")


FRAGILE = """
import os
from mjcc_core.dispatch.study import Study

class Fragile(Study):
    def __post_init__(self):
        if self.risk.rho.line == 0.01:
            raise MemoryError("too big")
        if self.risk.rho.line == 0.02:
            os._exit(7)
        super().__post_init__()
"""


def test_a_point_that_raises_or_kills_its_worker_loses_no_other(study, tmp_path, monkeypatch):
    (tmp_path / "fragile_study.py").write_text(FRAGILE, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    fragile = importlib.import_module("fragile_study").Fragile(
        *(getattr(study, f.name) for f in fields(study))
    )
    settings = {"rho": [0, 0.01, 0.02, 0.03], "gap": 0.01, "out": tmp_path / "out", "workers": 1}
    first = sweep(fragile, **settings)
    assert (first.status == "failed").tolist() == first.cost.isna().tolist() == [False, True, True, False]
    assert first.error[1] == "MemoryError: too big"
    assert "exit status 7" in first.error[2]
    again = sweep(study, **settings)
    assert again.cost.notna().all()
    assert again.seconds[[0, 3]].tolist() == first.seconds[[0, 3]].tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rho", "0,-1"], "rho"),
        (["--rho", "0,nan"], "rho"),
        (["--rho", "0,05"], "decimal comma"),
        (["--rho", "0,,1"], "not a number"),
        (["--rho", "1:0:0.1"], "rising range"),
        (["--rho", "0:1:1e-9"], "steps"),
        (["--rho", "0:1:0.0001", "--seed", "0:1000"], "limit"),
        (["--epsilon", "1"], "epsilon"),
        (["--seed", "1.5"], "whole number"),
        (["--method", "cvar,cvra"], "Did you mean 'cvar'"),
        (["--kinds", "lines"], "Did you mean 'line'"),
        (["--gap", "2"], "gap"),
        (["--workers", "0"], "at least one worker"),
    ],
)
def test_bad_input_leaves_no_output(study_folder, tmp_path, capsys, flags, message):
    assert main(["sweep", str(study_folder), *flags, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("ending", ["killed"] if sys.platform == "win32" else ["killed", "ctrl-c"])
def test_a_stopped_command_keeps_its_points_and_leaves_no_process(study_folder, tmp_path, ending):
    program = "import sys; from mjcc_app.cli.main import main; sys.exit(main())"
    arguments = ["sweep", study_folder, "--rho", "0:0.05:0.00001", "--method", "cvar", "--workers", "1"]
    with subprocess.Popen(
        [sys.executable, "-c", program, *arguments, "--out", tmp_path], stderr=subprocess.PIPE
    ) as run:
        try:
            deadline = time.monotonic() + 120
            while (
                len(list(tmp_path.glob("points/*.json"))) < 2
                and run.poll() is None
                and time.monotonic() < deadline
            ):
                time.sleep(0.05)
            workers = psutil.Process(run.pid).children()
            run.kill() if ending == "killed" else run.send_signal(signal.SIGINT)
            # The workers hold the same pipe, so this waits for them too.
            messages = run.communicate(timeout=60)[1].decode()
        finally:
            run.kill()
    assert len(workers) == 1
    assert len(list(tmp_path.glob("points/*.json"))) >= 2
    assert "Traceback" not in messages
    assert not (tmp_path / "sweep.csv").exists()
    if ending == "ctrl-c":
        assert run.returncode == 130
        assert "resume" in messages


def test_none_stands_for_the_studys_own_values_as_it_does_in_curves(study):
    table = sweep(study, method="cvar", rho=None, epsilon=None, seed=None, workers=1)
    assert list(table) == COLUMNS and table.cost.tolist() == pytest.approx([solve(study, "cvar").cost])
