import pandas as pd
import pytest
from playwright.sync_api import expect

from mjcc import solve
from mjcc_core.words import money
from mjcc_data.files.study_archive import study_from_zip, zipped
from tests.mjcc_data.grids.cases import FORMAT1, contents

FILES = contents(FORMAT1 / "study")
MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def visitor(module_visit):
    return module_visit("#page=data")


def upload(visitor, label, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    visitor.field(label).locator("input[type=file]").set_input_files(file)


def shown(visitor, text):
    return visitor.page.get_by_text(text).locator("visible=true").first


def assert_tidy(visitor):
    visitor.idle()
    assert visitor.accessibility_problems() == []
    assert visitor.overflowing() == []


def test_own_grid_and_records_reach_the_studio(visitor):
    upload(visitor, "Your own grid", "triangle.m", FILES["triangle.m"])
    expect(shown(visitor, "150 MW")).to_be_visible()
    expect(visitor.page.get_by_label("Bus of A3")).to_be_editable()
    expect(visitor.page.get_by_label("Capacity (MW) of A3")).to_have_count(0)
    capacity = visitor.page.get_by_label("Capacity (MW) of W3")
    capacity.fill("much")
    capacity.press("Enter")
    expect(shown(visitor, "W3 is unchanged")).to_be_in_viewport()
    visitor.button("Remove all").click()
    expect(shown(visitor, "W3 is unchanged")).to_have_count(0)
    expect(shown(visitor, "None yet")).to_be_visible()
    visitor.idle()
    only_plain_bus = visitor.plot("Where they stand").locator(".scatterlayer .point").first
    only_plain_bus.click(force=True)
    expect(visitor.field("At bus").locator("input")).to_have_value("3")
    visitor.set("Capacity", 25)
    visitor.button("Add").click()
    expect(visitor.button("W3")).to_be_visible()
    assert_tidy(visitor)

    visitor.tab("Wind and PV")
    hours = pd.date_range("2024-01-01", periods=24 * 30, freq="h")
    records = {
        "time": hours,
        "name": MARKUP,
        "forecast_mw": 40,
        "actual_mw": 25 + hours.day,
        "capacity_mw": 100,
    }
    upload(visitor, "Wind or PV records", "farm.csv", pd.DataFrame(records).to_csv(index=False).encode())
    expect(shown(visitor, "“Time zone” below")).to_be_visible()
    expect(visitor.button("Open in the Studio")).to_be_disabled()
    assert_tidy(visitor)
    visitor.set("Time zone", "Europe/Oslo")
    expect(shown(visitor, "30 whole days")).to_be_visible()
    expect(visitor.button(MARKUP)).to_be_visible()
    visitor.plot("Forecast and actual").scroll_into_view_if_needed()
    assert_tidy(visitor)
    assert visitor.traces("Forecast and actual")[1]["y"] == list(records["actual_mw"])

    study = study_from_zip(visitor.download(visitor.button("Download"))[1])
    assert [(farm.bus, farm.capacity_mw) for farm in study.renewables] == [(3, 25)]
    assert (len(study.samples), len(study.test_samples)) == (20, 10)
    visitor.button("Open in the Studio").click()
    expect(shown(visitor, money(solve(study).cost))).to_be_visible()

    visitor.set("Safety margin ρ", 0.1)
    cost = money(solve(study.with_risk(rho=0.1)).cost)
    expect(shown(visitor, cost)).to_be_visible()
    visitor.idle()
    visitor.page.reload()
    expect(shown(visitor, cost)).to_be_visible()
    visitor.tab("Data")
    expect(shown(visitor, "30 whole days")).to_be_visible()
    visitor.idle()
    assert study_from_zip(visitor.download(visitor.button("Download"))[1]) == study


def test_a_whole_study_is_read_from_its_upload_alone(visitor):
    visitor.tab("Data")
    visitor.tab("Whole study")
    on_the_server = f"'{FORMAT1 / 'study' / 'triangle.m'}'".encode()
    files = {**FILES, "study.toml": FILES["study.toml"].replace(b'"triangle.m"', on_the_server)}
    del files["triangle.m"]
    upload(visitor, "A study's files", "small.zip", zipped(files))
    expect(shown(visitor, "is not among the files given")).to_be_visible()
    upload(visitor, "A study's files", "triangle.m", FILES["triangle.m"])
    expect(shown(visitor, "Read a study of triangle")).to_be_visible()
    assert_tidy(visitor)
    visitor.button("Open in the Studio").click()
    expect(shown(visitor, money(solve(study_from_zip(zipped(FILES))).cost))).to_be_visible()
