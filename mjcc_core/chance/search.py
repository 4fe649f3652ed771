"""Heuristics that choose the dropped samples. Each choice is solved exactly by the compact LP."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.choice import cheapest_drops
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.moves import Swap, promising_swaps
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Dropped, Point
from mjcc_core.chance.solution import Solution, Unbounded
from mjcc_core.chance.ties import roomiest

_TABU, _CANDIDATES = 3, 6
_SWAPPING = "Swapping dropped samples"


class Search:
    """Every solution that it meets is offered to the bracket."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket, self.rows = bracket, bracket.rows
        self.kept = KeptLp(self.rows, bracket.monitor)
        self._solved: Dropped | None = None

    def evaluate(self, dropped: Dropped, cutoff: float = math.inf, *, use_spare: bool = True) -> bool:
        """Solve for one choice. False if it is infeasible, or not below `cutoff`."""
        if self._solved is self.kept.dropped and all(map(np.array_equal, dropped, self._solved)):
            self.kept.use_spare = use_spare
            return self.kept.lp.objective < cutoff
        if not self.kept.solve(dropped, use_spare=use_spare, cutoff=cutoff):
            return False
        self._solved = self.kept.dropped
        self.bracket.offer(self.kept.point, self.kept.dropped)
        return True

    def reprice(self, dropped: Dropped, rounds: int, least_gain: float = -math.inf) -> Dropped | None:
        """From one choice, choose all samples anew at the rows' prices so far. Returns the best choice met,
        or None if the first is infeasible. It ends early once a round gains less than `least_gain`.

        Prices cannot tell that a sample must stay dropped. Once a new choice proves infeasible, later ones
        leave the violated samples dropped and use only the room that is left.
        """
        if not self.evaluate(dropped):
            return None
        kept, cautious = self.kept, False
        best, least = kept.dropped, kept.lp.objective
        prices: dict[int, Floats] = {}
        for _ in range(rounds):
            if self.bracket.done:
                break
            point, current = kept.point, kept.dropped
            for c, price in self._prices(kept).items():
                prices[c] = prices.get(c, 0) + price
            dropped = self._choose(point, current, prices, cautious=cautious)
            if all(map(np.array_equal, current, dropped)):
                break
            if not self.evaluate(dropped):
                if cautious or not self.evaluate(self._choose(point, current, prices, cautious=True)):
                    break
                cautious = True
            if (gain := least - kept.lp.objective) > 0:
                best, least = kept.dropped, kept.lp.objective
            if gain < least_gain:
                break
        return best

    def improve(self, dropped: Dropped, patience: int, trials: int) -> None:
        """Try the most promising small changes, until `patience` fail in a row or `trials` are spent."""
        kept, failures, self.bracket.stage = self.kept, 0, _SWAPPING
        tried: set[Swap] = set()
        losses: dict[tuple[int, int], float] = {}
        improved = self.evaluate(dropped)
        while improved and not self.bracket.done:
            current, cost, improved = kept.dropped, kept.lp.objective, False
            worthwhile = max(self.bracket.gap / 10, 1e-9) * max(abs(cost), 1)
            for swap, saving in promising_swaps(kept, losses):
                if swap in tried or saving < worthwhile or losses.get(swap[:2]) == math.inf:
                    continue
                if failures >= patience or len(tried) >= trials:
                    return
                tried.add(swap)
                if self.evaluate(swap.applied_to(current), cost - worthwhile):
                    improved, failures = True, 0
                    break
                failures += 1
                losses[swap[:2]] = max(losses.get(swap[:2], 0), kept.lp.objective - cost)

    def exchange(self, trials: int) -> None:
        """A tabu search from the best choice. It drops a sample that binds, and if that is one too many,
        takes back the one that is then violated least. It suits general rows, whose duals say little."""
        kept, bracket, step = self.kept, self.bracket, 0
        current, bracket.stage = bracket.dropped, _SWAPPING
        moved = np.full((len(current), max(map(len, current), default=0)), -_TABU)
        while trials > 0 and not bracket.done and self.evaluate(current, use_spare=False):
            cost, duals, step = kept.lp.objective, kept.lp.row_duals, step + 1
            worth: Counter[tuple[int, int]] = Counter()
            for (c, sample, _), row in kept.sample_rows.items():
                if duals[row] < 0 and self.rows.allowed[c] and moved[c, sample] <= step - _TABU:
                    worth[c, sample] -= duals[row]
            found = []
            for (c, sample), _ in worth.most_common(_CANDIDATES):
                trials -= 1
                swap, self._solved = Swap(c, -1, sample), None
                if current[c].sum() >= self.rows.allowed[c]:
                    with suppress(Unbounded):
                        kept.solve(swap.applied_to(current))
                    excess = kept.point.excess(c) + 1e9 * (moved[c, : len(current[c])] > step - _TABU)
                    swap = Swap(c, int(np.where(current[c], excess, math.inf).argmin()), sample)
                if self.evaluate(swap.applied_to(current), use_spare=False):
                    found.append((kept.lp.objective, swap))
                    if swap.back >= 0 and kept.lp.objective < cost - bracket.noise:
                        break
            if not found:
                return
            _, swap = min(found)
            current, moved[swap.c, [at for at in swap[1:] if at >= 0]] = swap.applied_to(current), step

    def branch_on_samples(self, nodes: float) -> None:
        """Branch and bound without big-Ms: a sample is kept, dropped, or left out until it is violated."""
        rows, kept, bracket = self.rows, self.kept, self.bracket
        # Each node has its parent's bound, the samples that are not kept, and those of them that are dropped.
        stack = [(bracket.lower_bound, [~own for own in rows.nothing_dropped()], rows.nothing_dropped())]
        while stack and nodes > 0:
            nodes -= 1
            _, loose, dropped = stack.pop()
            loose = [
                d if d.sum() == k else own for own, d, k in zip(loose, dropped, rows.allowed, strict=True)
            ]
            try:
                if not kept.solve(loose, cutoff=bracket.cutoff) or bracket.offer(kept.point):
                    continue
                bound, excess = kept.lp.objective, [kept.point.excess(c) for c in range(len(loose))]
            except Unbounded:
                bound, excess = -math.inf, [np.ones(len(own)) for own in loose]
            excess = [own * (free & ~d) for own, free, d in zip(excess, loose, dropped, strict=True)]
            c = int(np.argmax([own.max() for own in excess]))
            if excess[c].max() <= 0:
                return
            worst = np.arange(len(excess[c])) == excess[c].argmax()
            stack.append((bound, [*loose[:c], loose[c] & ~worst, *loose[c + 1 :]], dropped))
            stack.append((bound, loose, [*dropped[:c], dropped[c] | worst, *dropped[c + 1 :]]))
        bracket.prove(min((bound for bound, *_ in stack), default=math.inf))

    def roomiest(self, start: Floats | None) -> Solution:
        """End the search, and break the tie within the gap and the cost of a feasible start."""
        bracket = self.bracket
        if bracket.x is None or not self.evaluate(bracket.dropped, use_spare=False):
            return bracket.solution()
        ceiling = bracket.lower_bound + bracket.gap * abs(bracket.cost) if bracket.closed else math.inf
        if start is not None and self.rows.at(start).is_feasible():
            ceiling = min(ceiling, self.rows.programme.cost_of(start))
        solution = roomiest(self.kept, bracket.solution(), ceiling=max(ceiling, bracket.cost))
        if solution.cost is not None and solution.cost - bracket.lower_bound <= bracket.noise:
            solution = replace(solution, lower_bound=solution.cost)
        if start is not None and solution.x is not None and np.allclose(solution.x, start, 0, 1e-8):
            return replace(solution, x=start, cost=self.rows.programme.cost_of(start))
        return solution

    def chosen_by(self, model: LazyLp) -> Dropped:
        """The samples that save most at the prices of another solved LP."""
        return self._choose(model.point, self.rows.nothing_dropped(), self._prices(model), cautious=False)

    def _prices(self, model: LazyLp) -> dict[int, Floats]:
        prices = model.prices()
        for c, price in prices.items():
            price[: model.first_general(c)] *= model.point.scale[self.rows.span[c]]
        return prices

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
