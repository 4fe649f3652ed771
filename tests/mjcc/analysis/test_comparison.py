import io
import json
import threading
import zipfile
from dataclasses import replace

import pytest

from mjcc import InputError, replay, save_study, solve
from mjcc.analysis import changes as c
from mjcc.analysis.comparison import Comparison, ComparisonSolver, Scenario, Timeline
from mjcc.analysis.comparison_file import (
    comparison_bytes,
    comparison_from_recipes,
    comparison_recipes,
    load_comparison,
)
from mjcc.analysis.effects import explain_change, headline
from mjcc.analysis.outcomes import line_flows, outcomes
from mjcc.figures import comparison as figures
from mjcc.figures import shifts
from mjcc.figures.style import figure_json
from mjcc.figures.table import figure_table
from mjcc.report import comparison_report
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor
from mjcc_data.files.study_archive import zipped
from mjcc_data.files.tables import Upload
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import AdnSite, Recipe
from tests.mjcc.analysis.small import HOSTILE, small_study


def varied(name, *changes, method="certified"):
    return Scenario.pin(name, small_study(), method).with_changes(changes)


@pytest.fixture(scope="module")
def comparison():
    return Comparison(
        (
            varied("Base"),
            varied(HOSTILE[:40], c.LineRating(line="L2", rating_mw=0), c.ReservePrice(generator=3)),
            varied("Dark", c.ScaleLoad(factor=3)),
            varied("Careful", method="cvar"),
        )
    )


@pytest.fixture(scope="module")
def results(comparison):
    return ComparisonSolver().solve(comparison)


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_four_at_most_and_no_name_twice(comparison):
    with pytest.raises(InputError, match="at most 4"):
        comparison.adding(varied("Fifth"))
    with pytest.raises(InputError, match="two scenarios are called 'Base'"):
        comparison.replacing(3, varied("Base"))
    assert comparison.free_name("Base") == "Base 2"


def test_taking_back_an_early_change_keeps_the_later_ones(comparison):
    scenario = comparison.scenarios[1]
    study = scenario.with_changes(scenario.changes[1:]).study
    assert study.fingerprint == c.ReservePrice(generator=3)(small_study()).fingerprint


def test_undo_and_redo(comparison):
    timeline = Timeline().then(comparison).then(comparison.removing(0))
    assert timeline.undo().present is comparison and timeline.undo().redo().present is timeline.present
    assert timeline.undo().undo().undo().present.scenarios == ()
    assert timeline.undo().then(Comparison()).future == ()


def test_the_list_of_differences(comparison):
    table = comparison.differences
    assert set(table.index) == {"Fixed load", "Reserve price, generators", "Line L2 (bus 1 to 3)", "Method"}
    assert list(table.loc["Line L2 (bus 1 to 3)"]) == ["48 MW", "unlimited", "48 MW", "48 MW"]


def test_the_table_to_read_spells_out_only_what_differs_from_the_baseline(comparison):
    rows = figures.difference_table(comparison).set_index("Setting")
    assert list(rows.loc["Line L2 (bus 1 to 3)"]) == ["48 MW", "unlimited", "same", "same"]
    assert figures.difference_table(Comparison(comparison.scenarios[:1])).empty


def test_other_days_are_a_difference_even_where_the_summary_is_the_same():
    study = small_study()
    other = replace(study, samples=replace(study.samples, error_mw=-study.samples.error_mw))
    table = Comparison((Scenario.pin("a", study), Scenario.pin("b", other))).differences
    assert table.loc["Farm W", "b"] == table.loc["Farm W", "a"] + " (other data)"


def test_outcomes_are_those_of_plain_solves(comparison, results):
    table = outcomes(results).set_index("scenario")
    for scenario in comparison.scenarios:
        alone = solve(scenario.study, scenario.method)
        assert results[scenario.name].cost == alone.cost
        assert results[scenario.name].reliability.equals(alone.reliability)
    parts = table[["energy_cost", "generator_reserve_cost", "adn_reserve_cost"]].sum(axis=1, min_count=1)
    assert list(parts) == pytest.approx(list(table.cost), nan_ok=True)
    assert table.status["Dark"] == "infeasible"


