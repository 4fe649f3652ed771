"""The multiperiod dispatch, compiled to a programme with one joint chance constraint for each budget."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.programme import JointConstraint
from mjcc_core.dispatch.resources.adns import Adns
from mjcc_core.dispatch.resources.generators import Generators
from mjcc_core.dispatch.resources.lines import Lines, Watch
from mjcc_core.dispatch.resources.others import Others
from mjcc_core.dispatch.resources.provider import SYSTEM
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import at_buses, flow_model


class DispatchModel:
    """Each kind of resource writes its own part. This class adds the rows that tie them together.

    Of the rows for line outages and angle limits, it has only those that are `watched`.
    """

    def __init__(self, study: Study, watched: Collection[Watch] = ()) -> None:
        self.study, self.watched, self._lp = study, frozenset(watched), Builder()
        self.generators = Generators(study, self._lp)
        self._providers = (self.generators, Adns(study, self._lp), others := Others(study, self._lp))
        grid, fixed_mw = study.grid, self.generators.fixed_mw[:, None]
        self._fixed_injection_mw = (
            at_buses(grid, grid.generators.bus[grid.units]) @ fixed_mw
            + at_buses(grid, [farm.bus for farm in study.renewables]) @ study.forecast_mw
            - study.fixed_load_mw
        )
        self.lines = lines = Lines(study, self._lp, self._providers, self._fixed_injection_mw, watched)

        for provider in self._providers:
            provider.define_costs()
        self._define_power_balance()
        self._define_shares()
        for part in (*self._providers, lines):
            part.define_limits()
        if study.security.largest_unit:
            self.generators.define_cover(others.reserve[:1])

        own = {c.name: c for kind in (*self._providers, lines) for c in kind.chance_constraints()}
        constraints = [
            JointConstraint.joined(budget.name, budget.epsilon, [own[name] for name in budget.members])
            for budget in study.budgets
        ]
        columns = np.full(self._lp.variable_count, study.unit_mw)
        for provider in self._providers:
            columns[provider.surplus_share] = 1
            if provider.deficit_share is not None:
                columns[provider.deficit_share] = 1
        programme = self._lp.programme(lines.quantities(), constraints)
        self.programme = replace(programme, units=(columns, study.unit_mw))

    def dispatch_of(self, x: Floats) -> Dispatch:
        x = np.clip(x, self.programme.lower, self.programme.upper) + 0.0
        parts = (*self._providers, self.lines)
        return Dispatch(**{field: value for own in parts for field, value in own.read(x).items()})

    def point_of(self, dispatch: Dispatch) -> Floats | None:
        """The x of another study's dispatch, or None if it has other units, ADNs or slots."""
        x = np.zeros(len(self.programme.cost))
        return x if all(own.write(dispatch, x) for own in (*self._providers, self.lines)) else None

    def _define_power_balance(self) -> None:
        """In each island, Σ_g P_g − Σ_d P_d + other power = fixed load − forecasts."""
        island = flow_model(self.study.grid).island
        members = (np.unique(island)[:, None] == island).astype(float)
        net_mw = -members @ self._fixed_injection_mw
        terms = [((members @ own.injection)[:, None], own.power.T[None]) for own in self._providers]
        self._lp.rows([SYSTEM] * len(members), "balance", range(self.study.slots), terms, net_mw, net_mw)

    def _define_shares(self) -> None:
        """The shares of a deficit sum to 1, and so do those of a surplus."""
        total = (self.study.may_share.any(axis=0) | bool(self.study.renewables)).astype(float)
        for limit, shares in (
            ("deficit_shares", [provider.deficit_share for provider in self._providers]),
            ("surplus_shares", [provider.surplus_share for provider in self._providers]),
        ):
            terms = [(1, share.T[None]) for share in shares if share is not None]
            self._lp.rows([SYSTEM], limit, range(self.study.slots), terms, total, total)
