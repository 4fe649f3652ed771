"""Writing a drill, and the messages for each mistake."""

import re
from pathlib import Path

import pytest

from mjcc import InputError
from mjcc.analysis.changes import LineOut
from mjcc_app.cli.main import main
from mjcc_app.drills.drill_file import builtin_drills, drill_text, drill_to_toml, parse_drill, read_drill
from mjcc_app.drills.exercise import Exercise
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.recipe import Recipe

SMALL = """format = 1
title = "Mine, at 35 °C"
unseen_days = 40
{top}
[scenario]
horizon = "intraday"
adns = []
{rest}
"""


def small(top="", rest=""):
    return SMALL.format(top=top, rest=rest)


@pytest.mark.parametrize("name", list(builtin_drills()))
def test_a_drill_survives_being_written_again(name):
    drill = builtin_drills()[name]
    again = parse_drill(drill_to_toml(drill))
    assert (again.key, again.briefing, again.lesson, again.seed) == (
        drill.key,
        drill.briefing,
        drill.lesson,
        drill.seed,
    )
    assert again.surprises == drill.surprises
    assert drill_to_toml(drill).startswith("format = 2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_drill_as_notepad_saves_it(encoding):
    assert (
        read_drill(Upload("d.toml", small().replace("\n", "\r\n").encode(encoding))).title == "Mine, at 35 °C"
    )


def test_the_manuals_example_is_a_sound_drill(tmp_path, capsys):
    manual = (Path(__file__).parents[3] / "docs" / "drills.md").read_text(encoding="utf-8")
    (tmp_path / "example.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1], encoding="utf-8")
    assert main(["drill", str(tmp_path / "example.toml")]) == 0
    printed = capsys.readouterr().out
    assert "Well tuned" in printed
    assert "Warning" not in printed


def test_a_what_if_becomes_a_drill():
    recipe = Recipe(horizon="intraday", adns=(), test_samples=7)
    exercise = Exercise(parse_drill(drill_text(recipe, [LineOut(line="L10")], 'L10 "out"')))
    assert exercise.drill.title == 'L10 "out"'
    assert "Line L10 out" in exercise.drill.briefing
    assert "L10" not in exercise.known.grid.line_names
    assert [c.name for c in exercise.controls] == [
        "epsilon.generator",
        "rho.generator",
        "epsilon.line",
        "rho.line",
    ]
    with pytest.raises(InputError, match="no recipe"):
        drill_text(None, [], "Loaded")


EVENT = "[[event]]\nslot = {}\nchange = {{ kind = '{}', {} }}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (small().replace("format = 1", "format = 3"), "format.*upgrade"),
        (small().replace("title", "titel"), "titel.*Did you mean 'title'"),
        (small(rest="sampels = 3"), "scenario.sampels: unknown key. Did you mean 'samples'"),
        (small(rest="test_samples = 3"), "scenario.test_samples.*unseen_days"),
        (small(rest="[penalties]\nspill = -1"), "penalties.spill"),
        (small(rest="[penalties]\nspill = nan"), "penalties.spill"),
        (small(rest="[operation]\ntrip_after = 2"), "operation.trip_after.*Did you mean 'trip_after_slots'"),
        (small(rest="[operation]\ntrip_after_slots = 0"), "operation.trip_after_slots.*at least 1"),
        (small(rest="[operation]\nemergency_rating = 0.5"), "operation.emergency_rating"),
        (small("controls = ['security.largest_unit']"), r"controls.*Add \[operation\]"),
        (small("methods = ['cvr']"), "methods.*Did you mean 'cvar'"),
        (small("methods = ['exact']"), "methods.*cannot offer"),
        (small("controls = ['epsilon.generators']"), "controls.*Did you mean 'epsilon.generator'"),
        (small("controls = ['rho.adn']"), "controls.*no control 'rho.adn'"),
        (small(rest="[[change]]\nkind = 'line_out'\nlines = 'L1'"), r"change\[1\].*Did you mean 'line'"),
        (small(rest="[[change]]\nkind = 'line_out'\nline = 'L99'"), r"change\[1\].*L99"),
        (small(rest=EVENT.format(5, "load", "factor = 1.1")), r"event\[1\].slot.*from 1 to 4"),
        (small(rest=EVENT.format(2, "heat_wave", "degrees_c = 1.0")), r"event\[1\].change.kind"),
        (small(rest=EVENT.format(2, "line_out", "line = 'L13'")), r"event\[1\].*bus 11 is cut off"),
        (small(rest="farms = []"), "scenario.*farm or an ADN"),
        (small(rest="farms = [{ name = 'W', bus = 99, capacity_mw = 1 }]"), "scenario.*bus 99"),
        # It cannot name a file.
        (small(rest="case = 'study/grid.m'"), "scenario.*case"),
        (small(rest="history = 'records.csv'"), "scenario.history"),
        # Nor ask for unbounded work.
        (small().replace("40", "100000"), "unseen_days"),
        (small(rest="samples = 5000"), "scenario.samples.*limit of 200"),
        (small(rest="mix = { ev = 2000 }"), "scenario.mix.*limit"),
        (small().replace('"intraday"', "{ slots = 192, slot_hours = 0.125 }"), "scenario.horizon.*limit"),
        (small(rest="[[change]]\nkind = 'load'\nfactor = 1.0\n" * 51), "change"),
        ("format = 1\ntitle = 'x'\n" + "[[change]]\nkind = 'heat_wave'\ndegrees_c = 0.1\n" * 40, "to sample"),
    ],
)
def test_a_mistake_is_named_by_its_key(tmp_path, capsys, text, message):
    with pytest.raises(InputError, match=message):
        Exercise(parse_drill(text))
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert main(["drill", str(tmp_path / "mine.toml")]) == 2
    assert "mine.toml" in capsys.readouterr().err


def test_the_command_scores_the_policies_and_warns_of_a_drill_that_an_extreme_wins(tmp_path, capsys):
    free = small("controls = ['rho.generator']", "[penalties]\nshortfall = 0\nspill = 0\noverload = 0")
    (tmp_path / "free.toml").write_text(free, encoding="utf-8")
    assert main(["drill", str(tmp_path / "free.toml")]) == 0
    printed = capsys.readouterr().out
    assert "Well tuned" in printed
    assert "Warning: the reckless policy" in printed
    assert "Warning: the fully cautious" not in printed


def test_a_drill_that_nobody_could_solve_says_so(tmp_path, capsys):
    (tmp_path / "hard.toml").write_text(small(rest="load_scale = 5"), encoding="utf-8")
    assert main(["drill", str(tmp_path / "hard.toml")]) == 2
    assert "no setting of the controls" in capsys.readouterr().err
