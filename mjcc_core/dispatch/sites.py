"""The farms, ADNs and loads that a study places on its grid."""

from dataclasses import dataclass

from mjcc_core.arrays import added_field


@dataclass(frozen=True)
class Renewable:
    """It gives no more than `limit_mw`. `actual_mw` is what it really could give on the study's date."""

    name: str
    bus: int
    capacity_mw: float
    forecast_mw: tuple[float, ...]
    limit_mw: tuple[float, ...] | None = added_field(None, format=2)
    actual_mw: tuple[float, ...] | None = added_field(None, format=2)


@dataclass(frozen=True)
class Load:
    bus: int
    load_mw: tuple[float, ...]


@dataclass(frozen=True)
class Adn:
    name: str
    bus: int
