"""The named choices of a scenario, from data/study.toml."""

from dataclasses import dataclass

from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.shipped import shipped


@dataclass(frozen=True)
class Horizon:
    """`start_hour` is the clock time at which it starts, unless the scenario gives another."""

    slots: int
    slot_hours: float
    start_hour: float = 0.0


HORIZONS = {name: Horizon(**values) for name, values in shipped("study")["horizons"].items()}
MIXES: dict[str, dict[str, int]] = shipped("study")["mixes"]


def default_risk() -> Risk:
    return Risk(ByKind(**shipped("study")["epsilon"]), ByKind(0.0, 0.0, 0.0))
