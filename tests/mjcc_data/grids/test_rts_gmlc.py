from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mjcc import InputError, build_study, load_study, plan, read_grid, read_rts_gmlc, solve
from mjcc_core.dispatch.units import Unit
from mjcc_core.grid.flows import flow_model
from mjcc_data.files.study_archive import zipped
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import Recipe
from tests.mjcc_data.grids.tiny_rts import tiny_rts, write

DAY = {"date": "2020-03-04", "samples": 3, "test_samples": 2}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return write(tiny_rts(), tmp_path_factory.mktemp("rts") / "RTS-GMLC")


def test_a_date_has_the_units_load_and_output_of_the_tables(checkout):
    notes = []
    study = build_study(read_rts_gmlc(checkout, notes=notes), **DAY)
    assert (list(study.grid.unit_names), study.adns) == (["G1", "G3"], ())
    assert study.units[0] == Unit("G1", None, None, None, 120, 8, 4, 250)
    steam = study.grid.generators.cost[0].breakpoints(100, 200, 3)
    assert np.array(steam).tolist() == [[100, 150, 200], [2100, 2950, 3900]]
    assert study.fixed_load_mw[:, 9].tolist() == [60, 20, 54]
    assert [own.name for own in study.known_outputs] == ["21_HYDRO_1", "21_PV_1"]
    assert study.known_mw[:, 11:13].tolist() == [[12.5, 12.5], [0, 5]]
    assert [(own.p_min_mw, own.p_max_mw) for own in study.grid.dc_lines] == [(-25, 25)]
    (farm,) = study.renewables
    assert (farm.name, farm.bus, farm.forecast_mw, farm.actual_mw) == (
        "12_WIND_1",
        12,
        (70,) * 24,
        (66,) * 24,
    )
    assert "21_STORAGE_1 (battery)" in notes[0]
    assert "1 PV farm" in notes[1]


def test_shorter_slots_hold_the_hours_values(checkout):
    study = build_study(checkout, **DAY, horizon={"slots": 4, "slot_hours": 0.5}, start_hour=9, load_scale=2)
    assert study.fixed_load_mw[0].tolist() == [120, 120, 126, 126]


def test_every_form_of_the_download_gives_one_study(checkout, tmp_path):
    (tmp_path / "rts.zip").write_bytes(zipped({f"RTS-GMLC-master/{k}": v for k, v in tiny_rts().items()}))
    forms = checkout, str(checkout / "RTS_Data"), checkout / "RTS_Data/SourceData", tmp_path / "rts.zip"
    stored = Recipe.from_dict(Recipe(read_rts_gmlc(checkout), **DAY).to_dict())
    assert len({build(stored), *(build_study(form, **DAY) for form in forms)}) == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen.csv", None, None, "no SourceData/gen.csv"),
        ("DAY_AHEAD_load.csv", None, None, "Load/DAY_AHEAD_load.csv is missing"),
        ("gen.csv", ",CT,", ",CTT,", "gen.csv.*line 4.*'CTT' is unknown"),
        ("gen.csv", "21_PV_1", "21_CT_1", "gen.csv.*line 6.*used twice"),
        ("gen.csv", "_WIND_1,12", "_WIND_1,13", "gen.csv.*line 3.*13"),
        ("gen.csv", "200,100,4", "200,100,-4", "gen.csv.*line 2.*Min Down.*negative"),
        ("gen.csv", "200,100,4", "200,300,4", "gen.csv.*line 2"),
        ("gen.csv", "8000,9000", "8000,NA", "gen.csv.*line 2.*no heat rate"),
        ("gen.csv", "Ramp Rate", "Speed", "gen.csv.*Ramp Rate"),
        ("branch.csv", "A,11,12", "A,11,19", "branch.csv.*line 2.*19"),
        ("dc_branch.csv", "11,21", "11,22", "dc_branch.csv.*line 2.*22"),
        ("timeseries_pointers.csv", "Area,2", "Area,3", "pointers.csv.*no DAY_AHEAD series.*'2'"),
        ("timeseries_pointers.csv", "../timeseries_data_files/Load", "../../../Load", "is missing"),
        ("DAY_AHEAD_wind.csv", "2020,3,2,1,", "2020,2,30,1,", "wind.csv.*line 26.*not a date"),
        ("DAY_AHEAD_wind.csv", "2020,3,2,1,", "2020,3,2,2,", "wind.csv.*line 27.*twice"),
        ("DAY_AHEAD_wind.csv", "2020,3,2,1,", "2020,3,2,0,", "wind.csv.*line 26.*from 1 to 24"),
        (
            "DAY_AHEAD_load.csv",
            "2020,3,4,1,44",
            "2020,3,4,1,",
            "no whole day.*nearest whole day is 2020-03-03",
        ),
    ],
)
def test_a_fault_is_named(file, old, new, message):
    files = tiny_rts()
    path = next(path for path in files if path.endswith(f"/{file}"))
    content = files.pop(path)
    files |= {path: content.replace(old.encode(), new.encode())} if old else {}
    with pytest.raises(InputError, match=message):
        build_study(read_rts_gmlc(Upload("rts.zip", zipped(files))), **DAY)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("timeseries_pointers.csv", "MW Load", "MW\xa0Load"),
        ("timeseries_pointers.csv", "PMax MW", "pmax_mw"),
        ("DAY_AHEAD_load.csv", "Period,1,2", "Period,1.0,2.00"),
    ],
)
def test_what_a_spreadsheet_does_to_labels_changes_nothing(checkout, file, old, new):
    files = tiny_rts()
    path = next(path for path in files if path.endswith(f"/{file}"))
    files[path] = files[path].replace(old.encode(), new.encode())
    assert files != tiny_rts()
    assert build_study(Upload("rts.zip", zipped(files)), **DAY) == build_study(checkout, **DAY)


