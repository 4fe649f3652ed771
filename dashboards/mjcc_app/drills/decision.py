"""What a trainee decides: a method, and a value for each of the drill's controls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, suggestion

PERCENTILE_RULE = "percentile"
"""In place of a method: hold reserve for 99 % of past imbalances, and otherwise plan for the forecast."""
OUTAGES = {"largest_unit": "the loss of any unit", "line_outages": "the loss of any line"}

_EPSILON_STOPS = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_ADN_RHO_STOPS = (0, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 2)
_RHO_SERIES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500)
_LARGEST_RHO_PER_MW_OF_RENEWABLES = 0.2


@dataclass(frozen=True)
class Control:
    """`quantity` is "epsilon" or "rho", and `target` a kind of resource or one resource's name. Or it is
    "security", which is 0 or 1, and `target` is one of `OUTAGES`."""

    quantity: str
    target: str
    kind: str
    start: float
    stops: tuple[float, ...]

    @property
    def name(self) -> str:
        return f"{self.quantity}.{self.target}"

    @property
    def label(self) -> str:
        if self.quantity == "security":
            return f"Secure against {OUTAGES[self.target]}"
        what = "Allowed risk ε" if self.quantity == "epsilon" else "Safety margin ρ"
        return f"{what}, {KIND_PLURALS.get(self.target, self.target)}"

    def setting(self, value: float) -> str:
        """As in "ε generators 5 %". Empty for a security rule that is off."""
        if self.quantity == "security":
            return f"secure ({'units' if self.kind == 'generator' else 'lines'})" if value else ""
        symbol = "ε" if self.quantity == "epsilon" else "ρ"
        return f"{symbol} {KIND_PLURALS.get(self.target, self.target)} {self.text(value)}"

    def text(self, value: float) -> str:
        return f"{100 * value:g} %" if self.quantity == "epsilon" else f"{value:g} MW"

    def is_used_by(self, method: str) -> bool:
        uses = {"epsilon": METHODS[method].uses_epsilon, "rho": not METHODS[method].at_mean}
        return uses.get(self.quantity, True)

    @property
    def boldest_first(self) -> tuple[float, ...]:
        return self.stops[::-1] if self.quantity == "epsilon" else self.stops


@dataclass(frozen=True)
class Decision:
    """`values` is by the controls' names."""

    method: str
    values: Mapping[str, float]

    def __hash__(self) -> int:
        return hash((self.method, frozenset(self.values.items())))

    def with_value(self, control: Control, value: float) -> "Decision":
        return replace(self, values={**self.values, control.name: value})

    def applied_to(self, study: Study) -> Study:
        if self.method == PERCENTILE_RULE:
            return _for_percentile(study)
        by_kind: dict[str, Any] = {"epsilon": {}, "rho": {}}
        own: dict[str, dict[str, float]] = {}
        for name, value in self.values.items():
            quantity, _, target = name.partition(".")
            if quantity == "security":
                rule = {"largest_unit": bool(value), "line_outages": "all" if value else ()}[target]
                study = study.with_security(**{target: rule})
            elif target in KINDS:
                by_kind[quantity][target] = value
            else:
                own.setdefault(target, {})[quantity] = value
        return study.with_risk(**by_kind, resources=own)


def _for_percentile(study: Study) -> Study:
    """One day without errors, and a margin on the reserves alone."""
    days = study.samples
    band_mw = float(np.quantile(days.surplus_mw + days.deficit_mw, 0.99))
    usual = Samples(0 * days.error_mw[:1], *(getattr(days, b).mean(axis=0, keepdims=True) for b in BOUNDS))
    return replace(study, samples=usual, risk=Risk(ByKind(0, 0, 0), ByKind(band_mw, 0, 0, band_mw)))


Decisions = tuple[Decision | None, ...]
"""One for each of the drill's decision slots so far. None carries on with the dispatch in force."""


def controls_of(study: Study, names: Sequence[str] | None) -> tuple[Control, ...]:
    kinds = {resource.kind: resource.kind for resource in study.resources}
    kind_of = {**{resource.name: resource.kind for resource in study.resources}, **kinds}
    if names is None:
        names = [f"{quantity}.{kind}" for kind in kinds for quantity in ("epsilon", "rho")]
    known = [f"{quantity}.{target}" for target in (*kinds, *kind_of) for quantity in ("epsilon", "rho")]
    known += [f"security.{target}" for target in OUTAGES]
    controls = []
    for name in dict.fromkeys(names):
        if name not in known:
            raise InputError(f"there is no control {name!r}", place="controls", fix=suggestion(name, known))
        quantity, _, target = name.partition(".")
        if quantity == "security":
            kind = "generator" if target == "largest_unit" else "line"
            controls.append(Control(quantity, target, kind, 0.0, (0.0, 1.0)))
            continue
        start = study.risk.of(target, kind_of[target])[quantity == "rho"]
        stops = {start, *map(float, _stops(study, quantity, kind_of[target]))}
        controls.append(Control(quantity, target, kind_of[target], start, tuple(sorted(stops))))
    return tuple(controls)


def check_decision(decision: Decision, controls: Sequence[Control], methods: Sequence[str]) -> None:
    """Refuse a method or a value that the page does not offer, since a file may have been edited."""
    if decision.method not in methods:
        raise InputError(f"this drill does not offer the method {decision.method!r}")
    if decision.values.keys() != {control.name for control in controls}:
        raise InputError("the settings are not this drill's controls")
    for control in controls:
        if (value := decision.values[control.name]) not in control.stops:
            raise InputError(f"{value:g} is not a value that the drill offers", place=control.name)


def _stops(study: Study, quantity: str, kind: str) -> Sequence[float]:
    if quantity == "epsilon":
        return _EPSILON_STOPS
    if kind == "adn":
        return _ADN_RHO_STOPS
    largest = _LARGEST_RHO_PER_MW_OF_RENEWABLES * sum(farm.capacity_mw for farm in study.renewables)
    return [0, *[rho for rho in _RHO_SERIES if rho <= max(largest, 1)][-8:]]
