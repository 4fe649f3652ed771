"""Changes to the operator's settings: reserve prices, ramps and risk budgets."""

from typing import Annotated, Literal

from mjcc.analysis.changes.base import Amount, Change, Name, Situation, position_of
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_data.plain import Range, to_plain


class ReservePrice(Change):
    """In $/MWh."""

    kind: Literal["reserve_price"] = "reserve_price"
    generator: Amount | None = None
    adn: Amount | None = None

    def describe(self) -> str:
        prices = [f"${price:g}/MWh from {KIND_PLURALS[kind]}" for kind, price in self._given().items()]
        return f"Reserve price {' and '.join(prices)}".strip()

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        if not self._given():
            raise InputError("no price is given", fix="Give generator, adn or both")
        return situation.changed(**{f"{kind}_reserve_price": price for kind, price in self._given().items()})

    def _given(self) -> dict[str, float]:
        return to_plain({"generator": self.generator, "adn": self.adn})


class Ramp(Change):
    """The share of its capacity by which a generator's output may move in an hour."""

    kind: Literal["ramp"] = "ramp"
    ramp_per_hour: Amount

    def describe(self) -> str:
        return f"Ramp limit {100 * self.ramp_per_hour:g} % of capacity an hour"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        return situation.changed(ramp_per_hour=self.ramp_per_hour)


class SetRisk(Change):
    """ε, ρ or both: for one resource, for every resource of a kind, or with neither named for all.

    A value set for a kind also replaces the values that its resources had of their own.
    """

    kind: Literal["risk"] = "risk"
    resource: Name | None = None
    resource_kind: Literal["generator", "adn", "line"] | None = None
    epsilon: Annotated[float, Range(0, below=1)] | None = None
    rho: Amount | None = None

    def describe(self) -> str:
        values = [f"{s} = {v:g}" for s, v in (("ε", self.epsilon), ("ρ", self.rho)) if v is not None]
        whom = self.resource or f"all {KIND_PLURALS.get(self.resource_kind or '', 'resources')}"
        return f"{' and '.join(values) or 'Risk'} for {whom}"

    def apply(self, situation: Situation, monitor: Monitor) -> Situation:
        study = situation.study
        given = to_plain({"epsilon": self.epsilon, "rho": self.rho})
        if not given:
            raise InputError("no value is given", fix="Give epsilon, rho or both")
        if self.resource is not None:
            if self.resource_kind is not None:
                raise InputError("both resource and resource_kind are given", fix="Leave one out")
            position_of(self.resource, list(study.position), "generator, ADN or rated line")
            return situation.changed(risk=study.with_risk(resources={self.resource: given}).risk)
        kinds = KINDS if self.resource_kind is None else (self.resource_kind,)
        study = study.with_risk(
            **{key: dict.fromkeys(kinds, value) for key, value in given.items()},
            resources={r.name: dict.fromkeys(given) for r in study.resources if r.kind in kinds},
        )
        return situation.changed(risk=study.risk)
