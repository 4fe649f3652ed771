"""The outcome of a solve: a checked dispatch, its cost, and its risk in and out of sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mjcc.solving.failures import binding_outages, failures, severity
from mjcc.solving.notes import TOO_WILD, expectation_notes, for_the_plan, model_notes
from mjcc.solving.reliability import Estimate, expectation_table
from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.check import worst_excess
from mjcc_core.dispatch.display import facts_table
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.dispatch.resources.adns import Adns
from mjcc_core.dispatch.resources.generators import Generators
from mjcc_core.dispatch.rounds import Answer
from mjcc_core.dispatch.schedule import bought_mwh, scheduled_flows_mw
from mjcc_core.errors import check_type
from mjcc_core.words import counted, listed, money, percent

_UNMEASURED = Estimate(np.nan, np.nan, np.nan, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """What `solve` returns. Without a dispatch, the figures are None and the schedules have no rows.

    Attributes
    ----------
    status
        "optimal", "feasible", "infeasible" (proven) or "not_found" (no proof).
    replayed, breaches
        Whether it comes from `replay`. Its status is then "violated" if it breaks constraints, as listed.
    cost, lower_bound, gap
        In $. The bound is only ever a proven one on the chance-constrained optimum. In a study with a
        commitment or output limits, it and every proof hold for that plan.
    generators, adns, renewables, flows
        Tables of the schedule by name and slot. Every table is a fresh copy.
    emergency, emergency_mwh, overload_mwh
        What was bought at the emergency prices. A total is None where it has no price.
    outages
        The line outages that bind.
    risk, reliability, system_reliability
        What each resource gave up in sample, and how often it and the system hold on unseen days.
    expected, confidence
        Of `calibrated`: the reliability that it expects, and the confidence asked for.
    notes
        Sentences on what `calibrated` missed, on angle limits that are broken, and on outages left out.
    failures, severity
        Every limit that is missed on an unseen day, and the hours and MWh that they add up to.
    violated
        With the axes (sample, resource), the sample days on which each resource fails, ρ term included.
    trace, seconds
        One row for each iteration, and the time to build and solve.

    Examples
    --------
    >>> import mjcc
    >>> result = mjcc.solve(mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10))
    >>> list(result.flows.columns)
    ['name', 'slot', 'flow_mw', 'rating_mw']
    """

    replayed: bool = False
    breaches: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.status}, cost {self.cost}, lower bound {self.lower_bound}>"

    def _repr_html_(self) -> str:
        facts = {"Status": self.status.replace("_", " "), "Time": f"{self.seconds:.2f} s"}
        facts["Breaches"] = listed(self.breaches)
        if self.cost is not None:
            facts["Cost"] = money(self.cost)
        facts["Emergency measures"] = self.bought_in_words
        if self.lower_bound is not None and self.gap is not None:
            facts["Proven bound"] = f"{money(self.lower_bound)}, a gap of {percent(self.gap, 2)}"
        if self.study.planned:
            facts["Bounds and proofs"] = f"hold{for_the_plan(self.study)}"
        for kind, own in self.risk.dropna().groupby("kind", sort=False):
            weakest = own.loc[own.test_reliability.idxmin()]
            facts[f"Weakest of the {KIND_PLURALS.get(kind, 'groups')}"] = (
                f"{weakest['name']} holds on {percent(weakest.test_reliability)} of unseen days, "
                f"for {100 * (1 - weakest.epsilon):g}\N{NO-BREAK SPACE}% asked"
            )
        if system := self.system_estimate:
            days = counted(system.days, "unseen day")
            facts["Whole system"] = f"holds on {percent(system.value)} of {days}"
        facts["Notes"] = " ".join(self.notes)
        origin = "replaying a dispatch of" if self.replayed else "solved by"
        return facts_table(f"{self.study.grid.name}, {origin} {self.method}", facts)

    @property
    def emergency_mwh(self) -> float | None:
        """Load shed, power spilled and emergency reserve."""
        unpriced = self.study.security.shortfall_price is None
        return None if unpriced or self.dispatch is None else bought_mwh(self.study, self.dispatch)[0]

    @property
    def overload_mwh(self) -> float | None:
        unpriced = self.study.security.overload_price is None
        return None if unpriced or self.dispatch is None else bought_mwh(self.study, self.dispatch)[1]

    @cached_property
    def bought_in_words(self) -> str:
        """As "12 MWh of load shed and 3.5 MWh of overload", or "" if nothing was bought."""
        totals = self.emergency.groupby("measure", sort=False).mw.sum() * self.study.slot_hours
        return listed(
            f"{mwh:,.{1 if mwh >= 0.1 else 4}f} MWh of {measure}" for measure, mwh in totals.items()
        )

    @property
    def emergency(self) -> pd.DataFrame:
        """measure, name, slot, mw: a row for each thing bought, at a bus, for the system or on a line."""
        grid, d, rows = self.study.grid, self.dispatch, []
        if d is not None:
            buses = [f"bus {number}" for number in grid.buses.number]
            for measure, names, mw in (
                ("load shed", buses, d.shed_mw),
                ("power spilled", buses, d.spill_mw),
                ("emergency up-reserve", ["system"], d.emergency_reserve_mw[:1]),
                ("emergency down-reserve", ["system"], d.emergency_reserve_mw[1:]),
                ("overload", np.array(grid.line_names)[grid.rated].tolist(), d.overload_mw),
            ):
                for at, t in np.argwhere(mw > self.study.tolerance_mw):
                    rows.append((measure, names[at], t + 1, mw[at, t]))
        return pd.DataFrame(rows, columns=["measure", "name", "slot", "mw"])

    @property
    def outages(self) -> pd.DataFrame:
        """outage, name, slot, flow_mw, limit_mw: where line `name` is at its limit once `outage` trips.

        The flow is the largest on a sample day that the line keeps, with its ρ term.
        """
        rows = [] if self.dispatch is None else binding_outages(self.study, self.dispatch, self.violated)
        return pd.DataFrame(rows, columns=["outage", "name", "slot", "flow_mw", "limit_mw"])

    @cached_property
    def test_excess(self) -> Floats | None:
        """Each resource's worst row on each unseen day, without ρ; axes (day, resource)."""
        if self.dispatch is None or self.study.test_samples is None:
            return None
        return worst_excess(self.study, self.dispatch, self.study.test_samples, with_rho=False)

    @cached_property
    def estimates(self) -> Mapping[str, Estimate]:
        """The reliability of each resource, and then each group, that the unseen days measure."""
        if self.test_excess is None:
            return {}
        names = [*self.study.position, *(group.name for group in self.study.groups)]
        excess = self._with_groups(self.test_excess)
        held, measured = (excess <= self.study.tolerance_mw).sum(axis=0), ~np.isnan(excess).any(axis=0)
        return {names[at]: Estimate.of(int(held[at]), len(excess)) for at in np.flatnonzero(measured)}

    @property
    def system_estimate(self) -> Estimate | None:
        """The share of unseen days on which no resource at all fails, with its confidence interval."""
        if (excess := self.test_excess) is None or np.isnan(excess).any():
            return None
        return Estimate.of(int((excess <= self.study.tolerance_mw).all(axis=1).sum()), len(excess))

    @property
    def system_reliability(self) -> float | None:
        estimate = self.system_estimate
        return None if estimate is None else estimate.value

    @property
    def reliability(self) -> pd.DataFrame:
        """name, kind, test_reliability, low, high, test_days: with the 95 % confidence interval.

        The rows are those of `risk`.
        """
        table = self._risk_rows().drop(columns=["epsilon", "rho"])
        days = 0 if self.test_excess is None else len(self.test_excess)
        rows = [self.estimates.get(name, _UNMEASURED) for name in table.name]
        table[["test_reliability", "low", "high"]] = [(own.value, own.low, own.high) for own in rows]
        return self._naming_groups(table.assign(test_days=days))

    @property
    def risk(self) -> pd.DataFrame:
        """name, kind, epsilon, rho, allowed, violated, test_reliability: one row per resource.

        With groups, a last column names each resource's `group`, whose ε and allowance it shows. Each group
        has a row of the kind "group" at the end: it fails on a day when any member does, and its ρ is the
        largest of theirs.
        """
        table, violated = self._risk_rows(), self.violated_by_row
        table["allowed"] = [allowed_violations(epsilon, len(self.study.samples)) for epsilon in table.epsilon]
        table["violated"] = np.nan if violated is None else violated.sum(axis=0)
        table["test_reliability"] = [self.estimates.get(name, _UNMEASURED).value for name in table.name]
        return self._naming_groups(table)

    @property
    def expected(self) -> pd.DataFrame:
        """name, kind, asked, expected, low, high: on unseen days, judged from the sample days alone.

        Only `calibrated` expects anything. It then has the rows of `risk`.
        """
        return self._risk_rows()[["name", "kind"]].merge(expectation_table(self.expectations), on="name")

    @property
    def notes(self) -> tuple[str, ...]:
        """What `calibrated` could not reach or show, most important first, and what the model left out."""
        expectations = self.expectations if self.study.renewables or self.study.adns else ()
        of_method = expectation_notes(expectations, self.confidence, self.study)
        return (*[TOO_WILD] * self.wild, *of_method, *model_notes(self.study, self.dispatch))

    @property
    def violated_by_row(self) -> Bools | None:
        """`violated`, with a column for each row of `risk`."""
        return None if self.violated is None else self._with_groups(self.violated)

    def _with_groups(self, values: np.ndarray) -> np.ndarray:
        """To values whose last axis is the resources, add the largest of each group's."""
        members = ([self.study.position[name] for name in group.members] for group in self.study.groups)
        return np.concatenate([values, *(values[..., own].max(-1, keepdims=True) for own in members)], -1)

    def _risk_rows(self) -> pd.DataFrame:
        rows = [(own.name, own.kind, own.epsilon) for own in self.study.resources]
        rows += [(own.name, own.kind, own.epsilon) for own in self.study.groups]
        rho = self._with_groups(np.array([resource.rho for resource in self.study.resources]))
        return pd.DataFrame(rows, columns=["name", "kind", "epsilon"]).assign(rho=rho)

    def _naming_groups(self, table: pd.DataFrame) -> pd.DataFrame:
        group_of = {name: group.name for group in self.study.groups for name in group.members}
        return table.assign(group=[group_of.get(name, "") for name in table.name]) if group_of else table

    @property
    def failures(self) -> pd.DataFrame:
        """day, name, limit, slot, excess: one row for each limit missed on an unseen day, without ρ.

        The excess is in MWh for the limits "e_min" and "e_max", and in MW for the others.
        """
        return failures(self.study, self.dispatch)

    @property
    def severity(self) -> pd.DataFrame:
        """name, kind, hours_held, missed_mwh_per_day, worst_day, worst_day_mwh: on the unseen days.

        There is a row for each resource, and a last one for the system, whose MWh are their sum. An ADN's
        miss of cumulative energy counts once a day, at its peak. What was not measured is NaN.
        """
        return self._severity.copy()

    @cached_property
    def _severity(self) -> pd.DataFrame:
        return severity(self.study, self.dispatch)

    @property
    def generators(self) -> pd.DataFrame:
        """name, slot, p_mw, reserve_up_mw, reserve_down_mw, share_up, share_down; with a commitment, on."""
        table, plan = self._schedule(self.study.grid.unit_names, Generators.COLUMNS), self.study.commitment
        return table.assign(on=plan.on.ravel()[: len(table)].astype(int)) if plan.given else table

    @property
    def renewables(self) -> pd.DataFrame:
        """name, slot, forecast_mw, limit_mw, p_mw: the farms, then the known outputs. No limit is NaN."""
        study, sites = self.study, self.study.renewables + self.study.known_outputs
        if self.dispatch is None:
            return pd.DataFrame(columns=["name", "slot", "forecast_mw", "limit_mw", "p_mw"])
        columns = {
            "forecast_mw": np.array([site.forecast_mw for site in sites], float),
            "limit_mw": np.nan_to_num(study.limits_mw(sites), posinf=np.nan),
            "p_mw": np.vstack([study.forecast_mw, self.dispatch.known_mw]),
        }
        return self._by_slot([site.name for site in sites], columns)

    @property
    def adns(self) -> pd.DataFrame:
        """name, slot, p_mw, reserve_up_mw, share_up."""
        return self._schedule([adn.name for adn in self.study.adns], Adns.COLUMNS)

    @property
    def flows(self) -> pd.DataFrame:
        """name, slot, flow_mw, rating_mw: as scheduled, positive from a line's first bus to its second.

        A line with no limit has no rating.
        """
        if self.dispatch is None:
            return pd.DataFrame(columns=["name", "slot", "flow_mw", "rating_mw"])
        grid, flow_mw = self.study.grid, scheduled_flows_mw(self.study, self.dispatch)
        rating_mw = grid.branches.rating_mw[grid.lines].repeat(self.study.slots)
        columns = {"flow_mw": flow_mw, "rating_mw": np.where(rating_mw > 0, rating_mw, np.nan)}
        return self._by_slot(grid.line_names, columns)

    @property
    def trace(self) -> pd.DataFrame:
        """One row per iteration, for the methods that iterate."""
        return pd.DataFrame(list(self.records))

    def _schedule(self, names: list[str], fields: Mapping[str, str]) -> pd.DataFrame:
        if self.dispatch is None:
            return pd.DataFrame(columns=["name", "slot", *fields])
        return self._by_slot(names, {column: getattr(self.dispatch, name) for column, name in fields.items()})

    def _by_slot(self, names: list[str], columns: Mapping[str, Floats]) -> pd.DataFrame:
        slots = range(1, self.study.slots + 1)
        keys = {"name": [name for name in names for _ in slots], "slot": np.tile(slots, len(names))}
        return pd.DataFrame(keys | {column: values.flatten() for column, values in columns.items()})


def require_result(value: object, place: str = "result") -> None:
    check_type(value, Result, place, "Get one from solve")
