"""Each row's level, in spreads. What it must be depends on which other rows are tight, so it is corrected
after each solve."""

import math

import numpy as np
from scipy.special import ndtri

from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.calibration.exposure import Exposure, ordered_spreads, shifts_of
from mjcc_core.chance.calibration.margins import MarginLp
from mjcc_core.chance.calibration.statistics import risk_to_aim_at
from mjcc_core.chance.rows import Point, Rows
from mjcc_core.progress import Monitor

_BLOCKS, _LEAST_BLOCK = 8, 4
"""Errors in neighbouring slots move together, so a resource needs less margin for a block of slots than for
scattered ones. But each block is one more estimate that can be too low. So where more resources than this
split one need, all keep the margin that all slots together take, and fail on the same days."""

_WEAKEST = 1.5
"""Where several resources split one need, the weakest falls short of their average by the noise in the
estimate. So each aims at its risk over 1 + this / √n."""


class Levels:
    """`aims` is the expected risk that each constraint is held to."""

    def __init__(self, rows: Rows, monitor: Monitor, confidence: float | None) -> None:
        self.rows, self._spreads = rows, ordered_spreads(rows)
        self.model = MarginLp(rows, monitor, self._spreads)
        self.aims = [risk_to_aim_at(c.epsilon, c.samples, confidence) for c in rows.constraints]
        self._shifts = [shifts_of(own, self._spreads.get(c)) for c, own in enumerate(rows.constraints)]
        self._sorts = {c: own for c in range(len(rows.constraints)) if (own := self._sorts_of(c))}
        self._levels: dict[tuple[int, str], float | Floats] = {}
        self._for_all_slots: dict[int, float] = {}
        self._leaning: dict[int, Floats] = {}
        self._takers = takers = [c for c, sorts in self._sorts.items() if list(sorts) == ["shares"]]
        for c, sorts in self._sorts.items():
            if c in takers and len(takers) > 1:
                self.aims[c] /= 1 + _WEAKEST / math.sqrt(rows.constraints[c].samples)
            part = self.aims[c] / len(sorts)
            if "shares" in sorts:
                self._start_shares(c, part)
            if "bounds" in sorts:
                self._set(c, "bounds", -float(ndtri(part)))
            if "general" in sorts:
                self._set(c, "general", -float(ndtri(part / 4)))

    def exposure(self, point: Point, c: int, *, with_rho: bool) -> Exposure:
        return Exposure.at(point, c, self._spreads.get(c), self._shifts[c], with_rho=with_rho)

    def correct(self, *, may_narrow: bool) -> tuple[Floats, bool]:
        """Set each level to what the last solution's rows need. Returns that solution's risks, and whether
        a constraint that missed its aim got a wider margin."""
        risks, widened = np.zeros(len(self.aims)), False
        near = set(self.model.near().suspects)
        for c, sorts in self._sorts.items():
            if list(sorts) == ["general"] and c not in near:
                continue
            aim, exposure = self.aims[c], self.exposure(self.model.point, c, with_rho=True)
            risks[c] = exposure.risk(slice(None), aim)
            missed = risks[c] > min(1.05 * aim, aim + 0.005)
            if risks[c] and not (missed or may_narrow):
                continue
            apart = {sort: exposure.risk(own, aim) for sort, own in sorts.items()} if len(sorts) > 1 else {}
            # Rows of different sorts often fail together, so their parts may add up to more than the aim.
            even = aim * min(max(sum(apart.values()) / max(risks[c], 1e-12), 1), len(sorts)) / len(sorts)
            unused = sum(max(even - risk, 0) for sort, risk in apart.items() if sort != "bounds")
            for sort in sorts:
                level, new = (
                    self._levels[c, sort],
                    self._needed(c, sort, exposure, even + unused * (sort == "bounds")),
                )
                self._set(c, sort, new if may_narrow else np.maximum(new, level))
                widened |= bool(missed and np.any(new > level + 0.01))
        return risks, widened

    def _needed(self, c: int, sort: str, exposure: Exposure, risk: float) -> float | Floats:
        own, level = self._sorts[c][sort], self._levels[c, sort]
        room, needed = exposure.room[own], exposure.room_needed(own, risk)
        if sort == "shares":
            # A slot with no share now gets the widest margin, or shares would chase the narrowest one.
            needed = self._for_all_slots[c] if needed is None else needed
            narrow = np.isfinite(room) & (len(self._takers) <= _BLOCKS)
            return np.where(narrow, needed, max(needed, self._for_all_slots[c])) + self._leaning[c]
        if needed is None:
            return level
        if sort == "bounds":
            # Far above the room that can be had, all tiers would cost the same, and one side take it all.
            return min(float(level) + max(needed - room.min(), -0.5), room.min() + 1)
        return max(needed, 0.0 if room.min() <= level + 0.1 else float(level))

    def _start_shares(self, c: int, risk: float) -> None:
        """The takers only take shares. Where they are few, each leans towards a block of slots of its own."""
        fitted, takers = self._spreads[c], self._takers
        own = self._sorts[c]["shares"][: len(fitted.spread)]
        even = Exposure(np.zeros(len(own)), fitted.residual, self._shifts[c][:, : len(own)])
        level = self._for_all_slots[c] = even.room_needed(own, risk) or 0.0
        count = int(own.sum())
        blocks = min(len(takers), math.ceil(count / _LEAST_BLOCK))
        self._leaning[c] = np.zeros(count)
        if c in takers and len(takers) <= _BLOCKS:
            rank, block = divmod(takers.index(c), blocks)
            distance = np.abs((np.arange(count) + 0.5) / count - (block + 0.5) / blocks)
            self._leaning[c] = 0.02 * (distance + rank / len(takers) / 10)
            level = even.room_needed(own & (own.cumsum() <= math.ceil(count / blocks)), risk) or 0.0
        self._set(c, "shares", level + self._leaning[c])

    def _set(self, c: int, sort: str, level: float | Floats) -> None:
        self._levels[c, sort] = level
        if sort == "general":
            self.model.set_general_level(c, float(level))
        else:
            self.model.set_levels(self.rows.span[c].start + np.flatnonzero(self._sorts[c][sort]), level)

    def _sorts_of(self, c: int) -> dict[str, Bools]:
        """The constraint's uncertain rows, by the way in which `MarginLp` gives them their margin."""
        constraint = self.rows.constraints[c]
        first, sorts = constraint.first_general, np.zeros((3, len(constraint.radii)), bool)
        if c in self._spreads:
            varies, scaled = self._spreads[c].spread > 0, self.rows.share[self.rows.span[c]] >= 0
            sorts[:2, :first] = varies & scaled, varies & ~scaled
        sorts[2, first:] = True
        named = zip(("shares", "bounds", "general"), sorts, strict=True)
        return {name: own for name, own in named if own.any()}
