import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import Server
from tests.browser.kit_page import HOSTILE


@pytest.fixture(scope="module")
def kit_server():
    with Server("--preheat", 0, "--page", "tests.browser.kit_page:build") as server:
        yield server


@pytest.fixture(scope="module")
def kit(kit_server, module_visit):
    return module_visit(server=kit_server)


def hears(kit, text):
    expect(kit.page.locator(".heard")).to_have_text(text)


@pytest.mark.parametrize(
    ("label", "entry", "heard"),
    [
        ("Grid", "IEEE 57", "(57,)"),
        ("Horizon", "Hour", "('Hour',)"),
        ("Days", 7, "(7,)"),
        ("Mean", True, "(True,)"),
    ],
)
def test_a_control_reports_its_value(kit, label, entry, heard):
    kit.set(label, entry)
    hears(kit, heard)


def test_a_checklist_reports_all_that_is_ticked(kit):
    kit.page.get_by_label("Second").check()
    hears(kit, "(('a', 'b'),)")


def test_mistakes_are_explained_where_they_happen(kit):
    kit.set("Days", 500)
    expect(kit.field("Days").get_by_role("alert")).to_contain_text("whole number from 1 up to 100")
    kit.button("Refuse").click()
    expect(kit.page.locator("mj-button").first).to_contain_text("that cannot be done. Try the other one.")


def test_a_plot_reports_clicks_and_keeps_its_zoom(kit):
    plot = kit.plot("Power")
    plot.locator(".scatterlayer .point").nth(1).click(force=True)
    hears(kit, "(2, 4)")
    box = plot.locator(".nsewdrag").bounding_box()
    kit.page.mouse.move(box["x"] + 60, box["y"] + 60)
    kit.page.mouse.down()
    kit.page.mouse.move(box["x"] + 200, box["y"] + 160, steps=3)
    kit.page.mouse.up()
    expect(kit.button("Reset zoom")).to_be_visible()

    def shown():
        return plot.locator(".js-plotly-plot").evaluate("canvas => canvas.layout.xaxis.range")

    zoomed = shown()
    kit.page.get_by_role("slider", name="Peak").press("ArrowRight")
    kit.page.wait_for_function("document.querySelector('.js-plotly-plot').data[0].y[1] === 10")
    assert shown() == zoomed
    kit.button("Reset zoom").click()
    kit.idle()
    assert shown()[0] < 1 < zoomed[0]


def test_a_users_text_stays_text(kit):
    expect(kit.page.locator(".legendtext")).to_have_text(HOSTILE)
    expect(kit.page.locator("td").first).to_have_text(HOSTILE)
    expect(kit.page.locator(".mj-stat").last).to_contain_text(HOSTILE)
    name, content = kit.download(kit.button("CSV of Power"))
    assert name == "power.csv"
    assert content.decode().splitlines()[1] == f"'{HOSTILE},Hour (h),1,Power (MW),1.0"


def test_a_table_is_picked_from_and_edited(kit):
    kit.button("G2").click()
    hears(kit, "(1,)")
    kit.page.get_by_label("Own of G2").fill("0.25")
    kit.page.keyboard.press("Enter")
    hears(kit, "(1, 'Own', '0.25')")


def test_files_go_both_ways(kit):
    assert kit.download(kit.button("Save")) == ("note.txt", "ρ".encode())
    large = {"name": "large.csv", "mimeType": "text/csv", "buffer": b"x" * 5_000_000 + b"yz"}
    kit.field("Files").locator("input").set_input_files(large)
    hears(kit, "(('large.csv', 5000002, b'yz'),)")


def test_work_can_be_cancelled(kit):
    kit.button("Work").click()
    expect(kit.page.locator("mj-progress")).to_contain_text(re.compile(r"Working…\d+ s"))
    kit.button("Cancel").click()
    expect(kit.page.locator("mj-progress")).to_contain_text("Cancelled.")


def test_text_is_kept_in_the_browser(kit):
    kit.set("Note", "kept")
    kit.button("Recall").click()
    hears(kit, "('kept',)")
    assert kit.page.evaluate("localStorage['mjcc:note']") == "kept"


def test_the_kit_is_accessible_and_works_from_the_keyboard(kit):
    assert kit.accessibility_problems(".mj-page") == []
    kit.button("More").press("Enter")
    expect(kit.page.get_by_text("Folded")).to_be_visible()
    kit.page.get_by_role("tab", name="Figure").press("ArrowRight")
    expect(kit.page.get_by_text("Built late")).to_be_visible()
    kit.page.keyboard.press("Home")
    expect(kit.plot("Power")).to_be_visible()


def test_a_kind_of_trace_beyond_the_basic_ones_is_drawn_and_the_other_plots_go_on(kit):
    kit.tab("Pie")
    expect(kit.plot("Shares").locator(".slice")).to_have_count(2)
    kit.tab("Figure")
    kit.set("Peak", 1)
    kit.page.wait_for_function("document.querySelector('.js-plotly-plot').data?.[0].y[1] === 1")
    kit.idle()
    kit.plot("Power").locator(".scatterlayer .point").nth(1).click(force=True)
    hears(kit, "(2, 1)")