def test_the_commands_go_from_the_download_to_what_really_happened(mjcc, checkout, tmp_path):
    new = "new", "day", "--case", checkout, "--samples", 2, "--test-samples", 0
    for flags, message in (((), "needs a date"), (("--date", "2021-03-01"), "2020-03-01 to 2020-03-12")):
        status, _, error = mjcc(*new, *flags)
        assert (status, "--date" in error, message in error) == (2, True, True)
    status, out, notes = mjcc(*new, "--date", "2020-03-12")
    assert (status, "mjcc plan" in out, "battery" in notes) == (0, True, True)
    assert load_study(tmp_path / "day") == build_study(checkout, date="2020-03-12", samples=2, test_samples=0)
    assert mjcc("solve", "day")[0] == 3
    assert mjcc("plan", "day", "--out", "planned")[0] == 0
    status, out, _ = mjcc("solve", "planned", "--actual", "--out", "result")
    assert (status, "would have missed" in out) == (0, True)
    # The samples are 2 and 4 March, so reserves cover 4 MW of the day's 12.
    assert pd.read_csv(tmp_path / "result/failures.csv").groupby("slot").excess.sum().max() == pytest.approx(
        8
    )


def test_the_real_download_agrees_with_its_matpower_file_and_can_be_planned(outside):
    system = read_rts_gmlc(outside / "rts_gmlc", notes=[])
    grid, published = system.grid, read_grid(outside / "rts_gmlc/RTS_GMLC.m", notes=[])
    assert flow_model(grid).ptdf == pytest.approx(flow_model(published).ptdf, abs=1e-9)
    # The nuclear unit's last 4 MW burn no fuel in gen.csv, but do in the MATPOWER file.
    for row in grid.units[:-1]:
        limits = grid.generators.p_min_mw[row], grid.generators.p_max_mw[row]
        ours, theirs = (own.generators.cost[row].breakpoints(*limits, 3) for own in (grid, published))
        assert np.interp(theirs[0], *ours) == pytest.approx(theirs[1], rel=1e-4)

    # On this day, lines bind on the sample days.
    found = plan(build_study(system, date="2020-04-08", test_samples=0), gap=0.05)
    result = solve(found.study, "robust", break_ties=False)
    assert found.notes == ()
    assert result.cost == pytest.approx(found.cost, rel=0.005)
    off = result.generators.query("on == 0")
    assert len(off) > 0
    assert not off[["p_mw", "reserve_up_mw", "reserve_down_mw"]].to_numpy().any()
    assert solve(replace(found.study, units=system.units), "robust", break_ties=False).status == "infeasible"


def test_calibrated_proves_that_a_plan_made_without_outages_cannot_survive_them(outside):
    """Some flows after an outage depend on a share by round-off alone."""
    study = build_study(read_rts_gmlc(outside / "rts_gmlc", notes=[]), date="2020-07-15")
    secured = plan(study, gap=0.05).study.with_security(line_outages="all")
    assert solve(secured, "calibrated").status == solve(secured).status == "infeasible"
