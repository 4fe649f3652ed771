import io
import json
import re
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from mjcc import build_study, load_study, solve
from mjcc_app.cli.main import COMMANDS, main
from tests.mjcc_data.grids.cases import FORMAT1, contents, edit

QUICK = ("--horizon", "intraday", "--samples", 4, "--test-samples", 2)


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_help_imports_no_numerical_library():
    script = (
        "import sys; from mjcc_app.cli.main import COMMANDS, main\n"
        "assert not any(main([*command, '--help']) for command in [[], *([name] for name in COMMANDS)])\n"
        "print(*sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    imported = set(output.splitlines()[-1].decode().split())
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "highspy", "cvxpy", "pandapower", "voila", "dask"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_flag(mjcc, command):
    manual = (Path(__file__).parents[3] / "docs" / "cli.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"^  (--[a-z-]+)", mjcc(command, "--help")[1], re.MULTILINE))
    assert f"## mjcc {command}\n" in manual
    assert flags - set(re.findall(r"--[a-z-]+", manual)) == set()


def test_a_result_keeps_everything_of_format_1(mjcc):
    status, output, _ = mjcc("solve", FORMAT1 / "study", "--method", "cvar", "--out", "out")
    old, new = summary_in(FORMAT1 / "result"), summary_in("out")
    assert status == 0
    assert f"${old['cost']:,.2f}" in output
    assert new.keys() >= old.keys()
    for key in ("format", "status", "method", "cost", "lower_bound", "system_reliability"):
        assert new[key] == pytest.approx(old[key])
    for name in old["files"]:
        then, now = pd.read_csv(FORMAT1 / "result" / name), pd.read_csv(Path("out", name))
        assert list(now)[: then.shape[1]] == list(then)
        assert now["name"].tolist() == then["name"].tolist()


def test_the_tables_hold_the_apis_numbers_in_full(mjcc, folder):
    flags = ("--method", "alsox-multi", "--rho", 0.2, "--epsilon", "line=0.5")
    assert mjcc("solve", folder / "study.toml", *flags)[0] == 0
    result = solve(load_study(folder).with_risk(rho=0.2, epsilon={"line": 0.5}), "alsox-multi")
    out = Path("results", "small-alsox-multi")
    assert summary_in(out)["cost"] == result.cost
    assert summary_in(out)["system_reliability_low"] == result.system_estimate.low
    for table in ("generators", "adns", "risk", "reliability"):
        written = pd.read_csv(out / f"{table}.csv", float_precision="round_trip")
        pd.testing.assert_frame_equal(written, getattr(result, table), check_exact=True, check_dtype=False)
    assert len(pd.read_csv(out / "trace.csv")) == len(result.trace) > 0
    mjcc("solve", folder, *flags)
    assert summary_in(f"{out}-2")["cost"] == result.cost


def test_no_dispatch_is_status_3_and_leaves_no_stale_schedule(mjcc, folder):
    assert mjcc("solve", folder, "--out", "out")[0] == 0
    Path("out", "notes.txt").write_bytes(b"mine")
    status, output, _ = mjcc("solve", folder, "--rho", 500, "--out", "out")
    assert (status, summary_in("out")["status"], summary_in("out")["cost"]) == (3, "infeasible", None)
    assert "in place of an earlier result" in output
    assert contents(Path("out")).keys() - {"trace.csv"} == {"summary.json", "risk.csv", "notes.txt"}


@pytest.mark.parametrize("name", ["generators.csv", "summary.json"])
def test_an_edited_result_is_replaced_only_when_asked(mjcc, folder, name):
    mjcc("solve", folder, "--method", "cvar", "--out", "out")
    Path("out", name).write_bytes(b"my own work")
    before = contents(Path("out"))
    status, _, errors = mjcc("solve", folder, "--out", "out")
    assert (status, contents(Path("out"))) == (2, before)
    assert f"{name}: this file exists already" in errors
    assert mjcc("solve", folder, "--out", "out", "--overwrite")[0] == 0
    assert summary_in("out")["method"] == "certified"


def _first_row(name):
    return (FORMAT1 / "study" / name).read_text(encoding="utf-8").splitlines()[1] + "\n"


ERROR_ROW, BOUNDS_ROW, TOML = _first_row("errors.csv"), _first_row("bounds.csv"), "study.toml"
BAD_FILES = [
    (TOML, "format = 1", "format = 3\nnew_key = 1", "upgrade mjcc"),
    (TOML, "rho = 0.1", "a" + ".a" * 200 + " = 1", "nested more than 100 deep"),
    (TOML, "format = 1", "", "format: the key is missing"),
    (TOML, "generator = 0.25", "generator = 1.0", "risk.epsilon.generator"),
    (TOML, "{ epsilon = 0.0 }", "{ epsilon = -0.1 }", "risk.resources.G2.epsilon"),
    (TOML, "{ epsilon = 0.0 }", "{ epsilom = 0.1 }", "G2.epsilom: unknown key. Did you mean 'epsilon'?"),
    (TOML, "G2 =", "G7 =", "risk.resources.G7: no generator"),
    (TOML, "rho = 0.1", "rho = -1", "risk.rho: "),
    (TOML, "rho = 0.1", "rho = nan", "must be a finite number"),
    (TOML, "rho = 0.1", "rho = true", "must be a number, not true"),
    (TOML, "rho = 0.1", "rho = 0,1", "line 19: this is not valid TOML"),
    (TOML, "rho = 0.1", "rho = 5%", "0.05 for 5 %"),
    (TOML, "rho = 0.1", "rho = 1 MW  # margin", "rho = 1 MW. Write a plain number"),
    (TOML, "rho = 0.1", "rho = 0.1\nrho = 2", "Give each key once"),
    (TOML, "rho = 0.1", "rho = 0.1 // margin", "Start a comment with #"),
    (TOML, "[12.5, 18.0]", "[12.5 18.0]", "Put commas between"),
    (TOML, "line = 0.25", "lines = 0.25", "risk.epsilon.lines: unknown key. Did you mean 'line'?"),
    (TOML, "cost_segments", "cost_segment", "grid.cost_segment: unknown key. Did you mean 'cost_segments'?"),
    (TOML, "cost_segments = 3", "", "grid.cost_segments: the key is missing"),
    (TOML, "cost_segments = 3", "slot_hours = 3", "Did you mean to put it in [horizon]?"),
    (TOML, "[[adn]]", "[[adns]]", "Did you mean 'adn'?"),
    (TOML, "bus = 3", "bus = 33", "renewable 'Süd': bus 33 is not in the grid"),
    (TOML, "bus = 2", 'bus = "2"', "adn[1].bus: must be a whole number"),
    (TOML, "[12.5, 18.0]", "[12.5]", "forecast_mw has 1 values for 2 slots"),
    (TOML, "slots = 2", "slots = 3", "grid.load_profile: there are 2 load factors for 3 slots"),
    (
        TOML,
        "slots = 2",
        "slots = 1000000000000",
        "horizon.slots: 1,000,000,000,000 slots are more than the limit",
    ),
    (TOML, "cost_segments = 3", "cost_segments = 1000000000", "more than the limit"),
    (
        TOML,
        "triangle.m",
        "triangel.m",
        "grid.case: there is no file 'triangel.m'. Did you mean 'triangle.m'?",
    ),
    (TOML, "triangle.m", "ieee3", "grid.case: unknown case"),
    (TOML, "triangle.m", "C:\\Users\\case.m", "write / for \\"),
    (TOML, "triangle.m", "grids\\triangle.m", "write / for \\"),
    (TOML, '"triangle.m"', "“triangle.m”", "straight quotation marks"),
    (TOML, 'adn_bounds = "bounds.csv"', "", "samples.adn_bounds: the key is missing"),
    ("errors.csv", ERROR_ROW, "", "the row for sample 1, Süd, slot 1 is missing"),
    ("errors.csv", ERROR_ROW, ERROR_ROW * 2, "line 3: sample 1, Süd, slot 1 is repeated from line 2"),
    ("errors.csv", ERROR_ROW, "1,Süd,1,NaN\n", "line 2, column 'error_mw'"),
    ("errors.csv", ERROR_ROW, "1,Süd,0,1\n", "line 2, column 'slot': the slot must be from 1 to 2"),
    ("errors.csv", ERROR_ROW, "1,Sud,1,1\n", "no [[renewable]] called 'Sud'. Did you mean 'Süd'?"),
    (
        "bounds.csv",
        BOUNDS_ROW,
        "1,Town,1,0,5,4,3\n",
        "line 2: in sample 1, Town, slot 1, e_min_mwh (4.0) is above",
    ),
    (
        "test_bounds.csv",
        "\n1,",
        "\n9,Town,1,0,5,1,3\n9,Town,2,0,5,1,3\n1,",
        "the rows for sample 9 are missing",
    ),
]


@pytest.mark.parametrize(("name", "old", "new", "message"), BAD_FILES, ids=[bad[3] for bad in BAD_FILES])
def test_a_bad_study_gets_one_message_and_no_output(mjcc, folder, name, old, new, message):
    edit(folder / name, old, new)
    status, output, errors = mjcc("solve", folder, "--out", "out")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert name in errors
    assert message in errors
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "small", "--method", "cvarr"), "Did you mean 'cvar'?"),
        (("solve", "small", "--rho", "-1"), "--rho: "),
        (("solve", "small", "--rho", "0,5"), "decimal point"),
        (("solve", "small", "--rho", "lines=1"), "Did you mean 'line'?"),
        (("solve", "small", "--epsilon", "1"), "--epsilon: "),
        (("solve", "small", "--gap", "5"), "gap must be"),
        (("solve", "small", "--time-limit", "0"), "time limit must be"),
        (("solve", "absent"), "no such study"),
        (("solve", "small/triangle.m"), "this is a grid, not a study"),
        (("solve", "."), "has no study.toml"),
        (("new", "small"), "exists already"),
        (("new", "s", "--case", "ieee31"), "unknown case"),
        (("new", "s", "--mix", "case3"), "--mix: "),
        (("new", "s", "--mix", "ev=1.5"), "not a whole number"),
        (("new", "s", "--horizon", "weekly"), "--horizon: "),
        (("new", "s", "--samples", "0"), "--samples: "),
        (("new", "s", "--test-samples", "1000000000"), "--test-samples: "),
        (("new", "s", "--farm", "7"), "not BUS:MW"),
        (("new", "s", "--farm", "7:-5"), "--farm 7:-5: "),
        (("new", "s", "--adn", "99"), "bus 99 is not in the grid"),
        (("new", "s", "--history", "absent.csv"), "no such file"),
        (("new", "s", "--adn-bounds", "s/adn_bounds.csv", "--overwrite"), "would replace this file"),
    ],
)
def test_a_bad_flag_gets_one_message_and_no_output(mjcc, folder, arguments, message):
    status, output, errors = mjcc(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Town"', '"City"', "no [[adn]] called 'Town'. If it is 'City', which has no rows"),
        ("[[adn]]", '[[adn]]\nname = "New"\nbus = 1\n[[adn]]', "no rows for the [[adn]] called 'New'"),
    ],
)
def test_a_site_that_was_renamed_or_added_by_hand(mjcc, folder, old, new, message):
    edit(folder / TOML, old, new)
    assert message in mjcc("solve", folder)[2]


