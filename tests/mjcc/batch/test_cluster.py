"""Sweeps on a real Dask scheduler and workers, each a process on loopback with a folder of its own."""

import json
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest
from distributed import Client

from mjcc.analysis.batch import cluster
from mjcc.analysis.batch.sweep import sweep
from mjcc_app.cli.main import main
from mjcc_core.errors import MjccError

GRID = {"rho": [0.002 * step for step in range(10)], "method": ["certified", "cvar"], "gap": 0.001}
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """Start `dask ARGUMENTS`; all that were started end with the test."""
    started = []

    def start(*arguments):
        folder = tmp_path / f"dask-{len(started)}"
        folder.mkdir()
        with (folder / "log").open("wb") as log:
            command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
            started.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def start_cluster(dask, tmp_path, count):
    file = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", file)
    deadline, address = time.monotonic() + 120, None
    while address is None:
        assert scheduler.poll() is None and time.monotonic() < deadline
        try:
            address = json.loads(file.read_bytes())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    workers = [
        dask("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        for _ in range(count)
    ]
    with Client(address, timeout=60, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=120)
    return address, scheduler, workers


def killing(process, at_fraction):
    return lambda event: process.kill() if event.fraction >= at_fraction else None


def test_a_cluster_gives_the_local_costs_whoever_dies(dask, study, study_folder, tmp_path):
    address, scheduler, workers = start_cluster(dask, tmp_path, 2)
    local = sweep(study, **GRID, workers=1).drop(columns="seconds")

    table = sweep(study, **GRID, scheduler=address, on_event=killing(workers[0], 0.2))
    assert workers[0].wait(timeout=60) != 0
    pd.testing.assert_frame_equal(table.drop(columns="seconds"), local, check_exact=True)

    arguments = ["sweep", str(study_folder), "--rho", "0", "--method", "cvar", "--out", str(tmp_path / "one")]
    assert main([*arguments, "--scheduler", address]) == 0
    assert pd.read_csv(tmp_path / "one" / "sweep.csv", float_precision="round_trip").cost[0] == local.cost[10]

    with pytest.raises(MjccError, match=r"connection .* was lost"):
        sweep(study, **GRID, out=tmp_path / "out", scheduler=address, on_event=killing(scheduler, 0.2))
    saved = pd.read_csv(tmp_path / "out" / "sweep.partial.csv", float_precision="round_trip")
    resumed = sweep(study, **GRID, out=tmp_path / "out", workers=1)
    assert len(saved) >= 4
    assert set(saved.seconds) < set(resumed.seconds)
    pd.testing.assert_frame_equal(resumed.drop(columns="seconds"), local, check_exact=True)


def test_a_scheduler_that_does_not_answer_is_bad_input(study_folder, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main(["sweep", str(study_folder), "--scheduler", address, "--out", str(tmp_path / "out")]) == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
