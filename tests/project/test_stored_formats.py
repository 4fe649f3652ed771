"""What version 1.0 stored still opens, whole. Never regenerate format1/: later versions must cope with it.

The study and result folders have their frozen files in tests/grids.
"""

import shutil
from pathlib import Path

import pytest

from mjcc import load_study, solve, sweep
from mjcc.analysis.comparison_file import comparison_from_recipes, load_comparison
from mjcc_app.drills.attempts_file import read_logbook
from mjcc_app.drills.drill_file import read_drill
from mjcc_data.files.error_model import read_error_models
from tests.mjcc_data.grids.cases import FORMAT1 as STUDY_AND_RESULT

FORMAT1 = Path(__file__).parent / "format1"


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


def test_a_saved_comparison_keeps_its_days():
    base, outage = load_comparison(FORMAT1 / "comparison.zip").scenarios
    assert solve(base.study, "robust").cost == pytest.approx(6873.72646)
    assert solve(outage.study, "robust").cost == pytest.approx(5981.60480)
    assert base.situation.recipe.case == "ieee14"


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
