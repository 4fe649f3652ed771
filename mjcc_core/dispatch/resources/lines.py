"""Rated lines. They have no variables of their own: their flows follow from everyone else's."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.labels import Labels
from mjcc_core.chance.programme import Derived, GeneralRows, JointConstraint
from mjcc_core.dispatch.resources.provider import Provider, own_constraint
from mjcc_core.dispatch.schedule import Dispatch, scheduled_flows_mw, sensitivities, uncontrolled_flows_mw
from mjcc_core.dispatch.study import Study

LIMITS = ("rating_forward", "rating_backward")
_QUANTITIES = ("flow", "surplus_response", "deficit_response")


class Lines:
    """`fixed_mw`, over the units, is the output that no variable stands for."""

    def __init__(self, study: Study, lp: Builder, providers: Sequence[Provider], fixed_mw: Floats) -> None:
        self._study, self._lp, self._providers, self._fixed_mw = study, lp, providers, fixed_mw
        self._ptdf = sensitivities(study)
        self._names = np.array(study.grid.line_names, object)[study.grid.rated]

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """±(flow + ψ_w·ξ − β⁺Ω⁺ − β⁻Ω⁻) + ρ·max(|ψ_w|, |β⁺|, |β⁻|) ≤ rating."""
        study, grid, samples = self._study, self._study.grid, self._study.samples
        forward = np.stack(
            [np.ones_like(samples.surplus_mw), -samples.surplus_mw, samples.deficit_mw], axis=2
        )
        weight = np.hstack([forward, -forward])
        quantities = np.arange(3 * len(grid.rated) * study.slots).reshape(3, -1, study.slots)
        for position, (name, line) in enumerate(zip(self._names, grid.rated, strict=True)):
            farm_ptdf = self._ptdf.renewables[line]
            error_flow_mw = farm_ptdf @ samples.error_mw
            rows = GeneralRows(
                np.tile(quantities[:, position].T, (2, 1)),
                weight,
                np.hstack([error_flow_mw, -error_flow_mw]) - grid.branches.rating_mw[grid.lines[line]],
                np.full(2 * study.slots, np.abs(farm_ptdf).max(initial=0)),
            )
            yield own_constraint(study, name, Labels.of([name], LIMITS, range(study.slots)), general=rows)

    def quantities(self) -> Derived:
        """The scheduled flow, β⁺ and β⁻, with the axes (3, rated line, slot).

        Shares sum to 1, so each β lies between the least and the greatest PTDF of those who share.
        """
        study, rated, providers = self._study, self._study.grid.rated, self._providers
        shape = (len(rated), study.slots)
        sums: list[list[tuple[Floats, Ints]]] = [
            [(own.sign * own.ptdf[rated], own.power) for own in providers],
            [(own.ptdf[rated], own.surplus_share) for own in providers],
            [(own.ptdf[rated], own.deficit_share) for own in providers if own.deficit_share is not None],
        ]
        blocks = [self._lp.expression(shape, [(ptdf[:, None], x.T) for ptdf, x in terms]) for terms in sums]
        constant, lower, upper = np.zeros((3, 3, *shape))
        constant[0] = (uncontrolled_flows_mw(study) + (self._ptdf.units @ self._fixed_mw)[:, None])[rated]
        lower[0], upper[0] = -math.inf, math.inf
        for beta in (1, 2):
            if (ptdf := np.hstack([ptdf for ptdf, _ in sums[beta]])).size:
                lower[beta], upper[beta] = ptdf.min(axis=1, keepdims=True), ptdf.max(axis=1, keepdims=True)
        labels = Labels.joined(Labels.of(self._names, [name], range(study.slots)) for name in _QUANTITIES)
        matrix = sparse.vstack(blocks, format="csr")
        return Derived(matrix, constant.ravel(), lower.ravel(), upper.ravel(), labels)


def flow_columns(study: Study, dispatch: Dispatch) -> dict[str, Floats]:
    """The lines' columns in a result; axes (line, slot)."""
    flow_mw, rating_mw = scheduled_flows_mw(study, dispatch), study.grid.branches.rating_mw[study.grid.lines]
    rating_mw = np.where(rating_mw > 0, rating_mw, np.nan)
    return {"flow_mw": flow_mw, "rating_mw": np.broadcast_to(rating_mw[:, None], flow_mw.shape)}
