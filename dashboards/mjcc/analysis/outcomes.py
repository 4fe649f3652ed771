"""What solved scenarios cost and risk, side by side, and what made the difference."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.schedule import sample_flows_mw
from mjcc_core.words import listed, money, percent, signed_money

AT_LIMIT = 0.999
"""The loading from which a line counts as full."""

_COLUMNS = (
    *("scenario", "method", "status", "cost", "energy_cost", "generator_reserve_cost", "adn_reserve_cost"),
    *("lower_bound", "system_reliability", "system_low", "system_high", "worst_resource"),
    *("worst_reliability", "worst_low", "worst_high", "test_days"),
)


def outcomes(results: Mapping[str, Result]) -> pd.DataFrame:
    """One row per scenario. Costs are in $; reliabilities are shares of unseen days, with 95 % intervals."""
    rows = []
    for name, result in results.items():
        row: dict[str, object] = {"scenario": name, "method": result.method, "status": str(result.status)}
        if costs := result.costs:
            row |= {
                "cost": costs.total,
                "energy_cost": costs.energy,
                "generator_reserve_cost": costs.generator_reserve,
                "adn_reserve_cost": costs.adn_reserve,
                "lower_bound": np.nan if result.lower_bound is None else result.lower_bound,
            }
        if system := result.system_estimate:
            row |= {"system_reliability": system.value, "system_low": system.low, "system_high": system.high}
        measured = result.reliability.dropna()
        if len(measured):
            worst = measured.loc[measured.test_reliability.idxmin()]
            row |= {
                "worst_resource": worst["name"],
                "worst_reliability": worst.test_reliability,
                "worst_low": worst.low,
                "worst_high": worst.high,
                "test_days": worst.test_days,
            }
        rows.append(row)
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def line_flows(result: Result) -> pd.DataFrame:
    """name, slot, flow_mw, rating_mw, loading, kept_loading for each line in service.

    `flow_mw` and `loading` are as scheduled. `kept_loading` is the worst over the sample days that the
    line did not give up. An unrated line has no rating and no loadings.
    """
    study, grid = result.study, result.study.grid
    assert result.dispatch is not None and result.violated is not None
    kept = np.ones((len(study.samples), len(grid.lines), 1))
    kept[:, grid.rated, 0] = ~result.violated[:, study.positions("line")]
    worst_mw = (np.abs(sample_flows_mw(study, result.dispatch, study.samples)) * kept).max(axis=0)
    flows = result.flows
    return flows.assign(
        loading=flows.flow_mw.abs() / flows.rating_mw, kept_loading=worst_mw.ravel() / flows.rating_mw
    )


def explain_change(baseline: Result, other: Result) -> list[str]:
    """Sentences on how `other` differs from `baseline`: in cost, who produces, full lines and reliability."""
    if other.costs is None:
        proven = other.status is Status.INFEASIBLE
        return ["It has no dispatch." if proven else "No dispatch was found, though none is ruled out."]
    if baseline.costs is None:
        return [f"It costs {money(other.costs.total)}; the baseline has no dispatch to compare with."]
    effects = []
    if np.array_equal(baseline.study.grid.branches.from_bus, other.study.grid.branches.from_bus):
        effects += [_output_change(baseline, other), _congestion_change(baseline, other)]
    effects = [text for text in (*effects, _reliability_change(baseline, other)) if text]
    if cost := _cost_change(baseline, other):
        return [cost, *effects]
    if effects:
        return ["It costs the same, so the rest may be a choice between equally cheap dispatches.", *effects]
    return ["It costs the same."]


def _cost_change(baseline: Result, other: Result) -> str:
    before, after = baseline.costs, other.costs
    assert before is not None and after is not None
    total, energy = after.total - before.total, after.energy - before.energy
    if abs(total) < 0.005:
        return ""
    part = abs(total / before.total) if before.total else 0.0
    share = f" ({percent(part, 1 if part >= 0.01 else 2)})" if part >= 1e-4 else ""
    text = (
        f"It costs {money(abs(total))} {'more' if total > 0 else 'less'}{share}: "
        f"energy {signed_money(energy)}, reserves {signed_money(total - energy)}."
    )
    cheaper, dearer = (baseline, other) if total > 0 else (other, baseline)
    searched = METHODS[cheaper.method].proves and dearer.lower_bound is not None
    if searched and abs(total) < (dearer.cost or 0) - (dearer.lower_bound or 0):
        text += " That is within the solver's gap, so it may be no real difference."
    return text


def _output_change(baseline: Result, other: Result) -> str:
    def energy_mwh(result: Result) -> pd.Series:
        return result.generators.groupby("name").p_mw.sum() * result.study.slot_hours

    before = energy_mwh(baseline)
    moved = energy_mwh(other).sub(before, fill_value=0)
    moved = moved[moved.abs() > max(0.5, 1e-3 * before.abs().sum())]
    largest = moved[moved.abs().nlargest(2).index]
    parts = [
        f"{name} produces {abs(mwh):,.0f} MWh {'more' if mwh > 0 else 'less'}"
        for name, mwh in largest.items()
    ]
    return f"{listed(parts)}." if parts else ""


def _congestion_change(baseline: Result, other: Result) -> str:
    before, after = (peak_loading(result) for result in (baseline, other))
    full = [name for name in after if after[name] >= AT_LIMIT > before.get(name, 0)]
    freed = [name for name in after if after[name] < AT_LIMIT <= before.get(name, 0)]
    gone = [name for name in before if name not in after and before[name] >= AT_LIMIT]
    groups = {
        "Now at the limit": full,
        "No longer at the limit": freed,
        "Was at a limit that is now gone": gone,
    }
    return " ".join(f"{words}: {listed(names)}." for words, names in groups.items() if names)


def peak_loading(result: Result) -> dict[str, float]:
    """For each rated line, its highest loading on any sample day that it keeps."""
    return line_flows(result).groupby("name", sort=False).kept_loading.max().dropna().to_dict()


def _reliability_change(baseline: Result, other: Result) -> str:
    before, after = baseline.system_estimate, other.system_estimate
    if before is None or after is None or before.value == after.value:
        return ""
    unsure = after.low <= before.high and before.low <= after.high
    return (
        f"The whole system holds on {percent(after.value)} of unseen days, against "
        f"{percent(before.value)}{', but the confidence intervals overlap' if unsure else ''}."
    )
