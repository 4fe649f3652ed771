"""The named choices of a scenario, from data/study.toml."""

from dataclasses import dataclass

from mjcc_core.ders.bounds import Window
from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.shipped import shipped


@dataclass(frozen=True)
class Horizon:
    """A horizon of one's own. It starts at midnight, unless the scenario gives a `start_hour`."""

    slots: int
    slot_hours: float


HORIZONS = {name: Window(**values) for name, values in shipped("study")["horizons"].items()}
"""The named horizons, each at the time when it usually starts."""

MIXES: dict[str, dict[str, int]] = shipped("study")["mixes"]


def default_risk() -> Risk:
    return Risk(ByKind(**shipped("study")["epsilon"]), ByKind(0.0, 0.0, 0.0))