def test_samples_given_as_test_days_are_not_passed_off_as_unseen(mjcc, folder):
    for table in ("errors", "bounds"):
        edit(folder / TOML, f'"test_{table}.csv"', f'"{table}.csv"')
    assert "its days are not unseen" in mjcc("solve", folder, "--method", "cvar")[2]


def test_a_console_without_greek_letters_gets_their_names(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["solve", "--help"]) == 0
    assert b"rho in place of the study's" in console.buffer.getvalue()


def test_new_writes_the_study_that_the_api_builds(mjcc):
    assert mjcc("new", "s", "--mix", "case2", "--seed", 3, *QUICK)[0] == 0
    built = build_study("ieee30", mix="case2", seed=3, horizon="intraday", samples=4, test_samples=2)
    assert load_study("s").fingerprint == built.fingerprint


def test_new_on_a_users_grid_with_their_sites_and_records(mjcc, folder):
    hours = pd.date_range("2024-01-01", periods=24 * 8, freq="h", tz="UTC")
    records = {
        "time_utc": hours,
        "name": "a",
        "forecast_mw": 50,
        "actual_mw": 50 + hours.day,
        "capacity_mw": 100,
    }
    pd.DataFrame(records).to_csv("records.csv", index=False)
    sites = (
        "--farm",
        "3:20",
        "--farm",
        "3:10",
        "--adn",
        "Town=2",
        "--mix",
        "ev=5,storage=1",
        "--rho",
        "adn=0.01",
    )
    days = ("--history", "records.csv", "--horizon", "12x2", "--samples", 4, "--test-samples", 2)
    assert mjcc("new", "s", "--case", folder / "triangle.m", *sites, *days)[0] == 0
    (folder / "triangle.m").unlink()
    study = load_study("s")
    assert [(site.name, site.bus) for site in (*study.renewables, *study.adns)] == [
        ("W3", 3),
        ("W3-2", 3),
        ("Town", 2),
    ]
    assert (study.grid.name, study.slots, study.risk.rho.adn) == ("triangle", 12, 0.01)
    day_of_month = [int(label[-2:]) for label in study.samples.labels]
    assert study.samples.error_mw[:, 0, 0] == pytest.approx([20 * day / 100 for day in day_of_month])
    assert mjcc("solve", "s")[0] == 0


