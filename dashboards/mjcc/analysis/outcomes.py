"""What results cost and risk: side by side, and beside what was asked of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.schedule import Costs, sample_flows_mw
from mjcc_core.words import percent

_COLUMNS = (
    *("scenario", "method", "status", "cost", "energy_cost", "generator_reserve_cost", "adn_reserve_cost"),
    *("lower_bound", "system_reliability", "system_low", "system_high", "worst_resource"),
    *("worst_reliability", "worst_low", "worst_high", "test_days"),
)
_WHERE_USED = ("start_up_cost", "emergency_cost", "emergency_mwh", "overload_mwh")


def outcomes(results: Mapping[str, Result]) -> pd.DataFrame:
    """One row per scenario. Costs are in $; reliabilities are shares of unseen days, with 95 % intervals."""
    rows = []
    for title, result in results.items():
        row: dict[str, object] = {"scenario": title, "method": result.method, "status": str(result.status)}
        if costs := result.costs:
            row |= {
                "cost": costs.total,
                "energy_cost": costs.energy,
                "generator_reserve_cost": costs.generator_reserve,
                "adn_reserve_cost": costs.adn_reserve,
                "lower_bound": np.nan if result.lower_bound is None else result.lower_bound,
            }
            if result.study.commitment.given:
                row["start_up_cost"] = costs.start_up
            bought = {"emergency_mwh": result.emergency_mwh, "overload_mwh": result.overload_mwh}
            if bought := {key: mwh for key, mwh in bought.items() if mwh is not None}:
                row |= {"emergency_cost": costs.emergency, **bought}
        if system := result.system_estimate:
            row |= {"system_reliability": system.value, "system_low": system.low, "system_high": system.high}
        if name := weakest(result):
            worst = result.estimates[name]
            row |= {"worst_resource": name, "worst_reliability": worst.value, "test_days": worst.days}
            row |= {"worst_low": worst.low, "worst_high": worst.high}
        rows.append(row)
    used = [column for column in _WHERE_USED if any(column in row for row in rows)]
    return pd.DataFrame(rows, columns=[*_COLUMNS, *used])


def cost_parts(*costs: Costs) -> dict[str, tuple[float, ...]]:
    """Each part of these costs, by its name. Start-ups and emergency measures are there if any has some."""
    parts = {
        "start-ups": tuple(own.start_up for own in costs),
        "emergency measures": tuple(own.emergency for own in costs),
    }
    return {
        "energy": tuple(own.energy for own in costs),
        "reserves": tuple(own.generator_reserve + own.adn_reserve for own in costs),
        **{name: amounts for name, amounts in parts.items() if max(amounts) >= 0.005},
    }


def weakest(result: Result) -> str | None:
    """The resource that holds least often; None if none was measured."""
    measured = (name for name in result.study.position if name in result.estimates)
    return min(measured, key=lambda name: result.estimates[name].value, default=None)


def line_flows(result: Result) -> pd.DataFrame:
    """name, slot, flow_mw, rating_mw, loading, kept_loading for each line in service.

    `flow_mw` and `loading` are as scheduled. `kept_loading` is the worst over the sample days that the
    line did not give up. An unrated line has no rating and no loadings. A replayed dispatch may fail on any
    number of days, and then only as many of the worst as ε allows count as given up.
    """
    study, grid = result.study, result.study.grid
    assert result.dispatch is not None and result.violated is not None
    sample_mw = np.abs(sample_flows_mw(study, result.dispatch, study.samples))
    given_up = np.zeros(sample_mw.shape[:2], bool)
    given_up[:, grid.rated] = result.violated[:, study.positions("line")]
    if result.replayed:
        lines = (own for own in study.resources if own.kind == "line")
        rank = (-sample_mw[:, grid.rated].max(axis=2)).argsort(axis=0).argsort(axis=0)
        given_up[:, grid.rated] &= rank < [allowed_violations(own.epsilon, len(rank)) for own in lines]
    worst_mw = (sample_mw * ~given_up[:, :, None]).max(axis=0)
    flows = result.flows
    return flows.assign(
        loading=flows.flow_mw.abs() / flows.rating_mw, kept_loading=worst_mw.ravel() / flows.rating_mw
    )


def peak_loading(result: Result) -> dict[str, float]:
    """For each rated line, its highest loading on any sample day that it keeps."""
    return line_flows(result).groupby("name", sort=False).kept_loading.max().dropna().to_dict()


@dataclass(frozen=True)
class Standing:
    """How one risk budget fares on the unseen days, beside the reliability that was `asked` of it."""

    name: str
    asked: float
    got: Estimate

    @property
    def shortfall(self) -> float:
        return self.asked - self.got.value

    @property
    def tone(self) -> str:
        """A shortfall is a warning only if chance does not explain it."""
        return "warning" if self.got.high < self.asked else "good" if self.shortfall < 1e-9 else "info"


def standing(result: Result) -> Standing | None:
    """That of the budget which is furthest below what was asked, unless nothing can be measured."""
    got = result.estimates
    standings = (Standing(b.name, 1 - b.epsilon, got[b.name]) for b in result.study.budgets if b.name in got)
    return max(standings, key=lambda each: (each.tone == "warning", each.shortfall), default=None)


def exact_percent(share: float) -> str:
    """With a decimal only where it matters, so that 99.5 % asked is not shown as 99 %."""
    return percent(share, 1 if share > 0.9 and abs(100 * share - round(100 * share)) > 0.05 else 0)


def energy(mwh: float) -> str:
    decimals = 4 if 0 < mwh < 0.01 else 2 if mwh < 1 else 1 if mwh < 100 else 0
    return f"{mwh:,.{decimals}f}\N{NO-BREAK SPACE}MWh"


def missed_energy(result: Result) -> str | None:
    """What the whole system misses on an average unseen day, if that was measured."""
    return None if result.system_estimate is None else energy(result.severity.missed_mwh_per_day.iloc[-1])