def test_the_difference_in_words(results):
    base, freed, dark, _ = results.values()
    text = " ".join(explain_change(base, freed))
    assert f"falls by ${base.cost - freed.cost:,.0f}" in text and "G1 produces" in text
    assert explain_change(base, dark) == ["It has no dispatch."]
    assert explain_change(base, base) == [
        "The cost is the same.",
        "No reliability changes by more than chance could explain.",
    ]
    assert headline(results) == ("Dark", ["It has no dispatch."])
    assert "Now at the limit: L2." in explain_change(freed, base)
    assert "Was at a limit that is now gone: L2." in text


def test_a_small_difference_in_cost_is_not_rounded_to_nothing(results):
    base = results["Base"]
    dearer = solve(c.EnergyPrice(factor=1.0004)(base.study))
    assert "(0.04\N{NO-BREAK SPACE}%)" in explain_change(base, dearer)[0]
    bars = figure_table(shifts.cost_figure({"a": base, "b": dearer})).set_index("part").change_usd
    more = dearer.costs.energy - base.costs.energy
    assert bars.to_dict() == pytest.approx({"Total": more, "Energy": more, "Reserves": 0}, abs=1e-6)


def test_a_difference_within_the_gap_is_flagged(results):
    base, careful = results["Base"], replace(results["Careful"], method="certified")
    vague, proven = (replace(careful, lower_bound=bound) for bound in (base.cost - 1, careful.cost))
    assert "within the solver's gap" in " ".join(explain_change(base, vague))
    assert "gap" not in " ".join(explain_change(base, proven))


def test_the_largest_real_change_leads(results):
    base = results["Base"]
    tight = replay(base, c.LineRating(line="L2", rating_mw=30)(base.study))
    held = base.reliability.set_index("name").test_reliability["L2"]
    name, texts = headline({"Base": base, "Same": base, "Tight": tight})
    assert name == "Tight" and texts[1] == "The cost is the same."
    assert texts[0].split() == f"Line L2 holds on 0 % of unseen days, down from {100 * held:.0f} %.".split()
    rows = figure_table(shifts.reliability_figure({"Base": base, "Tight": tight}))
    assert rows.iloc[0].tolist() == ["Tight", "Line L2", held, 0, True]
    assert line_flows(tight).kept_loading.max() == pytest.approx(48 / 30)


def test_a_scenario_keeps_the_baselines_dispatch_or_says_why_it_cannot():
    changes = {"Less": c.ScaleLoad(factor=0.95), "More": c.AddAdn(name="B", bus=2, like="A")}
    kept = [replace(varied(name, change), keeps_dispatch=True) for name, change in changes.items()]
    comparison, solver = Comparison((varied("Base", method="cvar"), *kept)), ComparisonSolver()
    base, less, more = solver.solve(comparison).values()
    assert less.replayed and (less.dispatch.p_mw == base.dispatch.p_mw).all() and less.cost < base.cost
    assert "no schedule for B" in explain_change(base, more)[0]
    assert "Method" not in comparison.differences.index
    assert solver.known(comparison.replacing(0, varied("Base", method="robust"))) == {}
    assert [own.keeps_dispatch for own in comparison.removing(0).scenarios] == [False, True]
    with pytest.raises(InputError, match="no other dispatch"):
        Comparison(tuple(kept))


def test_calibrated_keeps_its_confidence_until_the_method_changes():
    study = small_study(samples=20, epsilon=0.3)
    sure = Scenario.pin("Sure", study, "calibrated", 0.8)
    comparison = load_comparison(
        Upload("x.zip", comparison_bytes(Comparison((Scenario.pin("Base", study), sure))))
    )
    results = ComparisonSolver().solve(comparison)
    assert results["Sure"].cost == solve(study, "calibrated", confidence=0.8).cost
    assert results["Sure"].cost != solve(study, "calibrated").cost
    assert list(comparison.differences.loc["Confidence"]) == ["default", "0.8"]
    assert "0.8" in comparison_report(comparison, results).split("Reproduce it")[-1]
    assert sure.with_method("cvar").confidence is None


