"""Active distribution networks: power, up-reserve and a share of a surplus, within uncertain bounds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mjcc_core.chance.builder import Builder
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.programme import JointConstraint, OrderedRows
from mjcc_core.dispatch.resources.provider import Provider, own_constraint
from mjcc_core.dispatch.schedule import sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import at_buses


class Adns(Provider):
    COLUMNS = {column: f"adn_{column}" for column in ("p_mw", "reserve_up_mw", "share_up")}  # noqa: RUF012

    def __init__(self, study: Study, lp: Builder) -> None:
        self._study, self._lp = study, lp
        buses = [adn.bus for adn in study.adns]
        self.ptdf, self.injection = sensitivities(study).adns, -at_buses(study.grid, buses)
        shape, price = (len(study.adns), study.slots), study.adn_reserve_price * study.slot_hours
        # These bounds can never bind. They let HiGHS see infeasibility quickly.
        least_mw, most_mw = study.samples.p_min_mw.min(axis=0) - 1, study.samples.p_max_mw.max(axis=0) + 1
        self.power = lp.variables(shape, least_mw, most_mw)
        self._reserve = lp.variables(shape, upper=most_mw - least_mw, cost=price)
        self.surplus_share = lp.variables(shape, upper=study.balancing[study.grid.bus_index(buses), None])
        own = (self.power, self._reserve, self.surplus_share)
        self.variables = dict(zip(self.COLUMNS.values(), own, strict=True))

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """P ≥ P_L + ρ, P + R ≤ P_U − ρ, the same for cumulative energy, and share·(Ω⁺ + ρ) ≤ R."""
        study, samples, slots = self._study, self._study.delivered(self._study.samples), self._study.slots
        now, so_far, no_share = np.eye(slots), np.tri(slots) * study.slot_hours, np.full(slots, -1)
        ceiling = np.append(np.full(4 * slots, np.inf), study.possible_error_mw[1])
        for d, adn in enumerate(study.adns):
            # The limit: coefficients on P, on R, the need in each sample, and the share that scales it.
            limits = {
                "p_min": (-now, 0 * now, samples.p_min_mw[:, d], no_share),
                "p_max": (now, now, -samples.p_max_mw[:, d], no_share),
                "e_min": (-so_far, 0 * now, samples.e_min_mwh[:, d], no_share),
                "e_max": (so_far, so_far, -samples.e_max_mwh[:, d], no_share),
                "reserve_up": (0 * now, -now, samples.surplus_mw, self.surplus_share[d]),
            }
            on_power, on_reserve, need, share = zip(*limits.values(), strict=True)
            labels = Labels.of([adn.name], list(limits), range(slots))
            terms = [(np.vstack(on_power), self.power[d]), (np.vstack(on_reserve), self._reserve[d])]
            matrix = self._lp.expression((len(labels),), terms)
            rows = OrderedRows(matrix, np.hstack(need), np.ones(len(labels)), np.concatenate(share), ceiling)
            own = own_constraint(study, adn.name, labels, rows)
            if (rho := study.risk.reserve_rho_of(adn.name)) != own.rho:
                own = replace(own, rho=np.where(labels.limit == "reserve_up", rho, own.rho))
            yield own
