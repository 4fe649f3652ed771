"""Users' own DER data, in the form in which a recipe takes it."""

from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, freeze
from mjcc_core.dispatch.samples import BOUNDS
from mjcc_core.errors import InputError


@dataclass(frozen=True, eq=False)
class ChargingRecords:
    """Arrays over charging sessions: the local clock time, the stay, and the energy drawn from the grid."""

    arrival_hour: Floats
    stay_hours: Floats
    energy_kwh: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, "arrival_hour", "stay_hours", "energy_kwh")
        shapes = {self.arrival_hour.shape, self.stay_hours.shape, self.energy_kwh.shape}
        if len(shapes) > 1 or self.arrival_hour.ndim != 1 or not len(self):
            raise InputError("there must be at least one session, each with an arrival, a stay and an energy")
        for name, right, wanted in (
            ("arrival_hour", (self.arrival_hour >= 0) & (self.arrival_hour < 24), "from 0 to below 24"),
            ("stay_hours", (self.stay_hours > 0) & (self.stay_hours < np.inf), "above 0"),
            ("energy_kwh", (self.energy_kwh >= 0) & (self.energy_kwh < np.inf), "0 or more"),
        ):
            if not right.all():
                row = int(right.argmin())
                problem = f"must be {wanted}, not {getattr(self, name)[row]}"
                raise InputError(problem, place=f"{name}[{row + 1}]")

    def __len__(self) -> int:
        return len(self.arrival_hour)


@dataclass(frozen=True, eq=False)
class RecordedBounds:
    """Days of some ADNs' bounds. The arrays have the axes (day, ADN, slot); `labels` name the days."""

    names: tuple[str, ...]
    labels: tuple[str, ...]
    p_min_mw: Floats
    p_max_mw: Floats
    e_min_mwh: Floats
    e_max_mwh: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, *BOUNDS)
        shape = (len(self.labels), len(self.names), *self.p_min_mw.shape[-1:])
        if any(getattr(self, column).shape != shape for column in BOUNDS) or not self.p_min_mw.size:
            raise InputError("each bound needs one value per day, ADN and slot")
