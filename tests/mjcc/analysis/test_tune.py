import threading
from dataclasses import replace

import numpy as np
import pytest

from mjcc import build_study, largest_rho, solve
from mjcc.analysis.tuning import NothingToTune, search, tune
from mjcc.analysis.tuning.held_out import cross_validate, days_to_hold, fewest_days
from mjcc.figures.tuning import tuning_figure
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Adn
from mjcc_core.errors import Cancelled, InputError
from tests.mjcc.analysis.small import small_study
from tests.mjcc_core.dispatch.test_units import in_other_units


@pytest.fixture(scope="module")
def tuned(windy):
    return tune(windy)


def with_adn(study, floors_mw, ceiling_mw=10.0):
    """No wind, and one ADN whose least power on each day is given."""
    ones = np.ones((len(floors_mw), 1, study.slots))
    floors = np.reshape(floors_mw, (-1, 1, 1)) * ones
    samples = Samples(ones[:, :0], floors, ceiling_mw * ones, -100 * ones, 100 * ones)
    return replace(study, renewables=(), adns=(Adn("A", 4),), samples=samples, test_samples=None)


def test_tuned_generators_reach_their_target_on_unseen_days(windy):
    reliabilities = []
    for seed in range(12):
        study = replace(
            build_study(horizon="intraday", adns=(), seed=seed, test_samples=0),
            test_samples=windy.test_samples,
        )
        reliabilities.append(tune(study).table.set_index("kind").loc["generator", ["test_untuned", "test"]])
    untuned, tuned = np.mean(reliabilities, axis=0)
    assert untuned < 0.85 and 0.92 <= tuned < 0.995


def test_the_choice_ignores_the_test_days_and_the_rho_it_starts_from(windy, tuned):
    blind = tune(replace(windy, test_samples=None).with_risk(rho=3))
    assert blind.rho == tuned.rho and tuned.rho["generator"] > 0
    assert "Unseen days" in tuned.readable_table and "Unseen days" not in blind.readable_table
    assert "expected" in tuning_figure(blind)["layout"]["xaxis"]["title"]["text"]


def test_the_figures_are_those_of_solving_the_tuned_study(tuned):
    result = solve(tuned.study)
    assert tuned.extra_cost == pytest.approx(result.cost - solve(tuned.study.with_risk(rho=0)).cost)
    assert tuned.verdicts[0].test.value == result.risk.query("kind == 'generator'").test_reliability.min()
    assert tuning_figure(tuned)["data"][1]["x"][0] == 100 * tuned.verdicts[0].test.value
    assert tuned.met and tuned.solves <= 25


def test_rho_is_the_distance_from_the_worst_day_to_what_the_others_cover(windy):
    # Without day 1, the worst of the rest (3 MW) is given up and 1 MW is covered; day 1 needs 4 MW.
    tuning = tune(with_adn(windy, [4, *[1] * 10, 3, *[1] * 8]), kinds=["adn"])
    assert tuning.rho == {"adn": pytest.approx(3, rel=0.011)}
    assert tuning.met and tuning.verdicts[0].held_untuned == 18


def test_a_looser_target_leaves_the_worst_days_out(windy):
    study = with_adn(windy, [4, *[1] * 10, 3, *[1] * 8]).with_risk(epsilon=0.2)
    assert tune(study, kinds=["adn"]).rho == {"adn": 0}
    assert tune(study, kinds=["adn"], system=0.9).rho == {"adn": pytest.approx(2, rel=0.011)}


def test_a_margin_that_leaves_no_dispatch_is_cut_and_explained(windy):
    tuning = tune(with_adn(windy, [9.5, *[1] * 19]))
    (verdict,) = [verdict for verdict in tuning.verdicts if verdict.kind == "adn"]
    assert 4.2 < verdict.rho <= 4.5 and tuning.result.dispatch is not None
    assert verdict.capped and not tuning.met and verdict.days_needed > 20
    assert "ADNs cannot" in tuning.headline
    assert "leaves no dispatch" in tuning.notes[0] and "about 90 % for the weakest, A." in tuning.notes[0]


