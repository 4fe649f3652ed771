"""A report, opened from the disk with no network."""

import io

import pandas as pd
import pytest

from mjcc import solve
from mjcc.report import study_report
from mjcc_data.files.study_archive import study_from_zip
from tests.browser.driving import Visitor
from tests.mjcc.analysis.small import HOSTILE, named, small_study

STICKING_OUT = """[...document.querySelectorAll('.gridlayer')].filter((grid) =>
    grid.getBoundingClientRect().right > grid.closest('.card').getBoundingClientRect().right).length"""


def test_a_report_draws_and_downloads_offline(chromium, tmp_path):
    result = solve(named(small_study(), HOSTILE))
    path = tmp_path / "report.html"
    path.write_bytes(study_report([result], title=HOSTILE).encode())
    reader = Visitor(chromium, path.as_uri(), wait=False)
    try:
        page = reader.page
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".js-plotly-plot").count() == page.locator(".canvas").count() > 10
        assert page.locator("h1").inner_text() == HOSTILE and not page.locator("img").count()
        assert HOSTILE in page.locator(".xtick text").all_text_contents()
        name, content = reader.download(page.get_by_role("link", name="CSV of Generation"))
        table = pd.read_csv(io.BytesIO(content))
        assert name == "generation.csv"
        assert list(table.y[table.series == "G2"]) == pytest.approx(list(result.dispatch.p_mw[1]))
        _, archive = reader.download(page.get_by_role("link", name="study.zip"))
        assert study_from_zip(archive).fingerprint == result.study.fingerprint
        assert reader.problems == reader.overflowing() == reader.accessibility_problems() == []
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        page.add_style_tag(content="body { width: 1000px }")
        assert page.evaluate(STICKING_OUT) == 0
    finally:
        reader.close()
