"""Seeded random numbers, in one stream per purpose, so that changing one draw leaves the others alone."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    seed: int
    purpose: tuple[str | int, ...] = ()

    def within(self, *purpose: str | int) -> "Streams":
        return Streams(self.seed, (*self.purpose, *purpose))

    def generator(self, *purpose: str | int) -> np.random.Generator:
        """The same purpose gives the same numbers, in any process and whatever else was drawn."""
        name = json.dumps([self.seed, *self.purpose, *purpose], default=int)
        return np.random.default_rng(int.from_bytes(hashlib.blake2b(name.encode(), digest_size=16).digest()))