def test_too_few_days_are_named_as_the_cause(windy):
    tuning = tune(replace(windy, samples=windy.samples.take(range(9))), system=0.99)
    assert tuning.notes[0].startswith("Generators: 9 days cannot show 95 %. Expect about 90 %")
    assert "at least 19 days" in tuning.notes[0] and "at least 99 days" in tuning.notes[-1]


def test_no_days_can_show_certainty(windy):
    assert "no number of days can show 100 %" in tune(windy.with_risk(epsilon={"generator": 0})).notes[0]


def test_own_values_and_other_kinds_are_kept(windy):
    tuning = tune(windy.with_risk(rho={"line": 0.25}, resources={"G2": {"rho": 0.5}}), kinds=["generator"])
    assert (tuning.study.risk.rho.line, tuning.study.risk.of("G2", "generator")[1]) == (0.25, 0.5)
    assert tuning.notes[-1] == "Not tuned, for having their own ρ: G2."


def test_a_fold_never_sees_its_own_days_and_may_give_up_as_many(windy):
    seen = []
    cross_validate(windy, 5, lambda fold: seen.append(solve(fold, "cvar")) or seen[-1])
    assert [set(windy.samples.labels) - set(r.study.samples.labels) for r in seen][1] == {"5", "6", "7", "8"}
    assert seen[0].risk.allowed.tolist() == solve(windy, "cvar").risk.allowed.tolist()


def test_the_rank_rule_gives_the_coverage_it_claims():
    draws = np.random.default_rng(0).standard_cauchy((20_000, 31))
    margin = np.sort(draws[:, :30])[:, days_to_hold(0.9, 30) - 1]
    assert (draws[:, 30] <= margin).mean() == pytest.approx(28 / 31, abs=0.01)
    assert (fewest_days(0.95), days_to_hold(0.95, 19), days_to_hold(0.95, 18)) == (19, 19, 19)


def test_progress_rises_and_cancelling_stops(windy):
    cancel, fractions = threading.Event(), []

    def hear(event):
        fractions.append(event.fraction)
        if len(fractions) == 4:
            cancel.set()

    with pytest.raises(Cancelled):
        tune(windy, on_event=hear, cancel=cancel)
    assert len(fractions) == 4 and fractions == sorted(set(fractions))


def test_what_cannot_be_tuned_is_refused(windy):
    with pytest.raises(NothingToTune, match="no dispatch even at ρ = 0"):
        tune(replace(windy, load_profile=5 * windy.load_profile))
    for study, options, message in (
        (windy, {"system": 90}, "write 0.9"),
        (windy, {"kinds": ["lines"]}, "Did you mean 'line'"),
        (windy, {"kinds": ["adn"]}, "no resource is left"),
        (windy, {"kinds": "adn"}, "no resource is left"),
        (windy, {"system": "0.9"}, "write 0.9"),
        (windy, {"folds": 2.5}, "whole number"),
        ("my_study", {}, "load_study"),
        (windy, {"folds": 1}, "at least 2 folds"),
        (replace(windy, samples=windy.samples.take([0, 1])), {}, "at least 3 samples"),
        (build_study(farms=(), adns=()), {}, "nothing is uncertain"),
    ):
        with pytest.raises(InputError, match=message):
            tune(study, **options)


def test_a_margin_far_beyond_reach_still_gets_the_most_that_can_be_had(monkeypatch):
    study = build_study("ieee14", horizon="intraday", test_samples=0)
    monkeypatch.setattr(search, "wanted_rho", lambda *_: {"adn": 1000.0, "adn_reserve": 0.0})
    most = largest_rho(study, "certified", ["adn"])
    assert 0.9 * most.feasible <= tune(study, kinds="adn", folds=2).rho["adn"] <= most.failed


