"""The named choices of a recipe, from defaults/study.toml."""

from dataclasses import dataclass

from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_data.defaults import read_defaults
from mjcc_data.ders.bounds import Window


@dataclass(frozen=True)
class Horizon:
    """A horizon of one's own. It starts at midnight, unless the recipe gives a `start_hour`."""

    slots: int
    slot_hours: float


HORIZONS = {name: Window(**values) for name, values in read_defaults("study")["horizons"].items()}
"""The named horizons, each at the time when it usually starts."""

MIXES: dict[str, dict[str, int]] = read_defaults("study")["mixes"]


def default_risk() -> Risk:
    return Risk(ByKind(**read_defaults("study")["epsilon"]), ByKind(0.0, 0.0, 0.0))
