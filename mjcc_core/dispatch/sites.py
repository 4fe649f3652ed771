"""The farms and ADNs that a study places on its grid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Renewable:
    name: str
    bus: int
    capacity_mw: float
    forecast_mw: tuple[float, ...]


@dataclass(frozen=True)
class Adn:
    name: str
    bus: int
