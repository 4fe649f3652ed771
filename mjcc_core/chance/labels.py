"""What each row of a programme stands for, so that nobody has to work that out from its position."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mjcc_core.arrays import Bools, Ints

Names = Sequence[str] | np.ndarray


class Label(NamedTuple):
    """One limit of one resource in one slot. Slots count from 0."""

    resource: str
    limit: str
    slot: int


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of a run of rows, as one array for each field of `Label`."""

    resource: np.ndarray
    limit: np.ndarray
    slot: Ints

    @staticmethod
    def of(resources: Names, limits: Sequence[str], slots: Iterable[int]) -> "Labels":
        """Every combination, for rows with the axes (resource, limit, slot)."""
        slot, limit = np.fromiter(slots, np.int64), np.array(limits, object)
        resource = np.array(resources, object).repeat(len(limit) * len(slot))
        rows = np.arange(len(resource))
        return Labels(resource, limit[rows // len(slot) % len(limit)], slot[rows % len(slot)])

    @staticmethod
    def joined(parts: Iterable["Labels"]) -> "Labels":
        fields = ((part.resource, part.limit, part.slot) for part in (NO_LABELS, *parts))
        resource, limit, slot = map(np.concatenate, zip(*fields, strict=True))
        return Labels(resource, limit, slot)

    def __len__(self) -> int:
        return len(self.slot)

    def __getitem__(self, row: int) -> Label:
        return Label(self.resource[row], self.limit[row], int(self.slot[row]))

    def take(self, rows: Ints | Bools | slice) -> "Labels":
        return Labels(self.resource[rows], self.limit[rows], self.slot[rows])

    def where(self, limits: Collection[str]) -> Ints:
        """The rows of these limits."""
        return np.flatnonzero([limit in limits for limit in self.limit])


NO_LABELS = Labels.of((), (), ())
