"""What changes a user's numbers is said with its size, and can be undone."""

import html
import math
import re

import pytest

import mjcc
from mjcc_app.cli.main import main
from mjcc_data.files.study_archive import study_from_zip, study_to_zip
from mjcc_data.grid.hosting import least_load
from tests.mjcc_data.grids.cases import Case, branch, bus, dcline, gen, grid_of, linear, power_flow_study


def two_buses(line, **tables):
    usual = {"bus": [bus(1, kind=3), bus(2, 120)], "branch": [line]}
    return Case(**usual | tables)


def wide(most):
    """Each unit gives 60 MW, for 0.05 · 60² + 2 · 60 = 300 $/h."""
    return two_buses(branch(1, 2), gen=[gen(1, most), gen(2, most)], gencost=[[2, 0, 0, 3, 0.05, 2, 0]] * 2)


STAND_IN = two_buses(branch(1, 2, rating=99.999))
ANGLES = two_buses(branch(1, 2, x=0.4, rating=150, angles=(-15, 15)))
BARE = {"horizon": {"slots": 2, "slot_hours": 1}, "farms": [], "adns": [], "test_samples": 0}


def solved(case, keys=""):
    notes = []
    result = mjcc.solve(power_flow_study(case.text.encode(), keys=keys, notes=notes), "cvar")
    return result, " ".join([*notes, *result.notes])


def test_coarse_segments_are_kept_with_the_difference_and_a_count_that_is_enough():
    result, notes = solved(wide(1500), "cost_segments = 3")
    assert result.cost == pytest.approx(120 * (0.05 * 500 + 2))
    assert "costs $3,240 where the case's curves give $600" in notes
    result, notes = solved(wide(1500), re.search(r"cost_segments = \d+", notes)[0])
    assert (result.cost, notes) == (pytest.approx(600, rel=0.005), "")


@pytest.mark.parametrize("most", [130, 1500, 40_000, "Inf"])
def test_a_study_that_names_no_count_is_told_one_that_is_enough(most):
    with pytest.raises(mjcc.InputError, match="cost_segments: the key is missing") as refusal:
        solved(wide(most))
    count = re.search(r"\d+", refusal.value.fix)[0]
    assert solved(wide(most), f"cost_segments = {count}")[0].cost == pytest.approx(600, rel=0.005)


def test_a_new_study_gets_enough_segments_unless_its_case_is_built_in():
    study = mjcc.build_study(grid_of(wide(1500).text), **BARE)
    unit_mw = 60 * study.load_profile
    assert mjcc.solve(study, "cvar").cost == pytest.approx(
        2 * sum(0.05 * unit_mw**2 + 2 * unit_mw), rel=0.005
    )
    assert mjcc.build_study("ieee14", **BARE).cost_segments == 3


def test_limits_too_wide_for_any_count_are_named_as_the_cause():
    assert "Narrow the widest limits" in solved(wide(1e8), "cost_segments = 3")[1]


def test_a_stand_in_rating_is_named_and_can_be_lifted():
    result, notes = solved(STAND_IN)
    assert result.cost == pytest.approx(99.999 * 10 + 20.001 * 30)
    assert 'stand-in for "unrated", and here it limits L1' in notes
    result, notes = solved(STAND_IN, re.search(r"grid\.(\w+ = true)", notes)[1])
    assert result.cost == pytest.approx(1200)
    assert "is lifted" in notes
    assert solved(two_buses(branch(1, 2, rating=100)))[1] == ""


def test_angle_limits_are_said_to_be_broken_and_can_be_held():
    result, notes = solved(ANGLES)
    assert result.cost == pytest.approx(1200)
    held, _ = solved(ANGLES, re.search(r"hold_angle_limits", notes)[0] + " = true")
    flow_mw = 100 * math.radians(15) / 0.4
    assert held.cost == pytest.approx(10 * flow_mw + 30 * (120 - flow_mw))
    assert mjcc.solve(study_from_zip(study_to_zip(held.study)), "cvar").cost == pytest.approx(held.cost)


def test_saving_again_replaces_a_grid_that_differs_only_in_its_angle_limits(tmp_path):
    for degrees in (15, 10):
        case = two_buses(branch(1, 2, x=0.4, rating=150, angles=(-degrees, degrees)))
        study = solved(case, "hold_angle_limits = true")[0].study
        saved = mjcc.load_study(mjcc.save_study(study, tmp_path, overwrite=True), notes=[])
        assert saved.grid.angle_limits_deg.tolist() == [[-degrees, degrees]]


def test_a_new_study_on_islands_has_its_sites_in_one_and_saves_whole():
    case = Case(branch=[branch(1, 2), branch(2, 3)]).plus(
        bus=[bus(8, 400)], gen=[gen(8, 500, least=200)], gencost=[linear(5)], dcline=[dcline(8, 1, 0, 20)]
    )
    grid = grid_of(case.text)
    assert least_load(grid) == pytest.approx((200 - 20) / 400)
    study = mjcc.build_study(grid, horizon="intraday", adns=[], samples=4, test_samples=0)
    assert {farm.bus for farm in study.renewables} <= {1, 2, 3}
    assert study.renewables
    assert mjcc.solve(study, "cvar").cost
    saved = study_from_zip(study_to_zip(study))
    assert (saved, saved.grid.notes) == (study, grid.notes)


def test_the_report_of_a_saved_study_repeats_every_note():
    case = wide(1500).with_row("gen", 1, gen(2, "Inf"))
    case = case.with_row("branch", 0, branch(1, 2, x=0.4, rating=99.999, angles=(-1, 1)))
    study = study_from_zip(study_to_zip(solved(case, "cost_segments = 3")[0].study))
    page = html.unescape(mjcc.html_report(study, ["cvar"], curves=False))
    for words in ("infinite or missing for G2", "stand-in for", "curves give $600", "hold_angle_limits"):
        assert words in page


def test_mjcc_new_names_both_flags_and_they_settle_their_notes(tmp_path, capsys):
    case = two_buses(branch(1, 2, x=0.4, rating=99.999, angles=(-15, 15)))
    (tmp_path / "case.m").write_text(case.text, encoding="utf-8")
    command = ["new", "--case", str(tmp_path / "case.m"), "--farm", "none", "--adn", "none"]
    assert main([*command, str(tmp_path / "plain")]) == 0
    flags = re.findall(r"--[a-z-]+", said := capsys.readouterr().err)
    assert "down to 65.45 MW on L1" in said
    assert main([*command, str(tmp_path / "settled"), *flags]) == 0
    assert "--" not in capsys.readouterr().err
    study = mjcc.load_study(tmp_path / "settled", notes=[])
    assert (study.hold_angle_limits, len(study.grid.rated)) == (True, 0)