def test_a_group_is_compared_as_one():
    group = {"name": "units", "members": ["generator"], "epsilon": 0.2}
    comparison = Comparison((varied("Base"), varied("Shared", c.SetRisk(groups=(group,)))))
    assert list(comparison.differences.loc["Risk group units"]) == ["none", "ε = 0.2 for generators together"]
    results = ComparisonSolver().solve(comparison)
    assert outcomes(results).worst_resource[1] in small_study().position
    rows = figures.outcome_table(results).set_index("Figure").Shared
    both = (results["Shared"].test_excess[:, :2] <= 1e-6).all(axis=1).mean()
    assert rows["Unseen days on which the group units holds"].startswith(f"{100 * both:.0f}")
    assert json.loads(members(comparison_bytes(comparison))["comparison.json"])["format"] == 2


def test_a_line_is_full_on_its_worst_kept_day(results):
    flows = line_flows(results["Base"]).groupby("name").max()
    assert flows.kept_loading["L2"] == pytest.approx(1) and flows.loading["L2"] < 1


def test_the_solver_remembers_but_not_what_was_cancelled(comparison):
    solver, cancel = ComparisonSolver(), threading.Event()
    with pytest.raises(Cancelled):
        solver.solve(comparison, Monitor(lambda event: "Dark" in event.stage and cancel.set(), cancel))
    known = solver.known(comparison)
    assert list(known) == comparison.names[:2]
    assert solver.solve(comparison)["Base"] is known["Base"]


def test_figures_hold_the_results_and_keep_names_as_text(results):
    drawn = [draw(results) for draw in (shifts.cost_figure, shifts.reliability_figure, shifts.loading_figure)]
    drawn += [figures.flow_figure(results, "L2"), figures.schedule_figure(results, resource="A")]
    for figure in drawn:
        assert "<img" not in figure_json(figure) and HOSTILE[:40] in set(figure_table(figure).iloc[:, 0])
    alone = shifts.reliability_figure({"a": None, "b": results["Base"]})["data"][0]
    assert alone["marker"]["color"] == figures.SCENARIO_COLOURS[1]
    assert alone["x"] == pytest.approx([100 * results["Base"].system_reliability])


def test_the_change_in_schedules_counts_a_generator_that_is_out(results):
    base = results["Base"]
    alone = solve(c.GeneratorOut(generator="G1")(c.ScaleLoad(factor=0.6)(small_study())))
    drawn = figures.redispatch_figures({"a": base, "same": base, "b": alone})
    bars = {bar["name"]: bar["y"] for bar in drawn["b"]["data"]}
    assert list(drawn) == ["b"] and bars["G1"] == pytest.approx(-base.dispatch.p_mw[0])
    assert bars["G2"] == pytest.approx(alone.dispatch.p_mw[0] - base.dispatch.p_mw[1])


def test_a_kept_dispatch_makes_it_format_2(comparison):
    kept = comparison.replacing(1, replace(comparison.scenarios[1], keeps_dispatch=True))
    before, after = (
        json.loads(members(comparison_bytes(own))["comparison.json"]) for own in (comparison, kept)
    )
    assert (before["format"], after["format"]) == (1, 2)
    assert list(before["variants"][1]) == ["name", "method", "pinned", "changes"]
    reopened = load_comparison(Upload("x.zip", comparison_bytes(kept)))
    assert [own.keeps_dispatch for own in reopened.scenarios] == [False, True, False, False]


@pytest.mark.parametrize("is_pinned", [True, False], ids=["pinned", "changed"])
@pytest.mark.parametrize(
    ("keys", "setting"),
    [
        ({"groups": ({"name": "units", "members": ["generator"], "epsilon": 0.2},)}, "Risk group units"),
        ({"adn_reserve_rho": 0.5}, "Safety margin ρ, ADNs' reserves"),
    ],
)
def test_a_newer_risk_key_makes_it_format_2_and_reopens_whole(keys, setting, is_pinned):
    other = varied("Other", c.SetRisk(**keys))
    other = Scenario.pin("Other", other.study) if is_pinned else other
    saved = comparison_bytes(Comparison((varied("Base"), other)))
    reopened = load_comparison(Upload("x.zip", saved))
    assert json.loads(members(saved)["comparison.json"])["format"] == 2
    assert reopened.scenarios[1].study == other.study
    assert list(reopened.differences.index) == [setting]


