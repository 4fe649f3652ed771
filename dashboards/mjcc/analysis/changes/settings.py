"""Changes to the operator's settings: reserve prices, ramps, risk budgets, security and the plan."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from mjcc.analysis.changes.base import Amount, Change, Name, Situation, position_of
from mjcc.analysis.planning import NoPlan, plan
from mjcc_core.arrays import added_field
from mjcc_core.dispatch.kinds import ADN_RESERVE, KIND_PLURALS, KINDS
from mjcc_core.dispatch.risk import Group
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import listed, percent, sentence
from mjcc_data.plain import Convert, Range, to_plain

_PRICED = {"shortfall_price": "missing power", "overload_price": "overloads"}


class ReservePrice(Change):
    """In $/MWh."""

    kind: Literal["reserve_price"] = "reserve_price"
    generator: Amount | None = None
    adn: Amount | None = None

    def describe(self) -> str:
        prices = [f"${price:g}/MWh from {KIND_PLURALS[kind]}" for kind, price in self.given().items()]
        return f"Reserve price {' and '.join(prices)}".strip()

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        if not (prices := self.given()):
            raise InputError("no price is given", fix="Give generator, adn or both")
        return situation.changed(**{f"{kind}_reserve_price": price for kind, price in prices.items()})


class Ramp(Change):
    """The share of its capacity by which a generator's output may move in an hour, whatever it was."""

    kind: Literal["ramp"] = "ramp"
    ramp_per_hour: Amount

    def describe(self) -> str:
        return f"Ramp limit {100 * self.ramp_per_hour:g} % of capacity an hour"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        study = study.with_units({unit.name: {"ramp_mw_per_hour": None} for unit in study.units})
        return situation.changed(ramp_per_hour=self.ramp_per_hour, units=study.units)


class SetRisk(Change):
    """ε, ρ or both: for one resource or group, for every resource of a kind, or with neither named for all.

    A value set for a kind also replaces the values that its resources had of their own, and the ε of groups
    that are made of that kind. `groups` take the place of the study's.
    """

    kind: Literal["risk"] = "risk"
    resource: Name | None = None
    resource_kind: Literal["generator", "adn", "line"] | None = None
    epsilon: Annotated[float, Range(0, below=1)] | None = None
    rho: Amount | None = None
    adn_reserve_rho: Amount | None = added_field(None, format=2)
    groups: Annotated[tuple[Group, ...], Convert(to_plain)] | None = added_field(None, format=2)

    def describe(self) -> str:
        values = [f"{s} = {v:g}" for s, v in (("ε", self.epsilon), ("ρ", self.rho)) if v is not None]
        whom = self.resource or f"all {KIND_PLURALS.get(self.resource_kind or '', 'resources')}"
        parts = [f"{' and '.join(values)} for {whom}"] if values else []
        if self.adn_reserve_rho is not None:
            parts.append(f"ρ = {self.adn_reserve_rho:g} for ADN reserves")
        if self.groups is not None:
            parts += [f"Group {g.name} with ε = {g.epsilon:g}" for g in self.groups] or ["No groups"]
        return "; ".join(parts) or f"Risk for {whom}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        given = to_plain({"epsilon": self.epsilon, "rho": self.rho})
        if not given and self.adn_reserve_rho is None and self.groups is None:
            raise InputError("no value is given", fix="Give epsilon, rho or both")
        if self.groups is not None:
            study = study.with_risk(groups=self.groups)
        if given:
            study = self._for_kinds(study, given) if self.resource is None else self._for_one(study, given)
        if self.adn_reserve_rho is not None:
            study = study.with_risk(rho={ADN_RESERVE: self.adn_reserve_rho})
        return situation.changed(risk=study.risk)

    def _for_one(self, study: Study, given: dict[str, float]) -> Study:
        assert self.resource is not None
        if self.resource_kind is not None:
            raise InputError("both resource and resource_kind are given", fix="Leave one out")
        known = [*study.position, *(group.name for group in study.groups)]
        position_of(self.resource, known, "generator, ADN or rated line")
        self._refuse_members(study, {self.resource})
        return study.with_risk(resources={self.resource: given})

    def _for_kinds(self, study: Study, given: dict[str, float]) -> Study:
        kinds = KINDS if self.resource_kind is None else (self.resource_kind,)
        names = [resource.name for resource in study.resources if resource.kind in kinds]
        if self.resource_kind is not None and not study.risk.groups_within(kinds):
            self._refuse_members(study, set(names))
        for parameter, value in given.items():
            study = replace(study, risk=study.risk.along(parameter, kinds, value))
        return study.with_risk(
            rho={ADN_RESERVE: None} if "rho" in given and "adn" in kinds else None,
            resources={name: dict.fromkeys(given) for name in names},
        )

    def _refuse_members(self, study: Study, names: set[str]) -> None:
        """An ε that only members of a group get would change nothing."""
        for group in study.groups:
            if self.epsilon is not None and names and names <= set(group.members):
                raise InputError(
                    f"the group {group.name!r} has one ε for all its members",
                    fix=f"Set it with resource = {group.name!r}",
                )


class SetSecurity(Change):
    """What is not given stays. A price of 0 withdraws that emergency measure."""

    kind: Literal["security"] = "security"
    line_outages: Literal["all"] | tuple[Name, ...] | None = added_field(None, format=2)
    emergency_rating: Amount | None = added_field(None, format=2)
    largest_unit: bool | None = added_field(None, format=2)
    shortfall_price: Amount | None = added_field(None, format=2)
    overload_price: Amount | None = added_field(None, format=2)
    hold_angle_limits: bool | None = added_field(None, format=2)

    def describe(self) -> str:
        parts = []
        if (lines := self.line_outages) is not None:
            lost = "any one line" if lines == "all" else listed(lines, 4)
            parts.append(f"secure against the loss of {lost}" if lines else "no line outages")
        if self.emergency_rating is not None:
            parts.append(f"emergency ratings of {100 * self.emergency_rating:g} %")
        if self.largest_unit is not None:
            parts.append(f"{'' if self.largest_unit else 'no '}reserve for the loss of the largest unit")
        for key, what in _PRICED.items():
            if (price := getattr(self, key)) is not None:
                parts.append(f"{what} at ${price:,g}/MWh" if price else f"no price for {what}")
        if self.hold_angle_limits is not None:
            parts.append("angle limits held" if self.hold_angle_limits else "no angle limits")
        return sentence("; ".join(parts) or "security")

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        if not (given := self.given()):
            raise InputError("no value is given", fix="Give line_outages, largest_unit or a price")
        angles = given.pop("hold_angle_limits", situation.study.hold_angle_limits)
        given |= {key: given[key] or None for key in _PRICED if key in given}
        security = situation.study.with_security(**given).security
        return situation.changed(security=security, hold_angle_limits=angles)


class Replan(Change):
    """The commitment and the farms' limits that `plan` chooses for the study as it stands by then."""

    kind: Literal["plan"] = "plan"
    gap: Annotated[float, Range(0, below=1)] = 0.01
    time_limit: Annotated[float, Range(1, 1e6)] | None = None

    def describe(self) -> str:
        return f"Commitment and farms' limits planned to a gap of {percent(self.gap, 1)}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        limits: dict[str, Any] = {"gap": self.gap, "time_limit": self.time_limit, "cancel": monitor.cancel}
        try:
            planned = plan(situation.study, on_event=monitor.on_event, **limits).study
        except NoPlan as error:
            raise InputError(str(error)) from None
        monitor.check()
        return situation.changed(units=planned.units, renewables=planned.renewables)
