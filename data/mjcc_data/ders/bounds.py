"""Power and energy bounds: how a device, an aggregator and an ADN all state their flexibility."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Bools, Floats

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Window:
    """`slots` slots within one day, from the clock time `start_hour`."""

    start_hour: float
    slots: int
    slot_hours: float

    @property
    def edges(self) -> Floats:
        """Clock times at which the slots start, and at which the last one ends."""
        return self.start_hour + self.slot_hours * np.arange(self.slots + 1, dtype=np.float64)

    @property
    def is_intraday(self) -> bool:
        return self.slots * self.slot_hours < 24 - TOLERANCE

    @property
    def middles(self) -> Floats:
        return self.edges[:-1] + self.slot_hours / 2


@dataclass(frozen=True, eq=False)
class Bounds:
    """Mean power drawn in each slot, and energy drawn from the window's start to the slot's end.

    The last axis runs over the slots. Iterating gives the four arrays.
    """

    p_min_mw: Floats
    p_max_mw: Floats
    e_min_mwh: Floats
    e_max_mwh: Floats

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.p_min_mw, self.p_max_mw, self.e_min_mwh, self.e_max_mwh))

    def __add__(self, other: "Bounds") -> "Bounds":
        return Bounds(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def map(self, change: Callable[[Floats], Floats]) -> "Bounds":
        return Bounds(*map(change, self))

    def total(self) -> "Bounds":
        """The sum over the axis before the slots: devices into an aggregator, or aggregators into an ADN."""
        return self.map(lambda values: values.sum(axis=-2))

    @staticmethod
    def fixed(p_mw: Floats, slot_hours: float) -> "Bounds":
        """A load with no flexibility."""
        e_mwh = p_mw.cumsum(axis=-1) * slot_hours
        return Bounds(p_mw, p_mw, e_mwh, e_mwh)

    def tightened(self, slot_hours: float) -> "Bounds":
        """The same trajectories, with each bound moved in until one of them touches it."""
        slowest, fastest = (p_mw.cumsum(axis=-1) * slot_hours for p_mw in (self.p_min_mw, self.p_max_mw))
        e_max = fastest + np.minimum.accumulate(np.minimum(self.e_max_mwh - fastest, 0), axis=-1)
        e_min = slowest + np.maximum.accumulate(np.maximum(self.e_min_mwh - slowest, 0), axis=-1)
        e_max = slowest + np.minimum.accumulate((e_max - slowest)[..., ::-1], axis=-1)[..., ::-1]
        e_min = fastest + np.maximum.accumulate((e_min - fastest)[..., ::-1], axis=-1)[..., ::-1]
        return Bounds(self.p_min_mw, self.p_max_mw, e_min, e_max).with_reachable_power(slot_hours)

    def with_reachable_power(self, slot_hours: float) -> "Bounds":
        """Power cut to the largest step that the energy bounds leave room for."""
        least_step, most_step = self.e_min_mwh.copy("K"), self.e_max_mwh.copy("K")
        least_step[..., 1:] -= self.e_max_mwh[..., :-1]
        most_step[..., 1:] -= self.e_min_mwh[..., :-1]
        return Bounds(
            np.maximum(self.p_min_mw, least_step / slot_hours),
            np.minimum(self.p_max_mw, most_step / slot_hours),
            self.e_min_mwh,
            self.e_max_mwh,
        )

    def crossed(self) -> Bools:
        """Where a lower bound lies above its upper one: nowhere, if tightened bounds hold a trajectory."""
        return (self.p_min_mw > self.p_max_mw + TOLERANCE) | (self.e_min_mwh > self.e_max_mwh + TOLERANCE)
