import re

from mjcc_app.server.bundles import basic_plotly, voila_with_its_libraries
from mjcc_app.widgets.runtime import plotly_script


def test_the_basic_plotly_has_the_kinds_of_trace_that_the_page_promises():
    kinds = re.findall(rb'moduleType:"trace",name:"(\w+)"', basic_plotly(plotly_script()))
    assert kinds == [b"scatter", b"bar", b"box", b"heatmap", b"histogram"]


def test_scripts_of_another_build_are_served_whole(tmp_path):
    script = tmp_path / "other.js"
    script.write_bytes(b"load.e(12); window.Plotly = {};")
    assert basic_plotly(script) == script.read_bytes()
    assert voila_with_its_libraries(script).endswith(script.read_bytes())
