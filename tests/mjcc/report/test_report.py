import base64
import io
import json
import zipfile
from html.parser import HTMLParser

import pandas as pd
import pytest

from mjcc import load_study, save_study, solve
from mjcc.analysis import changes
from mjcc.analysis.comparison import Comparison, ComparisonSolver, Scenario
from mjcc.analysis.comparison_file import load_comparison
from mjcc.report import comparison_report, html_report, study_report
from mjcc_app.cli.main import main
from mjcc_core.chance.methods import METHODS
from mjcc_data.files.study_archive import study_from_zip
from mjcc_data.files.tables import Upload
from tests.mjcc.analysis.small import HOSTILE, named, small_study, with_hot_days


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.files, self.addresses, self.figures, self.text = [], {}, [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self._attributes = attributes = dict(attributes)
        self.tags.append(tag)
        self.addresses += [attributes[key] for key in ("href", "src") if key in attributes]
        if "download" in attributes:
            self.files[attributes["download"]] = base64.b64decode(attributes["href"].split(",")[1])

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data
        elif self._attributes.get("class") == "figure":
            self.figures.append(json.loads(data))

    def table(self, name):
        return pd.read_csv(io.BytesIO(self.files[name]), float_precision="round_trip")


@pytest.fixture(scope="module")
def study():
    return named(with_hot_days(small_study(), 1), HOSTILE)


@pytest.fixture(scope="module")
def page(study):
    return Page(html_report(study, title=HOSTILE))


def test_it_names_nothing_outside_itself(page):
    assert page.addresses and all(address.startswith(("data:", "#")) for address in page.addresses)


def test_names_stay_text_in_the_page_and_in_its_csv_files(page):
    assert "img" not in page.tags and f"The ADN {HOSTILE} at bus 4 must have drawn 26.0 MWh" in page.text
    # plotly never draws customdata unless a template asks for it.
    drawn = [trace | {"customdata": None} for figure in page.figures for trace in figure["data"]]
    assert not any(word in json.dumps(drawn) for word in ("<img", "%{customdata"))
    cells = {
        cell
        for name in page.files
        if name.endswith(".csv")
        for cell in page.table(name).astype(str).to_numpy().flat
    }
    assert f"'{HOSTILE}" in cells and not any(str(cell).startswith("=") for cell in cells)


def test_every_figure_has_its_data(page, study):
    assert len(page.figures) >= 14
    assert len([name for name in page.files if name.endswith(".csv")]) > len(page.figures)
    result, stack = solve(study), page.table("generation.csv")
    assert list(stack.y[stack.series == "G1"]) == list(result.dispatch.p_mw[0])
    assert page.table("methods.csv").cost[0] == result.cost
    curve = page.table("cost-against-reliability.csv")
    assert curve.cost.count() > 5 and "calibrated" in set(curve.method)


def test_it_leads_with_what_was_asked_what_was_got_and_how_bad_a_miss_is(page, study):
    result, text = solve(study), page.text.replace("\N{NO-BREAK SPACE}", " ")
    risk = result.risk
    weakest = risk.loc[(risk.test_reliability + risk.epsilon).idxmin()]
    asked, got = 100 * (1 - weakest.epsilon), 100 * weakest.test_reliability
    lead = f"{weakest['name']}, was asked to hold on {asked:.4g} % of days, and holds on {got:.0f} %"
    assert text.index(lead) < text.index("An average day misses") < text.index("dispatch costs")
    assert page.table("methods.csv").missed_mwh_per_day[0] == result.severity.missed_mwh_per_day.iloc[-1]
    assert list(page.table("failures.csv").excess) == list(result.failures.excess)


def test_a_group_is_reported_in_place_of_its_members():
    group = {"name": "all", "members": ["generator", "adn", "line"], "epsilon": 0.2}
    result = solve(small_study().with_risk(groups=[group]), "calibrated")
    (row,) = Page(study_report([result])).table("asked-and-got.csv").itertuples()
    assert (row.name, row.asked, row.test_reliability) == ("all", 0.8, result.system_reliability)


@pytest.mark.parametrize(
    ("name", "kinds"), [("all", ["generator", "adn", "line"]), ("system", ["generator"])]
)
def test_a_group_gets_the_systems_misses_by_its_members_and_not_by_its_name(name, kinds):
    result = solve(small_study().with_risk(groups=[{"name": name, "members": kinds, "epsilon": 0.2}]), "cvar")
    hours = Page(study_report([result])).table("asked-and-got.csv").set_index("name").hours_held[name]
    assert hours == result.severity.hours_held.iloc[-1] if name == "all" else pd.isna(hours)


def test_its_commands_reproduce_it(page, study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.zip").write_bytes(page.files["study.zip"])
    assert "mjcc solve study.zip --method certified" in page.text and study.fingerprint in page.text
    assert main(["solve", "study.zip", "--method", "certified", "--out", "again"]) == 0
    with zipfile.ZipFile(io.BytesIO(page.files["result-certified.zip"])) as archive:
        assert archive.read("generators.csv") == (tmp_path / "again/generators.csv").read_bytes()
    assert load_study("study.zip").fingerprint == study.fingerprint


def test_every_method_can_be_reported():
    study = small_study()
    text = Page(study_report([solve(study, method) for method in reversed(METHODS)])).text
    assert "Algorithm 2, step by step" in text and "Prices on the network" in text


def test_a_plain_power_flow_has_no_parts_on_uncertainty(tmp_path):
    study = changes.Remove(site="A")(changes.Remove(site="W")(small_study(rating_mw=60)))
    save_study(study, tmp_path / "plain")
    text = Page(html_report(load_study(tmp_path / "plain"))).text
    assert "Prices by hour" in text and "ADN energy" not in text and "Cost against" not in text


def test_a_comparison_report_holds_the_comparison():
    base = Scenario.pin("Setting", small_study())
    dark = Scenario.pin(HOSTILE[:40], small_study()).with_changes([changes.ScaleLoad(factor=3)])
    comparison = Comparison((base, dark))
    page = Page(comparison_report(comparison, ComparisonSolver().solve(comparison)))
    assert "img" not in page.tags and "Demand exceeds capacity" in page.text
    assert list(page.table("differences.csv").iloc[:, 0]) == ["Fixed load"]
    assert load_comparison(Upload("c.zip", page.files["comparison.zip"])).names == comparison.names
    assert "mjcc solve scenario-2.zip --method certified" in page.text and "mjcc_core" not in page.text
    assert study_from_zip(page.files["scenario-2.zip"]) == dark.study


def test_it_names_outages_and_resources_that_fall_short():
    study = changes.LineOut(line="L3")(small_study(rating_mw=0))
    page = Page(html_report(study, "robust", curves=False))
    assert "small without L3" in page.text and "Cost against" not in page.text
    assert page.table("settings.csv").set_index("Setting").Value["Out of service"] == "L3"
    table = page.table("risk-by-resource.csv")
    short = (table.unseen_low > table.epsilon).sum()
    assert short and f"{short} of the 4 resources clearly fail more often" in page.text


def test_many_conflicts_go_into_a_file():
    study = small_study().with_risk(rho={"adn": 6})
    for name in "BCDE":
        study = changes.AddAdn(name=name, bus=2, like="A")(study)
    page = Page(html_report(study, "robust", curves=False))
    assert page.text.count("ADN bounds:") == 3 and "There are more, at D and E." in page.text
    assert len(page.table("conflicts.csv")) == 5


def test_the_command(study, tmp_path, capsys):
    save_study(study, tmp_path / "my study")
    out = tmp_path / "new" / "report.html"
    command = ["report", str(tmp_path / "my study"), "--out", str(out), "--no-curves"]
    assert main(command) == 0
    assert f"${solve(study).cost:,.2f}" in capsys.readouterr().out
    first = out.read_bytes()
    assert main(command) == 2 and "--overwrite" in capsys.readouterr().err and out.read_bytes() == first
    assert main([*command, "--overwrite", "--epsilon", "0"]) == 3
    assert f"Raise ε to 0.17 for {HOSTILE}" in Page(out.read_text(encoding="utf-8")).text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "r.pdf"], "End the name with .html"),
        (["--out", "r.html", "--method", "cvar,certifed"], "Did you mean 'certified'"),
        (["--out", "r.html", "--rho", "-1"], "--rho"),
        (["--out", "r.html", "--time-limit", "0"], "time limit"),
    ],
)
def test_bad_flags_write_nothing(study, tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    save_study(study, "study")
    assert main(["report", "study", *flags]) == 2
    assert message in capsys.readouterr().err and [path.name for path in tmp_path.iterdir()] == ["study"]


def test_the_command_that_reproduces_a_result_has_its_confidence():
    text = Page(study_report([solve(small_study(), "calibrated", confidence=0.8)])).text
    assert "mjcc solve study.zip --method calibrated --confidence 0.8" in text