def test_a_saved_comparison_reopens_whole(comparison, tmp_path):
    path = tmp_path / "mine.zip"
    path.write_bytes(comparison_bytes(comparison))
    for before, after in zip(comparison.scenarios, load_comparison(path).scenarios, strict=True):
        assert (after.name, after.method, after.changes) == (before.name, before.method, before.changes)
        assert after.study.fingerprint == before.study.fingerprint
    assert list(members(path.read_bytes())) == ["comparison.json", "study-1.zip"]


def test_a_built_in_comparison_keeps_its_recipe_and_its_drawn_days(comparison):
    recipe = Recipe("ieee14", horizon="intraday", samples=5, test_samples=4, adns=(AdnSite("A", 9),))
    study = build(recipe).with_risk(rho=0.01)
    hot = Scenario.pin("Hot", c.Situation(study, recipe)).with_changes([c.HeatWave(degrees_c=2)])
    data = comparison_bytes(Comparison((hot,)))
    assert len(members(data)) == 3
    for reopened in (
        load_comparison(Upload("x.zip", data)),
        comparison_from_recipes(comparison_recipes(Comparison((hot,)))),
    ):
        (scenario,) = reopened.scenarios
        assert scenario.study.fingerprint == hot.study.fingerprint
        assert scenario.with_changes([]).study.fingerprint == study.fingerprint
        assert scenario.situation.recipe.temperature_offset_c == 2
    assert comparison_recipes(comparison) is None


def edited(comparison, edit):
    files = members(comparison_bytes(comparison))
    index = json.loads(files["comparison.json"])
    edit(index, index["variants"][1])
    return Upload("mine.zip", zipped(files | {"comparison.json": json.dumps(index).encode()}))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda index, _: index.update(format=3), "Please upgrade mjcc"),
        (lambda index, _: index.update(varients=[]), "Did you mean 'variants'"),
        (lambda index, one: index["variants"].append(one), "at most 4"),
        (lambda _, one: one.update(method="fast"), "unknown method 'fast'"),
        (lambda _, one: one.update(keeps_dispatch="yes"), "keeps_dispatch"),
        (lambda _, one: one.update(confidence=0.9), "takes no confidence"),
        (lambda _, one: one.update(name=" "), "1 to 40 characters"),
        (lambda _, one: one["changes"][0].update(rating_mw="x"), r"variants\[2\].changes\[1\], rating_mw"),
        (lambda _, one: one["changes"][0].update(line="L99"), "no line in service called 'L99'"),
        (lambda _, one: one["pinned"].update(scenario={"sede": 1}), "seed"),
    ],
)
def test_a_mistake_in_the_file_is_named(comparison, edit, message):
    with pytest.raises(InputError, match=f"^mine.zip.*{message}"):
        load_comparison(edited(comparison, edit))


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"PK\3\4",
        zipped({"a.txt": b""}),
        *(zipped({"comparison.json": t}) for t in (b"[", b"[]", b"\xff")),
    ],
)
def test_other_files_are_refused(data):
    with pytest.raises(InputError, match=r"^x\.zip"):
        load_comparison(Upload("x.zip", data))


def test_a_comparison_cannot_name_a_file_on_the_disk(comparison, tmp_path):
    save_study(small_study(), tmp_path / "private")
    grid = next(path for path in (tmp_path / "private").iterdir() if path.suffix in (".m", ".json"))
    inner = members(members(comparison_bytes(comparison))["study-1.zip"])
    (tmp_path / "private.zip").write_bytes(zipped(inner))
    with pytest.raises(InputError, match="is not inside this file"):
        load_comparison(
            edited(comparison, lambda _, one: one["pinned"].update(study=str(tmp_path / "private.zip")))
        )
    with pytest.raises(InputError, match="scenario"):
        load_comparison(edited(comparison, lambda _, one: one["pinned"].update(scenario={"case": str(grid)})))
    del inner[grid.name]
    inner["study.toml"] = inner["study.toml"].replace(f'"{grid.name}"'.encode(), f"'{grid}'".encode())
    files = members(comparison_bytes(comparison)) | {"study-1.zip": zipped(inner)}
    with pytest.raises(InputError, match="not among the files given"):
        load_comparison(Upload("mine.zip", zipped(files)))
