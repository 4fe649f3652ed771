"""Heuristics that choose the dropped samples. Each choice is solved exactly by the compact LP."""

import math
from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.choice import cheapest_drops
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.moves import Swap, promising_moves
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Dropped, Point
from mjcc_core.chance.solution import Solution
from mjcc_core.chance.ties import roomiest


class Search:
    """Every solution that it meets is offered to the bracket."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self.rows = bracket, bracket.rows
        self.kept = KeptLp(self.rows, bracket.monitor)

    def evaluate(self, dropped: Dropped, cutoff: float = math.inf) -> bool:
        """Solve for one choice. False if it is infeasible, or not below `cutoff`."""
        if not self.kept.solve(dropped, use_spare=True, cutoff=cutoff):
            return False
        self.bracket.offer(self.kept.point, self.kept.dropped)
        return True

    def reprice(self, dropped: Dropped, rounds: int) -> Dropped | None:
        """From one choice, choose all samples anew at the rows' prices so far. Returns the best choice met,
        or None if the first is infeasible.

        Prices cannot tell that a sample must stay dropped. Once a new choice proves infeasible, later ones
        leave the violated samples dropped and use only the room that is left.
        """
        if not self.evaluate(dropped):
            return None
        kept, cautious = self.kept, False
        best, least = kept.dropped, kept.lp.objective
        prices: dict[int, Floats] = {}
        for _ in range(rounds):
            if self.bracket.closed:
                break
            point, current = kept.point, kept.dropped
            for c, price in kept.prices().items():
                price[: kept.first_general(c)] *= point.scale[self.rows.span[c]]
                prices[c] = prices.get(c, 0) + price
            dropped = self._choose(point, current, prices, cautious=cautious)
            if all(map(np.array_equal, current, dropped)):
                break
            if not self.evaluate(dropped):
                if cautious or not self.evaluate(self._choose(point, current, prices, cautious=True)):
                    break
                cautious = True
            if kept.lp.objective < least:
                best, least = kept.dropped, kept.lp.objective
        return best

    def improve(self, dropped: Dropped, patience: int, trials: int) -> None:
        """Try the most promising small changes, until `patience` fail in a row or `trials` are spent."""
        kept, failures = self.kept, 0
        tried: set[tuple[Swap, ...]] = set()
        losses: dict[tuple[int, int], float] = {}
        improved = self.evaluate(dropped)
        while improved and not self.bracket.closed:
            current, cost, improved = kept.dropped, kept.lp.objective, False
            worthwhile = max(self.bracket.gap / 10, 1e-9) * max(abs(cost), 1)
            for move in promising_moves(kept, losses):
                c, back, _ = move.swaps[0]
                if move.swaps in tried or move.saving < worthwhile or losses.get((c, back)) == math.inf:
                    continue
                if failures >= patience or len(tried) >= trials:
                    return
                tried.add(move.swaps)
                if self.evaluate(move.applied_to(current), cost - worthwhile):
                    improved, failures = True, 0
                    break
                failures += 1
                if len(move.swaps) == 1:
                    losses[c, back] = max(losses.get((c, back), 0), kept.lp.objective - cost)

    def roomiest(self, start: Floats | None) -> Solution:
        """End the search, and break the tie within the gap and the cost of a feasible start."""
        bracket = self.bracket
        if bracket.x is None or not self.kept.solve(bracket.dropped):
            return bracket.solution()
        bracket.offer(self.kept.point, self.kept.dropped)
        ceiling = bracket.lower_bound + bracket.gap * abs(bracket.cost) if bracket.closed else math.inf
        if start is not None and self.rows.at(start).is_feasible():
            ceiling = min(ceiling, self.rows.programme.cost_of(start))
        solution = roomiest(self.kept, bracket.solution(), ceiling=max(ceiling, bracket.cost))
        if start is not None and solution.x is not None and np.allclose(solution.x, start, 0, 1e-8):
            return replace(solution, x=start, cost=self.rows.programme.cost_of(start))
        return solution

    def _choose(
        self, point: Point, current: Dropped, prices: dict[int, Floats], *, cautious: bool
    ) -> Dropped:
        dropped = list(current)
        for c, price in prices.items():
            first, priced = self.kept.first_general(c), np.flatnonzero(price > 1e-9)
            if not (len(priced) and self.rows.allowed[c]):
                continue
            values = point.general(c, priced[priced >= first] - first)
            if first:
                values = np.hstack([self.rows.need(c)[:, priced[priced < first]], values])
            stays = current[c] & (point.excess(c) > TOLERANCE) if cautious else np.zeros(len(values), bool)
            dropped[c] = stays.copy()
            room = self.rows.allowed[c] - int(stays.sum())
            dropped[c][~stays] = cheapest_drops(values[~stays] * price[priced], room)
        return dropped
