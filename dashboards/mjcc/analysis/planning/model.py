"""The planning model: a day's dispatch in which the commitment and the farms' limits are variables too."""

from dataclasses import replace

import numpy as np

from mjcc.analysis.planning.fleet import Fleet
from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.builder import Builder, Term
from mjcc_core.chance.programme import Derived
from mjcc_core.dispatch.schedule import emergency_room_mw, other_injections
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import flow_model

_PENALTY = 100
"""What a MWh that is lacking costs, in units of the dearest one that a generator gives."""
_SURPLUS_STEPS = 4


class PlanModel:
    """Its `programme` lacks the rows for samples and lines, which `Feedback` finds.

    A farm's limit is `scheduled` plus `allowance`. The first is at most the forecast, and the second can be
    above 0 only where the farm is `whole`, which is to say scheduled at all of its forecast.

    Every row that could leave no plan has a variable for what is lacking. Where the study gives that no
    price, it has a penalty and is listed in `lacking`.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.lp = study, Builder()
        self._slots, self._at_bus = range(study.slots), np.eye(len(study.grid.buses.number))
        island = flow_model(study.grid).island
        self._islands = (np.unique(island)[:, None] == island).astype(float)
        self.fleet = fleet = Fleet(study, self.lp)
        self.lacking: dict[str, Ints] = {}
        self.injections = [(self._at_bus[:, fleet.bus], *term) for term in fleet.output]
        """MW into each bus per MW of each resource, MW per unit of its variable, and those variables."""
        self._define_farms()
        self._define_others()
        self._define_adns()
        self._define_reserves()
        self.overload = self._lack("line capacity", len(study.grid.rated), study.security.overload_price)
        self._define_balance()
        programme = self.lp.programme(Derived.none(self.lp.variable_count), ())
        running = self.lp.expression((), fleet.costs).toarray()[0]
        self.programme = replace(programme, cost=programme.cost + running)

    def limits_mw(self, x: Floats) -> Floats:
        return x[self.scheduled] + x[self.allowance].sum(axis=2)

    def _lack(self, what: str, count: int, price: float | None = None, weight: float = 1) -> Ints:
        cost = weight * _PENALTY * self.fleet.dearest if price is None else price
        variables = self.lp.variables((count, len(self._slots)), cost=cost * self.study.slot_hours)
        if price is None:
            self.lacking[what] = variables
        return variables

    def _inject(self, at_buses: Floats, variables: Ints) -> None:
        self.injections.append((at_buses, np.ones(variables.shape), variables))

    def _define_farms(self) -> None:
        """The allowance comes in steps, each of which a known share of the samples would fill."""
        study, lp = self.study, self.lp
        self.forecast_mw = study.forecast_mw
        self.available_mw = self.forecast_mw + study.delivered(study.samples).error_mw
        surplus_mw = np.maximum(self.available_mw - self.forecast_mw, 0)
        edges_mw = surplus_mw.max(axis=0)[..., None] * np.linspace(0, 1, _SURPLUS_STEPS + 1)
        step_mw = np.diff(edges_mw)
        filled_mw = np.clip(surplus_mw[..., None] - edges_mw[..., :-1], 0, step_mw)
        self.filled = filled_mw.mean(axis=0) / np.where(step_mw > 0, step_mw, 1)
        names = [farm.name for farm in study.renewables]
        self.scheduled = lp.variables(self.forecast_mw.shape, upper=self.forecast_mw)
        self.allowance = lp.variables(step_mw.shape, upper=step_mw)
        self.whole = lp.variables(self.forecast_mw.shape, upper=edges_mw[..., -1] > 0)
        lp.rows(names, "whole", self._slots, [(self.forecast_mw, self.whole), (-1, self.scheduled)], upper=0)
        lp.rows(
            names, "allowance", self._slots, [(1, self.allowance), (-edges_mw[..., -1], self.whole)], upper=0
        )
        self.farm_bus = study.grid.bus_index([farm.bus for farm in study.renewables])
        self._inject(self._at_bus[:, self.farm_bus], self.scheduled)

    def _define_others(self) -> None:
        """Known output, summed at each bus; DC lines; and power that is shed or spilled."""
        study, lp, price = self.study, self.lp, self.study.security.shortfall_price
        known, dc = np.split(other_injections(study, 0).toarray(), [len(study.known_outputs)], axis=1)
        known_mw = (known @ study.known_mw)[known.any(axis=1)]
        self._inject(self._at_bus[:, known.any(axis=1)], lp.variables(known_mw.shape, upper=known_mw))
        limits = np.reshape([(line.p_min_mw, line.p_max_mw) for line in study.grid.dc_lines], (-1, 2, 1))
        self._inject(dc, lp.variables((len(limits), study.slots), limits[:, 0], limits[:, 1]))
        one_each = self._at_bus[:, self._islands.argmax(axis=1)]
        self._inject(one_each, self._lack("supply", len(self._islands), weight=10))
        self._inject(-one_each, self._lack("demand", len(self._islands), weight=10))
        if price is not None:
            for sign, room_mw in zip((1, -1), emergency_room_mw(study), strict=True):
                buses = room_mw.any(axis=1)
                bought = lp.variables(
                    room_mw[buses].shape, upper=room_mw[buses], cost=price * study.slot_hours
                )
                self._inject(sign * self._at_bus[:, buses], bought)

    def _define_adns(self) -> None:
        """They keep within the bounds of all samples, and leave the reserve to the units."""
        study, days, names = self.study, self.study.samples, [adn.name for adn in self.study.adns]
        rho = np.array([study.resources[study.position[name]].rho for name in names])[:, None]
        power = self.lp.variables(
            (len(names), study.slots), days.p_min_mw.min(axis=0), days.p_max_mw.max(axis=0)
        )
        lack, so_far = self._lack("room in an ADN", len(names)), np.tri(study.slots)[None] * study.slot_hours
        for limit, (weights, variables), least, most in (
            ("power", (np.ones(()), power), days.p_min_mw, days.p_max_mw),
            ("energy", (so_far, power[:, None]), days.e_min_mwh, days.e_max_mwh),
        ):
            for sign, bound in ((1, most.min(axis=0)), (-1, least.max(axis=0))):
                terms: list[Term] = [(sign * weights, variables), (-1, lack)]
                self.lp.rows(names, limit, self._slots, terms, upper=sign * bound - rho)
        self._inject(-self._at_bus[:, study.grid.bus_index([adn.bus for adn in study.adns])], power)

    def _define_reserves(self) -> None:
        """Each way, the units' reserves and what is lacking add up to `reserve`, which is at least ρ."""
        study, fleet, lp, price = self.study, self.fleet, self.lp, self.study.security.shortfall_price
        uncertain = bool(study.renewables or study.adns)
        self.rho = uncertain * max(own.rho for own in study.resources if own.kind == "generator")
        lack = [self._lack(what, 1, price) for what in ("up-reserve", "down-reserve")]
        self.responders = np.stack([np.vstack(own) for own in zip((fleet.up, fleet.down), lack, strict=True)])
        self.reserve = lp.variables((2, study.slots), self.rho)
        terms = [(1, self.responders.swapaxes(1, 2)), (-1, self.reserve)]
        lp.rows(["up", "down"], "reserve", self._slots, terms, 0, 0)
        if study.renewables and price is None:
            able = [(fleet.may_share.T[None], fleet.on.T[None]), (1, self._lack("regulating units", 1))]
            lp.rows(["system"], "shares", self._slots, able, lower=1)
        if study.security.largest_unit:
            fleet.define_cover(np.dstack([lack[0], self._lack("cover for the largest unit", 1, price)]))

    def _define_balance(self) -> None:
        """These are the programme's last rows."""
        load_mw = self._islands @ self.study.fixed_load_mw
        terms: list[Term] = [
            ((self._islands @ at_buses)[:, None] * scale.T, variables.T[None])
            for at_buses, scale, variables in self.injections
        ]
        self.lp.rows(["system"] * len(load_mw), "balance", self._slots, terms, load_mw, load_mw)

    def energy_prices(self, row_duals: Floats) -> Floats:
        """$ per MW of further load where the farms are, in each slot."""
        duals = row_duals[: self.programme.matrix.shape[0]][-len(self._islands) * len(self._slots) :]
        return duals.reshape(len(self._islands), -1)[(self._islands @ self.study.balancing).argmax()]
