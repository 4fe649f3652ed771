"""The Data page's behaviour, driven through its widgets. tests/browser/test_data.py drives it in Chromium."""

import json

import numpy as np
import pandas as pd
import pytest

from mjcc import InputError, build_study, load_study
from mjcc_app import widgets as ui
from mjcc_app.pages.data.page import DataPage
from mjcc_data.files.study_archive import study_from_zip, zipped
from mjcc_data.recipes.recipe import AdnSite, Farm
from tests.mjcc_data.grids.cases import FORMAT1, Case, branch, contents
from tests.mjcc_data.grids.tiny_rts import tiny_rts

FILES = contents(FORMAT1 / "study")
HOURS = pd.date_range("2024-07-01", periods=24 * 8, freq="h")


class Visit:
    def __init__(self):
        self.page = DataPage(ui.Workspace())
        self.settle()
        self.sites = self.page.grid.editor

    def settle(self):
        for owner in (self.page.grid, *self.page.panes.values(), self.page):
            assert owner.runner.wait(120)

    def give(self, tab, files):
        self.page.tabs.selected = tab
        pane = self.page.panes.get(tab, self.page.grid)
        with ui.PAGE_LOCK:
            pane.upload.on_upload([ui.UploadedFile(name, data) for name, data in files.items()])
        self.settle()
        assert pane.runner.notice.text == ""
        return pane

    def correct(self, pane, **options):
        with ui.PAGE_LOCK:
            for field, value in options.items():
                pane.corrections.controls[field].value = value
        self.settle()

    def open(self):
        self.page.workspace.own = None
        self.page.open.click()
        self.settle()
        assert self.page.runner.notice.text == ""
        return self.page.workspace.own.study


@pytest.fixture
def visit():
    visit = Visit()
    visit.give("Grid and sites", {"triangle.m": FILES["triangle.m"]})
    visit.page.draft.change(samples=3, test_samples=1)
    return visit


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def test_sites_are_added_moved_and_removed(visit):
    sites = visit.sites
    visit.page.draft.change(farms=(), adns=())
    for kind, bus in (("wind", 1), ("pv", 2), ("wind", 3), ("adn", 2)):
        sites.kind.value, sites.bus.value = kind, bus
        sites.add.click()
    sites.table.on_edit(0, "Bus", "3")
    sites.table.on_edit(1, "Capacity (MW)", "7.5")
    sites.table.on_select(3)
    sites.remove.click()
    for column, text, message in (
        ("Bus", "9", "bus 9 is not"),
        ("Bus", "x", "not a bus"),
        ("Capacity (MW)", "-1", "0 to"),
    ):
        with pytest.raises(InputError, match=f"^W3-2 is unchanged: .*{message}"):
            sites.table.on_edit(0, column, text)
    study = visit.open()
    assert [(farm.name, farm.bus) for farm in study.renewables] == [("W3-2", 3), ("PV2", 2), ("W3", 3)]
    assert (study.renewables[1].capacity_mw, study.adns) == (7.5, ())
    drawn = {trace.get("name"): trace.get("customdata") for trace in json.loads(sites.map.figure)["data"]}
    assert (drawn["Wind"], drawn["PV"], drawn["Generator"]) == ([3, 3], [2], [1, 2])
    assert study_from_zip(visit.page.download.make()[1]).fingerprint == study.fingerprint


def test_an_adn_has_only_its_bus_to_edit(visit):
    visit.page.draft.change(farms=(Farm("W3", 3, 5.0),), adns=(AdnSite("A2", 2),))
    assert visit.sites.table.content["headers"][3] == "Capacity (MW)"
    assert visit.sites.table.content["locked"] == ["1-3"]
    with pytest.raises(InputError, match="A2 is an ADN"):
        visit.sites.table.on_edit(1, "Capacity (MW)", "5")


def test_own_counts_of_devices_reach_the_study(visit):
    visit.page.draft.change(horizon="intraday")
    mix = visit.page.settings.mix
    mix.choice.value = "own"
    for box, count in zip(mix.counts, (7, 0, 2), strict=True):
        box.value = count
    counts = {"ev": 7, "hvac": 0, "storage": 2}
    grid = visit.page.draft.recipe.grid
    assert visit.open() == build_study(grid, mix=counts, horizon="intraday", samples=3, test_samples=1)


