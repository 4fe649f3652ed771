"""A real system in study.toml and in a result folder."""

import json

import pandas as pd
import pytest

from mjcc import InputError, load_study, save_study
from tests.mjcc_core.dispatch.tiny_studies import SYSTEMS


@pytest.mark.parametrize("name", ["island", "angle limit", "outages", "emergency"])
def test_a_system_survives_saving(name, tmp_path):
    save_study(SYSTEMS[name], tmp_path / "study")
    assert load_study(tmp_path / "study") == SYSTEMS[name]
    assert "format = 2" in (tmp_path / "study" / "study.toml").read_text("utf-8")


def test_the_command_shows_and_stores_the_plan_the_outages_and_what_is_bought(mjcc, tmp_path):
    save_study(SYSTEMS["emergency"], "study")
    status, out, _ = mjcc("solve", "study", "--out", "result")
    assert status == 0
    for words in (
        "with emergency measures",
        "MWh of overload",
        "start-ups $37.00",
        "for this plan",
        "bind: L",
    ):
        assert words in out
    summary = json.loads((tmp_path / "result" / "summary.json").read_text("utf-8"))
    assert (summary["format"], summary["costs"]["start_up"]) == (2, 37)
    assert summary["cost"] == pytest.approx(sum(summary["costs"].values()))
    bought_mwh = pd.read_csv("result/emergency.csv").mw.sum()
    assert summary["emergency_mwh"] + summary["overload_mwh"] == pytest.approx(bought_mwh)
    assert pd.read_csv("result/generators.csv").columns[-1] == "on"
    farms = pd.read_csv("result/renewables.csv").set_index(["name", "slot"])
    assert farms.loc["W2", 2].to_dict() == {"forecast_mw": 15, "limit_mw": 11, "p_mw": 11}
    assert farms.loc["hydro", 1].p_mw <= 5


G2 = '[[generator]]\nname = "G2"\n'
CONTRADICTIONS = {
    G2 + "on = [1, 0]\np_min_mw = [5, 5]": "generator 'G2', slot 2: it is off, but has a minimum output",
    G2 + "p_min_mw = [0, 30]\np_max_mw = [60, 20]": "generator 'G2', slot 2: its minimum output, 30 MW",
    G2 + "p_max_mw = [61, 60]": "generator 'G2', slot 1: p_max_mw is 61, above the 60 MW",
    G2 + "on = [1]": "generator 'G2': on has 1 values for 2 slots",
    G2 + "on = [1, 2]": r"generator\[5\].on\[2\]",
    G2 + "on = [1, 0]\ninitially_on = false\nmin_up_hours = 3": "generator 'G2', slot 2: it stops after 1 h",
    G2 + "start_up_cost = -1": "generator 'G2', start_up_cost: must be from 0",
    '[[generator]]\nname = "G1"': "generator 'G1': it is listed twice",
    '[[generator]]\nname = "G9"': "generator 'G9': the case has no such generator",
    "[[load]]\nbus = 8\nload_mw = [1, 1]": "load at bus 8: the grid has no such bus",
    "[[load]]\nbus = 2\nload_mw = [1]": "load at bus 2: load_mw has 1 values",
    '[[known_output]]\nname = "PV"\nbus = 2\ncapacity_mw = 1\nforecast_mw = [1, 2]': "'PV', slot 2",
    '[security]\nline_outages = ["L1", "L11"]': "security.line_outages: no line is called 'L11'",
    '[security]\nline_outages = "L1"': "security.line_outages",
    "[security]\nemergency_rating = 0": "security.emergency_rating: must be from",
    "[emergency]\nshortfall_price = -5": "emergency.shortfall_price: must be from",
}


@pytest.mark.parametrize("added", CONTRADICTIONS, ids=CONTRADICTIONS.values())
def test_a_contradiction_is_refused_with_its_place(added, tmp_path):
    save_study(SYSTEMS["plain"], tmp_path / "study")
    toml = tmp_path / "study" / "study.toml"
    toml.write_text(f"{toml.read_text('utf-8')}\n{added}\n", "utf-8")
    with pytest.raises(InputError, match=f"study.toml.*{CONTRADICTIONS[added]}"):
        load_study(toml)
