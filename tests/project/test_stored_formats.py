"""What a release stored still opens, whole. Never regenerate format1/ or format2/: later versions must cope.

The study and result folders of format 1 are frozen in tests/mjcc_data/grids.
"""

import json
import shutil
from pathlib import Path

import pytest

from mjcc import load_study, save_result, solve, sweep
from mjcc.analysis.comparison_file import comparison_from_recipes, load_comparison
from mjcc_app.drills.attempts_file import read_logbook
from mjcc_app.drills.drill_file import read_drill
from mjcc_data.files.error_model import read_error_models
from tests.mjcc_data.grids.cases import FORMAT1 as STUDY_AND_RESULT

FORMAT1 = Path(__file__).parent / "format1"
FORMAT2 = Path(__file__).parent / "format2"


def test_a_drill():
    drill = read_drill(FORMAT1 / "drill.toml")
    assert (drill.title, drill.penalties.redispatch) == ("A wind drop", 25)
    assert [adn.bus for adn in drill.recipe.adns] == [4, 12]
    assert len(drill.decision_slots) == 2


def test_attempts():
    logbook = read_logbook(FORMAT1 / "attempts.json")
    (attempt,) = logbook.of(read_drill(FORMAT1 / "drill.toml"))
    first, second = attempt.decisions
    assert (logbook.trainee, attempt.number, attempt.slots_played, second) == ("Desk 1", 2, 8, None)
    assert first.values == {"epsilon.generator": 0.1, "rho.generator": 2.0}


def test_a_drill_and_attempts_with_actions():
    drill = read_drill(FORMAT2 / "drill.toml")
    assert (drill.operation.trip_after_slots, drill.operation.emergency_rating) == (2, 1.2)
    assert (drill.penalties.emergency, drill.controls[0]) == (60, "security.line_outages")
    assert drill.key == "2f0d23b22c744661180322e22b132cc8"
    (attempt,) = read_logbook(FORMAT2 / "attempts.json").of(drill)
    assert [(action.slot, action.text) for action in attempt.actions] == [
        (3, "Re-dispatch"),
        (3, "Limit W29 to 2.5 MW"),
        (5, "Call 4 MW of emergency power"),
    ]
    decisions = (*attempt.decisions, attempt.actions[0].decision)
    assert [(d.method, d.values["security.line_outages"]) for d in decisions] == [
        ("certified", 1),
        ("cvar", 0),
    ]


def test_a_saved_comparison_keeps_its_days():
    base, outage = load_comparison(FORMAT1 / "comparison.zip").scenarios
    assert solve(base.study, "robust").cost == pytest.approx(6873.72646)
    assert solve(outage.study, "robust").cost == pytest.approx(5981.60480)
    assert base.situation.recipe.case == "ieee14"


def test_a_study_of_a_real_system_and_its_result(tmp_path):
    study = load_study(FORMAT2 / "study")
    (farm,), (unit,), (group,) = study.renewables, study.units, study.risk.groups
    assert (farm.limit_mw, farm.actual_mw, unit.start_up_cost) == ((11, 20), (9, 21), 500)
    assert (group.name, study.security.line_outages, len(study.grid.dc_lines)) == ("west", ("L3",), 1)

    folder = shutil.copytree(FORMAT2 / "result", tmp_path / "result")
    stored = json.loads((folder / "summary.json").read_text("utf-8"))
    save_result(solve(study, "robust"), folder)
    now = json.loads((folder / "summary.json").read_text("utf-8"))
    assert now["study_fingerprint"] == stored["study_fingerprint"]
    assert now["costs"] == pytest.approx(stored["costs"])
    assert set(now["files"]) >= set(stored["files"])


def test_a_comparison_with_a_kept_dispatch_and_a_plan():
    base, mild, planned = load_comparison(FORMAT2 / "comparison.zip").scenarios
    assert base.study == load_study(FORMAT2 / "study")
    assert (base.method, base.confidence, mild.keeps_dispatch) == ("calibrated", 0.9, True)
    assert [change.kind for change in planned.changes] == ["security", "plan"]
    assert not planned.study.security.largest_unit


def test_a_comparison_that_a_browser_remembers():
    base, outage = comparison_from_recipes(
        (FORMAT1 / "remembered_comparison.json").read_text("utf-8")
    ).scenarios
    assert (base.name, len(base.study.samples)) == ("Base", 3)
    assert "L5" not in outage.study.grid.line_names
    assert len(outage.changes) == 2


def test_an_error_model():
    wind = read_error_models(FORMAT1 / "error_model.toml")["wind"]
    assert (wind.memory, wind.site_correlation, len(wind.spread)) == (0.863, 0.499, 9)


def test_a_sweep_folder_takes_another_run(tmp_path):
    folder = shutil.copytree(FORMAT1 / "sweep", tmp_path / "sweep")
    table = sweep(load_study(STUDY_AND_RESULT / "study"), rho=[0, 0.01], method="cvar", out=folder, workers=1)
    assert table.cost.tolist() == pytest.approx([4959.202222, 4960.312222])