def test_placed_sites_return_with_their_grid(visit):
    placed = (Farm("Hill", 3, 5.0),)
    visit.page.draft.change(farms=placed)
    for choice, farms in (("ieee14", None), ("uploaded", placed)):
        with ui.PAGE_LOCK:
            visit.page.grid.choice.value = choice
        visit.settle()
        assert visit.page.draft.recipe.farms == farms
    visit.give("Grid and sites", {"triangle.m": Case().text.encode()})
    assert visit.page.draft.recipe.farms == placed
    visit.give(
        "Grid and sites", {"triangle.m": Case(bus=Case().bus[:2], branch=[branch(1, 2)]).text.encode()}
    )
    assert visit.page.draft.recipe.farms is None


def test_a_cancelled_reading_does_not_pass_for_a_finished_one(visit):
    pane = visit.give("ADN bounds", {"bounds.csv": FILES["bounds.csv"]})
    with ui.PAGE_LOCK:
        pane.upload.on_upload([ui.UploadedFile("other.csv", FILES["test_bounds.csv"])])
        pane.runner.cancel()
    visit.settle()
    assert ("Read 4 days" in pane.notice.value, pane.notice.stale, pane.body.hidden) == (False, False, True)
    assert visit.page.open.disabled


def test_cancelling_keeps_the_grid_before(visit):
    pane = visit.page.grid
    with ui.PAGE_LOCK:
        pane.choice.value = "ieee14"
        pane.runner.progress.on_cancel()
        assert (pane.choice.value, pane.body.stale, visit.page.open.disabled) == ("uploaded", False, False)
    visit.settle()
    assert visit.page.draft.recipe.grid.name == "triangle"


def test_a_refused_grid_leaves_the_one_before(visit):
    pane = visit.give(
        "Grid and sites", {"bad.m": Case().with_row("branch", 0, branch(1, 2, x=0)).text.encode()}
    )
    assert "branch L1: zero reactance" in pane.notice.text
    assert "still triangle.m" in pane.notice.value
    with ui.PAGE_LOCK:
        pane.reference.value = 2
    visit.settle()
    assert (visit.open().grid.name, visit.open().grid.reference_bus) == ("triangle", 2)


def test_forecasts_and_actuals_in_two_files_with_nothing_to_go_by(visit):
    visit.page.draft.change(adns=())
    files = {
        "a.csv": csv(time=HOURS, power=np.full(len(HOURS), 5.0)),
        "b.csv": csv(time=HOURS, power=HOURS.day),
    }
    pane = visit.give("Wind and PV", files)
    assert visit.page.open.disabled
    assert "could not be read" in visit.page.warning.text
    assert "samples." not in pane.notice.text
    visit.correct(pane, actuals="b.csv", timezone="Europe/Oslo", capacity_mw=20.0)
    study = visit.open()
    errors = study.samples.error_mw[:, 0, 5] / study.renewables[0].capacity_mw
    assert errors == pytest.approx([(int(label[-2:]) - 5) / 20 for label in study.samples.labels])
    for name in files:
        with ui.PAGE_LOCK:
            pane.remove(name)
    visit.settle()
    assert visit.open().origin.startswith("Synthetic")


def test_charging_and_temperatures_reach_the_devices(visit):
    evenings = HOURS[18::24]
    visit.sites.kind.value = "adn"
    visit.sites.add.click()
    visit.page.settings.horizon.value = "intraday"
    plain = visit.open()
    sessions = csv(arrival=evenings, departure=evenings + pd.Timedelta(hours=2), energy_kwh=12.0)
    assert "Read 8 charging sessions" in visit.give("EV charging", {"ev.csv": sessions}).notice.value
    assert (
        "Read 8 days"
        in visit.give("Temperatures", {"t.csv": csv(time=HOURS, temperature_c=33.0)}).notice.value
    )
    study = visit.open()
    assert "recorded charging sessions and temperatures" in study.origin
    assert study.samples.e_min_mwh[:, :, -1].mean() > plain.samples.e_min_mwh[:, :, -1].mean()


