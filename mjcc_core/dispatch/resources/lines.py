"""Rated lines. Their flows follow from everyone else's variables. Their own are only the overloads."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.programme import Derived, GeneralRows, JointConstraint, SlotMatrix
from mjcc_core.dispatch.resources.provider import Provider, own_constraint
from mjcc_core.dispatch.schedule import emergency_room_mw, sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import angle_limits_mw, flow_model
from mjcc_core.grid.outages import outage_model

LIMITS = ("rating_forward", "rating_backward")
Watch = tuple[int, int]
"""A line and an outage, both on the line axis. With `ANGLE` for the outage, the line's angle limits."""
ANGLE = -1


class Lines(Provider):
    """A case is a rated line in the whole grid or after a watched outage. In each, the flow is that of `line`
    plus `lodf` times that of `outage`. `fixed_mw`, by bus and slot, is what no variable stands for."""

    def __init__(
        self,
        study: Study,
        lp: Builder,
        providers: Sequence[Provider],
        fixed_mw: Floats,
        watched: Collection[Watch],
    ) -> None:
        self._study, self._lp, self._providers = study, lp, providers
        grid, model, price = study.grid, flow_model(study.grid), study.security.overload_price
        self._fixed_flow_mw = model.ptdf @ fixed_mw + model.offset_mw[:, None]
        self._power_ptdf = [model.ptdf @ own.injection for own in providers]
        self._angled = sorted(line for line, outage in watched if outage == ANGLE)
        cases = [*((line, line) for line in grid.rated), *sorted(w for w in watched if w[1] != ANGLE)]
        self.line, self.outage = np.array(cases, int).reshape(-1, 2).T
        self.lodf = np.zeros(len(cases))
        if (after := self.line != self.outage).any():
            self.lodf[after] = outage_model(grid).lodf[self.line[after], self.outage[after]]
        self._names = np.array(grid.line_names, object)
        shape = (0 if price is None else len(grid.rated), study.slots)
        # No flow comes near this bound. It lets HiGHS see infeasibility quickly.
        most_mw = (
            0 if price is None else 100 * (emergency_room_mw(study).sum() + study.worst_error_mw.sum() + 1)
        )
        self._overload = lp.variables(shape, upper=most_mw, cost=(price or 0) * study.slot_hours)
        self.variables = {"overload_mw": self._overload}

    def define_limits(self) -> None:
        """An angle limit bounds the scheduled flow."""
        if lines := self._angled:
            pairs = zip(self._power_ptdf, self._providers, strict=True)
            terms = [(ptdf[lines, None], own.power.T) for ptdf, own in pairs]
            room_mw = angle_limits_mw(self._study.grid)[:, lines, None] - self._fixed_flow_mw[lines]
            self._lp.rows(self._names[lines], "angle", range(self._study.slots), terms, *room_mw)

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """±(flow + ψ_w·ξ − β⁺Ω⁺ − β⁻Ω⁻) + ρ·max(|ψ_w|, |β⁺|, |β⁻|) ≤ rating + overload, in each case."""
        study, grid, days = self._study, self._study.grid, self._study.delivered(self._study.samples)
        forward = np.stack([np.ones_like(days.surplus_mw), -days.surplus_mw, days.deficit_mw], axis=2)
        weights = {1: np.hstack([forward, -forward])}
        quantity = np.arange(4 * len(self.line) * study.slots).reshape(4, -1, study.slots)
        directions = [[0, 1, 2], [3 if self._overload.size else 0, 1, 2]]
        terms = quantity[directions].transpose(2, 0, 3, 1)  # (case, direction, slot, term)
        farm_ptdf = self.in_cases(sensitivities(study).renewables)
        factor = np.where(self.line == self.outage, 1, study.security.emergency_rating)
        rating_mw = factor * grid.branches.rating_mw[grid.lines[self.line]]
        for line in grid.rated:
            name, cases = self._names[line], np.flatnonzero(self.line == line)
            if len(cases) not in weights:
                weights[len(cases)] = np.tile(weights[1], (1, len(cases), 1))
            error_mw = farm_ptdf[cases] @ days.error_mw
            offset = np.concatenate([error_mw, -error_mw], axis=2) - rating_mw[cases, None]
            norm = np.abs(farm_ptdf[cases]).max(axis=1, initial=0).repeat(2 * study.slots)
            rows = GeneralRows(
                terms[cases].reshape(-1, 3), weights[len(cases)], offset.reshape(len(days), -1), norm
            )
            limits = [*LIMITS, *["outage"] * (2 * len(cases) - 2)]
            yield own_constraint(study, name, Labels.of([name], limits, range(study.slots)), general=rows)

    def quantities(self) -> Derived:
        """The scheduled flow, β⁺ and β⁻, with the axes (3, case, slot). Where overloads are priced, the flow
        is less the overload, and a fourth is the flow plus the overload.

        Shares sum to 1, so each β lies between the least and the greatest PTDF of those who share.
        """
        providers, slots = self._providers, self._study.slots
        sums = [
            [(ptdf, own.power) for ptdf, own in zip(self._power_ptdf, providers, strict=True)],
            [(own.ptdf, own.surplus_share) for own in providers],
            [(own.ptdf, own.deficit_share) for own in providers if own.deficit_share is not None],
        ]
        blocks = [
            (self.in_cases(np.hstack([f for f, _ in own])), np.vstack([x for _, x in own])) for own in sums
        ]
        if self._overload.size:
            (ptdf, power), own = blocks[0], self.line[:, None] == self._study.grid.rated
            less, more = (
                (np.hstack([ptdf, sign * own]), np.vstack([power, self._overload])) for sign in (-1, 1)
            )
            blocks = [less, *blocks[1:], more]
        constant, lower, upper = np.zeros((3, len(blocks), len(self.line), slots))
        constant[::3], lower[::3], upper[::3] = self.in_cases(self._fixed_flow_mw), -math.inf, math.inf
        for beta in (1, 2):
            if (ptdf := blocks[beta][0]).size:
                lower[beta], upper[beta] = ptdf.min(axis=1, keepdims=True), ptdf.max(axis=1, keepdims=True)
        names = ("flow", "surplus_response", "deficit_response", "flow")[: len(blocks)]
        labels = Labels.joined(Labels.of(self._names[self.line], [name], range(slots)) for name in names)
        return Derived(SlotMatrix(blocks), constant.ravel(), lower.ravel(), upper.ravel(), labels)

    def in_cases(self, by_line: Floats) -> Floats:
        """From flows or their factors, with the lines as the first axis, to those of the cases."""
        return by_line[self.line] + self.lodf[:, None] * by_line[self.outage]