def test_an_adns_reserve_rows_get_the_surplus_that_they_lacked(windy):
    roomy = with_adn(windy, [1] * 20, ceiling_mw=90)
    error_mw = np.zeros_like(windy.samples.error_mw)
    error_mw[:, 0] = np.reshape([4, *[1] * 10, 3, *[1] * 8], (-1, 1))
    samples = replace(roomy.samples, error_mw=error_mw, e_max_mwh=10 * roomy.samples.e_max_mwh)
    study = replace(roomy, renewables=windy.renewables, samples=samples, adn_reserve_price=0.01)
    study = study.with_risk(epsilon=0.04)
    tuning = tune(study, kinds=["adn"])
    assert tuning.rho == {"adn": 0, "adn_reserve": pytest.approx(4 - 3, rel=0.011)}
    assert study.with_risk(rho=tuning.rho) == tuning.study
    assert tuning.verdicts[0].held == 20 and "reserve 1.01" in tuning.readable_table["ρ (MW)"][0]


def test_a_group_is_tuned_to_hold_as_a_whole(windy):
    one = with_adn(windy, [1] * 20)
    samples = replace(one.samples, **{name: getattr(one.samples, name).repeat(2, axis=1) for name in BOUNDS})
    floors = samples.p_min_mw.copy()
    # At ε = 0.1 a constraint gives up two days, and must cover 19 of the 20 that are left out in turn.
    floors[[0, 5], 0], floors[[10, 15], 1] = [[5], [4]], [[3], [2]]
    two = replace(one, adns=(Adn("A", 4), Adn("B", 5)), samples=replace(samples, p_min_mw=floors))
    tuning = tune(two.with_risk(groups=[{"name": "both", "members": ["adn"], "epsilon": 0.1}]), kinds=["adn"])
    assert tuning.rho == {"adn": pytest.approx(3, rel=0.011)}
    assert list(tuning.readable_table.Kind) == ["ADNs", "Group both", "Whole system"]
    assert (tuning.verdicts[1].target, tuning.verdicts[1].held_untuned, tuning.met) == (0.9, 17, True)


@pytest.mark.parametrize(
    ("failed_days", "answer", "met"),
    [(None, "expected", True), (5, "yes", True), (7, "nearly", True), (15, "no", False)],
)
def test_met_is_yes_only_where_the_test_days_show_it(windy, failed_days, answer, met):
    unseen = failed_days and with_adn(windy, [9] * failed_days + [1] * (100 - failed_days)).samples
    tuning = tune(replace(with_adn(windy, [1] * 20), test_samples=unseen), kinds=["adn"], folds=2)
    assert (tuning.readable_table.Met[0], tuning.met, tuning.table.met[0]) == (answer, met, met)
    assert ("the unseen days gave 85 % for 95 % asked" in "".join(tuning.notes)) != met


def test_a_capped_margin_of_the_adns_reserves_counts_for_the_whole_system(monkeypatch):
    study = build_study("ieee14", horizon="intraday", test_samples=0)
    monkeypatch.setattr(search, "wanted_rho", lambda *_: {"adn": 0.0, "adn_reserve": 1e5})
    monkeypatch.setattr(search._Search, "_has_dispatch", lambda _, rho: rho["adn_reserve"] < 1)
    adns, system = tune(study, kinds="adn", folds=2, system=0.9).verdicts
    assert adns.reserve_rho < 1 and adns.capped and system.capped


def test_the_margins_follow_the_units():
    usual, tiny = (tune(in_other_units(small_study(), power, 1), kinds="generator") for power in (1, 1e-8))
    assert usual.rho["generator"] > 0
    assert tiny.rho["generator"] * 1e8 == pytest.approx(usual.rho["generator"], rel=0.02)


def test_what_was_asked_is_not_rounded():
    tuning = tune(small_study(epsilon=0.025), kinds="generator", system=0.9999)
    assert list(tuning.readable_table["Asked"]) == ["97.5 %", "99.99 %"]
    assert "97.5 %" in tuning.notes[0] and "97.5\N{NO-BREAK SPACE}% asked" in tuning.result._repr_html_()