def interrupt(monkeypatch, module, function, when, presses=1):
    """Press Ctrl-C at the first event of that function for which `when` holds."""
    original = getattr(import_module(module), function)

    def interrupted(*arguments, on_event, cancel, **options):
        def listen(event):
            if when(event) and not cancel.is_set():
                for _ in range(presses):
                    signal.raise_signal(signal.SIGINT)

        return original(*arguments, on_event=listen, cancel=cancel, **options)

    monkeypatch.setattr(import_module(module), function, interrupted)


def test_ctrl_c_during_new_leaves_nothing(mjcc, monkeypatch, tmp_path):
    handler = signal.getsignal(signal.SIGINT)
    interrupt(monkeypatch, "mjcc_data.recipes.build", "build", lambda event: True)
    assert mjcc("new", "s", *QUICK) == (130, "", "Stopped.\n")
    assert list(tmp_path.iterdir()) == []
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_during_solve_keeps_the_best_so_far_and_the_earlier_result(mjcc, folder, monkeypatch):
    mjcc("solve", folder, "--out", "out")
    earlier = contents(Path("out"))
    interrupt(monkeypatch, "mjcc.solving.solve", "solve", lambda event: event.best is not None, presses=2)
    assert mjcc("solve", folder, "--out", "out")[0] == 130
    assert contents(Path("out")) == earlier
    assert summary_in("out-2")["cost"] >= summary_in("out")["cost"] - 1e-6


def test_calibrated_says_what_it_expects_and_what_a_confidence_takes(mjcc, folder):
    status, output, _ = mjcc(
        "solve", folder, "--method", "calibrated", "--epsilon", 0.25, "--confidence", 0.9
    )
    assert status == 0 and "has the least to spare" in output
    assert "Showing 75 % with a confidence of 90 % takes 9 days" in output
    status, _, errors = mjcc("solve", folder, "--confidence", 0.9)
    assert status == 2 and "Use the method calibrated" in errors
