"""Days on which the uncertainty is known: the sample days, or the unseen days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, Ints, freeze

BOUNDS = ("p_min_mw", "p_max_mw", "e_min_mwh", "e_max_mwh")


@dataclass(frozen=True, eq=False)
class Samples:
    """`error_mw`, actual minus forecast, has the axes (sample, renewable, slot), and the four bounds
    (sample, ADN, slot). `labels` name the samples, and default to "1", "2", ….

    Unseen days may come with only the errors or only the bounds; the other arrays are then all NaN.
    """

    error_mw: Floats
    p_min_mw: Floats
    p_max_mw: Floats
    e_min_mwh: Floats
    e_max_mwh: Floats
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, np.float64, "error_mw", *BOUNDS)
        labels = tuple(map(str, self.labels or range(1, len(self) + 1)))
        object.__setattr__(self, "labels", labels)

    def __len__(self) -> int:
        return len(self.error_mw)

    @staticmethod
    def certain(slots: int, renewables: int = 0, adns: int = 0) -> "Samples":
        """One sample of zeros: all that a study with no renewables and no ADNs has."""
        return Samples(np.zeros((1, renewables, slots)), *np.zeros((4, 1, adns, slots)))

    @property
    def surplus_mw(self) -> Floats:
        """Ω⁺, the total error where it is positive; axes (sample, slot)."""
        return np.maximum(self.error_mw.sum(axis=1), 0)

    @property
    def deficit_mw(self) -> Floats:
        """−Ω⁻, the size of the total error where it is negative; axes (sample, slot)."""
        return np.maximum(-self.error_mw.sum(axis=1), 0)

    def take(self, positions: Sequence[int] | Ints) -> "Samples":
        chosen = np.asarray(positions, dtype=np.int64)
        arrays = {name: getattr(self, name)[chosen] for name in ("error_mw", *BOUNDS)}
        return Samples(**arrays, labels=tuple(self.labels[i] for i in chosen))
