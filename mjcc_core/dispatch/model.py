"""The multiperiod dispatch, compiled to a programme with one joint chance constraint for each budget."""

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.programme import JointConstraint
from mjcc_core.dispatch.resources.adns import Adns
from mjcc_core.dispatch.resources.generators import Generators
from mjcc_core.dispatch.resources.lines import Lines
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study

SYSTEM = "system"
"""In a label, the resource of a row that belongs to no single one."""


class DispatchModel:
    """Each kind of resource writes its own part. This class adds the rows that tie them together."""

    def __init__(self, study: Study) -> None:
        self.study, self._lp = study, Builder()
        self.generators = Generators(study, self._lp)
        self._providers = (self.generators, Adns(study, self._lp))
        lines = Lines(study, self._lp, self._providers, self.generators.fixed_mw)

        for provider in self._providers:
            provider.define_costs()
        self._define_power_balance()
        self._define_shares()
        for provider in self._providers:
            provider.define_limits()

        own = {c.name: c for kind in (*self._providers, lines) for c in kind.chance_constraints()}
        constraints = [
            JointConstraint.joined(budget.name, budget.epsilon, [own[name] for name in budget.members])
            for budget in study.budgets
        ]
        self.programme = self._lp.programme(lines.quantities(), constraints)

    def dispatch_of(self, x: Floats) -> Dispatch:
        x = np.clip(x, self.programme.lower, self.programme.upper) + 0.0
        return Dispatch(**{field: value for own in self._providers for field, value in own.read(x).items()})

    def point_of(self, dispatch: Dispatch) -> Floats | None:
        """The x of another study's dispatch, or None if it has other units, ADNs or slots."""
        x = np.zeros(len(self.programme.cost))
        return x if all(provider.write(dispatch, x) for provider in self._providers) else None

    def _define_power_balance(self) -> None:
        """Σ_g P_g − Σ_d P_d = fixed load − forecasts."""
        study = self.study
        net_mw = (
            study.fixed_load_mw.sum(axis=0) - study.forecast_mw.sum(axis=0) - self.generators.fixed_mw.sum()
        )
        terms = [(provider.sign, provider.power.T[None]) for provider in self._providers]
        self._lp.rows([SYSTEM], "balance", range(study.slots), terms, net_mw, net_mw)

    def _define_shares(self) -> None:
        """The shares of a deficit sum to 1, and so do those of a surplus."""
        total = float(bool(self.study.renewables) or len(self.generators.flexible) > 0)
        for limit, shares in (
            ("deficit_shares", [provider.deficit_share for provider in self._providers]),
            ("surplus_shares", [provider.surplus_share for provider in self._providers]),
        ):
            terms = [(1, share.T[None]) for share in shares if share is not None]
            self._lp.rows([SYSTEM], limit, range(self.study.slots), terms, total, total)
