"""Risk budgets: ε and ρ by kind of resource, and one resource's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.errors import InputError, suggestion

PerKind = float | Mapping[str, float]
"""One value for every kind of resource, or values for some kinds by name."""


@dataclass(frozen=True)
class ByKind:
    generator: float
    adn: float
    line: float

    def __getitem__(self, kind: str) -> float:
        return getattr(self, kind)

    def updated(self, values: "PerKind | ByKind | None") -> "ByKind":
        if values is None or isinstance(values, ByKind):
            return values or self
        if not isinstance(values, Mapping):
            return ByKind(values, values, values)
        for kind in values:
            if kind not in KINDS:
                raise InputError(f"unknown kind of resource {kind!r}", fix=suggestion(kind, KINDS))
        return replace(self, **values)


@dataclass(frozen=True)
class OwnRisk:
    """One resource's own values. None leaves it with those of its kind."""

    epsilon: float | None = None
    rho: float | None = None


@dataclass(frozen=True)
class Risk:
    """`epsilon` (ε) is the share of samples that a resource may violate. `rho` (ρ), in MW and MWh, is how
    far from each sample the truth is assumed to stray."""

    epsilon: ByKind
    rho: ByKind
    resources: Mapping[str, OwnRisk] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "resources", dict(self.resources))
        for kind in KINDS:
            check_epsilon(self.epsilon[kind], f"risk.epsilon.{kind}")
            check_rho(self.rho[kind], f"risk.rho.{kind}")
        for name, own in self.resources.items():
            if own.epsilon is not None:
                check_epsilon(own.epsilon, f"risk.resources.{name}.epsilon")
            if own.rho is not None:
                check_rho(own.rho, f"risk.resources.{name}.rho")

    def of(self, name: str, kind: str) -> tuple[float, float]:
        """A resource's (ε, ρ)."""
        own = self.resources.get(name, OwnRisk())
        return (
            float(self.epsilon[kind] if own.epsilon is None else own.epsilon),
            float(self.rho[kind] if own.rho is None else own.rho),
        )
