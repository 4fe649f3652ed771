"""The dispatch that comes closest: an LP in which the power balance and every chance-constrained row may
give way, at a price. What still gives way at its optimum is the conflict."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from mjcc.analysis.diagnosis.requirements import Requirements
from mjcc.analysis.fixed_days import BindingRow, binding_rows, broken_rows, days_worth_dropping
from mjcc_core.arrays import Bools, Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Rows
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.grid.flows import flow_model

_FIRM = 1e3
"""The price of giving way for the rows that are known to be able to hold; the suspects pay 1."""


@dataclass(frozen=True, eq=False)
class Closest:
    """`short_mw`, over slots, is demand less supply at `buses`, the island that is furthest from balance.
    `pressure` is that balance's dual: above 0 where more demand would make things worse. `misses` maps each
    row that holds things back to how far it gives way."""

    dispatch: Dispatch
    buses: Bools
    short_mw: Floats
    pressure: Floats
    misses: dict[BindingRow, float]


class _ElasticLp(KeptLp):
    def __init__(
        self, requirements: Requirements, rows: Rows, price: list[Floats], suspect: str | None
    ) -> None:
        super().__init__(rows, requirements.monitor)
        # Giving way has no dearest point, beyond which a cost could be taken for infeasibility.
        self.lp.configure({"objective_bound": math.inf})
        self._price = price
        self.balance_rows = rows.programme.labels.where(["balance"])
        balance_price = _FIRM if suspect else 1.0
        self.short, self.spilt = (self._give_way(self.balance_rows, sign, balance_price) for sign in (1, -1))
        for limit, sign in product(("largest_unit", "angle"), (1, -1)):
            self._give_way(rows.programme.labels.where([limit]), sign, 1.0 if limit == suspect else _FIRM)
        ordered = [own[: self.first_general(c)] for c, own in enumerate(price)]
        self._ordered_slack = self._give_way(self.ordered_rows, -1, np.concatenate([np.zeros(0), *ordered]))
        self._general_slack: dict[tuple[int, int], int] = {}

    def relaxation(self, c: int, sample: int, row: int) -> tuple[Sequence[int], Sequence[float]]:
        if (c, row) not in self._general_slack:
            column = self._general_slack[c, row] = self.lp.add_column(0.0, math.inf)
            self.lp.set_costs(np.array([column]), self._price[c][row])
        return [self._general_slack[c, row]], [-1.0]

    def misses(self) -> Iterator[tuple[BindingRow, float]]:
        for binding in binding_rows(self):
            c, row = binding.constraint, binding.row
            ordered = row < self.first_general(c)
            column = self._ordered_slack[self.rows.span[c]][row] if ordered else self._general_slack[c, row]
            yield binding, float(self.lp.values[column])

    def _give_way(self, rows: np.ndarray, sign: int, price: float | Floats) -> np.ndarray:
        columns = self.lp.add_columns(len(rows), 0.0, math.inf)
        self.lp.set_costs(columns, price)
        self.lp.set_coefficients(rows, columns, sign)
        return columns


def closest_dispatch(requirements: Requirements, kinds: Collection[str], suspect: str | None) -> Closest:
    """With the chance constraints of `kinds` only.

    The `suspect` gives way: a kind of resource, "largest_unit" or "angle". If it is None, the balance does.
    """
    while True:
        model = _solved(requirements, kinds, suspect)
        missing = broken_rows(requirements.model, model.lp.x) if suspect in ("line", "angle") else None
        if not missing:
            break
        requirements = requirements.of(requirements.study, requirements.model.watched | missing)
    values, shape = model.lp.values, (-1, requirements.study.slots)
    short_mw = (values[model.short] - values[model.spilt]).reshape(shape)
    island = np.abs(short_mw).sum(axis=1).argmax()
    return Closest(
        requirements.model.dispatch_of(model.lp.x),
        flow_model(requirements.study.grid).island == island,
        short_mw[island],
        model.lp.row_duals[model.balance_rows].reshape(shape)[island],
        dict(model.misses()),
    )


def _solved(requirements: Requirements, kinds: Collection[str], suspect: str | None) -> _ElasticLp:
    constraints = list(requirements.of_kinds(requirements.programme, kinds).constraints)
    price = [
        np.array([1.0 if requirements.kind_of(name) == suspect else _FIRM for name in c.labels.resource])
        for c in constraints
    ]
    free = replace(requirements.programme, cost=np.zeros_like(requirements.programme.cost), fixed_cost=0.0)
    attempts = [constraints]
    if requirements.method.averages_tail:
        # CVaR tolerates fewer than εn violated days. A conflict that outlives dropping them is its own.
        given = [c.epsilon for c in requirements.of_kinds(requirements.model.programme, kinds).constraints]
        lenient = [replace(c, epsilon=max(e - 1e-6, 0)) for c, e in zip(constraints, given, strict=True)]
        attempts.insert(0, lenient)
    for attempt in attempts:
        rows = Rows(replace(free, constraints=tuple(attempt)))
        model = _ElasticLp(requirements, rows, price, suspect)
        _drop_the_worst_days(model)
        if model.lp.objective > TOLERANCE:
            break
    return model


def _drop_the_worst_days(model: _ElasticLp) -> None:
    dropped = model.rows.nothing_dropped()
    while model.solve(dropped) and model.lp.objective > TOLERANCE:
        worth = days_worth_dropping(model)
        spare = [c for c in worth if dropped[c].sum() < model.rows.allowed[c]]
        if not spare:
            return
        for c in spare:
            dropped[c] = dropped[c] | (np.arange(len(dropped[c])) == worth[c][0])
