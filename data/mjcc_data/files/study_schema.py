"""The keys of study.toml. Ranges are checked by `Study` itself."""

from dataclasses import field
from typing import Annotated, Any, Literal

from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.risk import OwnRisk
from mjcc_core.dispatch.units import Unit
from mjcc_data.plain import Convert, Range, Section

FORMAT = 2
"""The newest. A study is written in the oldest that can hold it."""


def _whole(value: Any) -> Any:
    """Programs that write TOML from a table of floats give 24.0 for 24."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, Convert(_whole), Range(0, 10**15)]
Count = Annotated[int, Convert(_whole), Range(1, 10**15)]


class GridSection(Section):
    case: str
    cost_segments: Count | None = None
    ramp_per_hour: float | None = None
    load_profile: tuple[float, ...] | None = None
    previous_output_mw: tuple[float, ...] | None = None
    hold_angle_limits: bool = False
    lift_stand_ins: bool = False


class HorizonSection(Section):
    slots: Count
    slot_hours: float
    start_hour: float = 0.0


class PriceSection(Section):
    generator: float | None = None
    adn: float | None = None


class KindsSection(Section):
    generator: float
    adn: float | None = None
    line: float


class RadiiSection(KindsSection):
    adn_reserve: float | None = None


def _for_every_kind(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(KINDS, value)


class GroupSection(Section):
    name: str
    members: list[str]
    epsilon: float


class RiskSection(Section):
    epsilon: Annotated[KindsSection, Convert(_for_every_kind)] | None = None
    rho: Annotated[RadiiSection, Convert(_for_every_kind)] | None = None
    resources: dict[str, OwnRisk] = field(default_factory=dict)
    group: list[GroupSection] = field(default_factory=list)


class SamplesSection(Section):
    renewable_errors: str | None = None
    adn_bounds: str | None = None
    test_renewable_errors: str | None = None
    test_adn_bounds: str | None = None
    origin: str = ""
    labels: list[str] | None = None
    test_labels: list[str] | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_line: Count | None = None


class KnownOutputSection(Section):
    name: str
    bus: Whole
    capacity_mw: float
    forecast_mw: tuple[float, ...]
    limit_mw: tuple[float, ...] | None = None


class RenewableSection(KnownOutputSection):
    actual_mw: tuple[float, ...] | None = None


def _switch(value: Any) -> Any:
    return bool(value) if isinstance(value, int | float) and value in (0, 1) else value


Switch = Annotated[bool, Convert(_switch)]


class GeneratorSection(Section, Unit):
    on: tuple[Switch, ...] | None = None
    initially_on: Switch | None = None


class LoadSection(Section):
    bus: Whole
    load_mw: tuple[float, ...]


class SecuritySection(Section):
    line_outages: Literal["all"] | tuple[str, ...] = ()
    emergency_rating: float = 1.0
    largest_unit: bool = False


class EmergencySection(Section):
    shortfall_price: float | None = None
    overload_price: float | None = None


class AdnSection(Section):
    name: str
    bus: Whole


class StudyFile(Section):
    format: int
    grid: GridSection
    horizon: HorizonSection
    reserve_price: PriceSection = field(default_factory=PriceSection)
    risk: RiskSection = field(default_factory=RiskSection)
    samples: SamplesSection = field(default_factory=SamplesSection)
    renewable: list[RenewableSection] = field(default_factory=list)
    adn: list[AdnSection] = field(default_factory=list)
    known_output: list[KnownOutputSection] = field(default_factory=list)
    generator: list[GeneratorSection] = field(default_factory=list)
    load: list[LoadSection] = field(default_factory=list)
    security: SecuritySection = field(default_factory=SecuritySection)
    emergency: EmergencySection = field(default_factory=EmergencySection)