def test_a_table_of_bounds_sets_the_adns_and_the_horizon(visit):
    visit.give("ADN bounds", {"bounds.csv": FILES["bounds.csv"]})
    visit.page.draft.change(samples=5)
    assert "ADN bounds: there are 4 whole days" in visit.page.warning.text
    assert visit.page.open.disabled
    visit.page.draft.change(samples=4)
    assert "leave no unseen days" in visit.page.warning.text
    visit.sites.table.on_edit(len(visit.sites.sites) - 1, "Bus", "1")
    study, table = visit.open(), load_study(FORMAT1 / "study").samples
    assert (study.slots, [(adn.name, adn.bus) for adn in study.adns]) == (2, [("Town", 1)])
    rows = [table.labels.index(label) for label in study.samples.labels]
    assert np.array_equal(study.samples.e_max_mwh, table.e_max_mwh[rows])


def test_a_whole_study_arrives_file_by_file_and_can_be_corrected(visit):
    rows = [f"{sample}\tSüd\t{slot}\t1,250" for sample in range(1, 5) for slot in (1, 2)]
    ambiguous = "\n".join(["sample\tname\tslot\terror_mw", *rows]).encode()
    pane = visit.give("Whole study", {"study.toml": FILES["study.toml"]})
    assert "'triangle.m' is not among the files" in pane.notice.text
    assert visit.page.open.disabled
    others = {
        name: data.replace(b",", b";").replace(b".", b",") for name, data in FILES.items() if ".csv" in name
    }
    visit.give("Whole study", {**others, "triangle.m": FILES["triangle.m"], "errors.csv": ambiguous})
    assert "Set “Decimal mark” below" in pane.notice.text
    visit.correct(pane, decimal=",")
    assert (visit.open().samples.error_mw == 1.25).all()


def test_a_series_that_was_left_out_can_be_named_as_a_farm(visit):
    records = csv(time_utc=HOURS, load_forecast_mw=np.full(len(HOURS), 40), load_actual_mw=HOURS.hour + 30)
    pane = visit.give("Wind and PV", {"r.csv": records})
    assert "as demand" in pane.notice.text
    assert "“Sites” below" in pane.notice.text
    visit.correct(pane, sites=" load, ")
    assert pane.history.names == ("load",)


def test_stand_in_ratings_are_lifted_with_a_box_that_other_grids_lack(visit):
    grid = visit.page.grid
    assert grid.lift.hidden
    visit.give(
        "Grid and sites", {"a.m": Case().with_row("branch", 0, branch(1, 2, rating=99.999)).text.encode()}
    )
    assert ("limits L1" in grid.notice.text, grid.lift.hidden) == (True, False)
    with ui.PAGE_LOCK:
        grid.lift.value = True
    visit.settle()
    assert visit.page.draft.recipe.grid.branches.rating_mw[0] == 0
    visit.give("Grid and sites", {"triangle.m": FILES["triangle.m"]})
    assert grid.lift.hidden


def test_a_real_system_needs_a_date_and_opens_with_a_plan(visit):
    page = visit.page
    assert page.dated.hidden
    visit.give("Grid and sites", {"rts.zip": zipped(tiny_rts())})
    assert ("battery" in page.grid.notice.text, "needs a date" in page.warning.text) == (True, True)
    assert (page.open.disabled, page.dated.hidden, page.settings.plan.value) == (True, False, True)
    page.settings.date.value = "2020-03-04"
    page.grid.reference.value = 21
    visit.settle()
    page.open.click()
    visit.settle()
    study = page.workspace.own.study
    assert (study.planned, study.grid.reference_bus, page.workspace.own.recipe) == (True, 21, None)
    assert study.renewables[0].forecast_mw == (70,) * 24
    assert "The plan runs" in page.runner.notice.text
    assert study_from_zip(page.download.make()[1]) == study

    visit.give("Grid and sites", {"triangle.m": FILES["triangle.m"]})
    assert (page.dated.hidden, page.draft.recipe.date, visit.open().planned) == (True, None, False)


def test_clipped_errors_are_said_before_the_study_is_built(visit):
    forecast_mw = np.where(HOURS.day % 2, 90, 10)
    records = csv(
        time_utc=HOURS, name="W", forecast_mw=forecast_mw, actual_mw=100 - forecast_mw, capacity_mw=100
    )
    visit.give("Wind and PV", {"wind.csv": records})
    assert "cut 38" in visit.page.warning.text
    visit.page.settings.date.value = "2024-07-03"
    visit.page.draft.change(samples=2)
    assert "clipped" not in visit.page.warning.text
