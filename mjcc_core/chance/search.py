"""Preliminary search."""

import math

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.choice import cheapest_drops
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.rows import Dropped


class Search:
    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self.rows = bracket, bracket.rows
        self.relaxation = Relaxation(self.rows, bracket.monitor)
        self.kept = KeptLp(self.rows, bracket.monitor)

    def run(self, start: Floats | None) -> None:
        b = self.bracket
        if start is not None:
            b.offer(start)
        if not self.relaxation.optimise(rounds=1):
            return b.prove(math.inf)
        b.prove(self.relaxation.lp.objective)
        self.reprice(self.rows.nothing_dropped())
        if not self.relaxation.optimise(rounds=10):
            return b.prove(math.inf)
        b.prove(self.relaxation.lp.objective)
        self.reprice(self.relaxation.rounded())

    def reprice(self, dropped: Dropped, rounds: int = 5) -> None:
        kept, rows = self.kept, self.rows
        total: dict[int, Floats] = {}
        for _ in range(rounds):
            if not kept.solve(dropped, use_spare=True):
                return
            self.bracket.offer(kept.lp.x, kept.dropped)
            dropped = list(kept.dropped)
            for c, price in kept.prices().items():
                first = kept.first_general(c)
                price[:first] *= kept.point.scale[rows.span[c]]
                price = total[c] = total.get(c, 0) + price
                w = np.flatnonzero(price > 1e-9)
                if len(w) and rows.allowed[c]:
                    own = rows.need(c)[:, w[w < first]] if first else np.zeros((len(dropped[c]), 0))
                    values = np.hstack([own, kept.point.general(c, w[w >= first] - first)])
                    dropped[c] = cheapest_drops(values * price[w], rows.allowed[c])
