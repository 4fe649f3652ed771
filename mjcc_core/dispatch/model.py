"""The multiperiod dispatch, compiled to a programme with one joint chance constraint per resource."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats
from mjcc_core.chance.builder import Builder
from mjcc_core.chance.programme import Derived, GeneralRows, JointConstraint, OrderedRows
from mjcc_core.dispatch.check import radii
from mjcc_core.dispatch.schedule import Dispatch, sensitivities, uncontrolled_flows_mw
from mjcc_core.dispatch.study import Study

_UNIT_FIELDS = ("p_mw", "reserve_up_mw", "reserve_down_mw", "share_up", "share_down")
_ADN_FIELDS = ("adn_p_mw", "adn_reserve_up_mw", "adn_share_up")


class DispatchModel:
    """Attributes named as in `Dispatch` hold positions in x, with the axes (flexible unit, slot) or
    (ADN, slot). A unit with P_max = P_min has no variables: it is a fixed injection.

    The derived quantities are the scheduled flow, β⁺ and β⁻, with the axes (3, rated line, slot).
    The chance constraints follow `study.resources`.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        generators, units = study.grid.generators, study.grid.units
        self.flexible = np.flatnonzero(generators.p_max_mw[units] > generators.p_min_mw[units])
        self._p_min = generators.p_min_mw[units[self.flexible], None]
        self._p_max = generators.p_max_mw[units[self.flexible], None]
        self._fixed_mw = generators.p_min_mw[units] * (generators.p_max_mw <= generators.p_min_mw)[units]
        self._ptdf = sensitivities(study)
        self._surplus_mw, self._deficit_mw = study.samples.surplus_mw, study.samples.deficit_mw
        self._lp = Builder()

        self._define_variables()
        self._define_energy_costs()
        self._define_power_balance()
        self._define_shares()
        self._define_headroom()
        self._define_ramps()
        rows = [*self._reserve_rows(), *self._adn_rows(), *self._line_rows()]
        constraints = [
            JointConstraint(resource.name, resource.epsilon, float(rho), *own)
            for resource, rho, own in zip(study.resources, radii(study), rows, strict=True)
        ]
        self.programme = self._lp.programme(self._line_quantities(), constraints)

    def dispatch_of(self, x: Floats) -> Dispatch:
        x = np.clip(x, self.programme.lower, self.programme.upper) + 0.0
        arrays = {name: np.zeros((len(self._fixed_mw), self.study.slots)) for name in _UNIT_FIELDS}
        arrays["p_mw"] += self._fixed_mw[:, None]
        for name, array in arrays.items():
            array[self.flexible] = x[getattr(self, name)]
        return Dispatch(**arrays, **{name: x[getattr(self, name)] for name in _ADN_FIELDS})

    def point_of(self, dispatch: Dispatch) -> Floats | None:
        """The x of another study's dispatch, or None if it has other units, ADNs or slots."""
        units = (len(self._fixed_mw), self.study.slots)
        if dispatch.p_mw.shape != units or dispatch.adn_p_mw.shape != self.adn_p_mw.shape:
            return None
        x = np.zeros(len(self.programme.cost))
        for name in _UNIT_FIELDS:
            x[getattr(self, name)] = getattr(dispatch, name)[self.flexible]
        for name in _ADN_FIELDS:
            x[getattr(self, name)] = getattr(dispatch, name)
        for output, segments, p_mw in self._segments:
            x[segments] = np.clip(x[output][:, None] - p_mw[:-1], 0, np.diff(p_mw))
        return x

    def _define_variables(self) -> None:
        study, add = self.study, self._lp.variables
        units, adns = (len(self.flexible), study.slots), (len(study.adns), study.slots)
        generators = study.grid.generators
        self._curves = [
            generators.cost[row].breakpoints(
                generators.p_min_mw[row], generators.p_max_mw[row], study.cost_segments
            )
            for row in study.grid.units
        ]
        self._slopes = [np.diff(self._curves[u][1]) / np.diff(self._curves[u][0]) for u in self.flexible]
        straight_slope = np.array([slopes[0] * (len(slopes) == 1) for slopes in self._slopes])[:, None]
        self.p_mw = add(units, self._p_min, self._p_max, cost=straight_slope * study.slot_hours)
        self._lp.fixed_cost -= float((straight_slope * self._p_min).sum()) * study.slots * study.slot_hours
        # The bounds on reserves and ADN power can never bind. They let HiGHS see infeasibility quickly.
        range_mw, price = self._p_max - self._p_min + 1, study.generator_reserve_price * study.slot_hours
        self.reserve_up_mw = add(units, upper=range_mw, cost=price)
        self.reserve_down_mw = add(units, upper=range_mw, cost=price)
        self.share_up = add(units, upper=1)
        self.share_down = add(units, upper=1)
        least_mw, most_mw = study.samples.p_min_mw.min(axis=0) - 1, study.samples.p_max_mw.max(axis=0) + 1
        self.adn_p_mw = add(adns, least_mw, most_mw)
        self.adn_reserve_up_mw = add(
            adns, upper=most_mw - least_mw, cost=study.adn_reserve_price * study.slot_hours
        )
        self.adn_share_up = add(adns, upper=1)

    def _define_energy_costs(self) -> None:
        """P = P_min + Σ_s P_s, each segment at its own slope. A straight cost needs no segments."""
        slots, hours = self.study.slots, self.study.slot_hours
        self._lp.fixed_cost += sum(float(cost[0]) for _, cost in self._curves) * slots * hours
        self._segments = []
        for output, unit, slopes in zip(self.p_mw, self.flexible, self._slopes, strict=True):
            if len(slopes) > 1:
                p_mw = self._curves[unit][0]
                segments = self._lp.variables((slots, len(slopes)), upper=np.diff(p_mw), cost=slopes * hours)
                self._lp.rows((slots,), [(1, output), (-1, segments)], p_mw[0], p_mw[0])
                self._segments.append((output, segments, p_mw))

    def _define_power_balance(self) -> None:
        """Σ_g P_g − Σ_d P_d = fixed load − forecasts."""
        study = self.study
        net_mw = study.fixed_load_mw.sum(axis=0) - study.forecast_mw.sum(axis=0) - self._fixed_mw.sum()
        self.balance_rows = self._lp.rows(
            (study.slots,), [(1, self.p_mw.T), (-1, self.adn_p_mw.T)], net_mw, net_mw
        )

    def _define_shares(self) -> None:
        """Generators cover a deficit; generators and ADNs together cover a surplus."""
        slots = (self.study.slots,)
        total = float(bool(self.study.renewables) or len(self.flexible) > 0)
        self._lp.rows(slots, [(1, self.share_up.T)], total, total)
        self._lp.rows(slots, [(1, self.share_down.T), (1, self.adn_share_up.T)], total, total)

    def _define_headroom(self) -> None:
        """P + R_up ≤ P_max and P − R_down ≥ P_min."""
        self._lp.rows(self.p_mw.shape, [(1, self.p_mw), (1, self.reserve_up_mw)], upper=self._p_max)
        self._lp.rows(self.p_mw.shape, [(1, self.p_mw), (-1, self.reserve_down_mw)], lower=self._p_min)

    def _define_ramps(self) -> None:
        """|P_{t+1} − P_t| ≤ ramp_per_hour · P_max · ΔT, for the units whose range is wider than that.

        A unit that only consumes (P_max ≤ 0) ramps by the same share of its largest load.
        """
        study = self.study
        step_mw = (
            study.ramp_per_hour * np.where(self._p_max > 0, self._p_max, -self._p_min) * study.slot_hours
        )
        slow = (step_mw < self._p_max - self._p_min).ravel()
        later, earlier = self.p_mw[slow, 1:], self.p_mw[slow, :-1]
        self._lp.rows(later.shape, [(1, later), (-1, earlier)], -step_mw[slow], step_mw[slow])
        if study.previous_output_mw is not None:
            previous, first = np.array(study.previous_output_mw)[self.flexible, None], self.p_mw[:, :1]
            self._lp.rows(first.shape, [(1, first)], previous - step_mw, previous + step_mw)

    def _reserve_rows(self) -> Iterator[tuple[OrderedRows, None]]:
        """share_up·(−Ω⁻ + ρ) ≤ R_up in each slot, then share_down·(Ω⁺ + ρ) ≤ R_down."""
        need = np.hstack([self._deficit_mw, self._surplus_mw])
        reserves = np.hstack([self.reserve_up_mw, self.reserve_down_mw])
        shares = np.hstack([self.share_up, self.share_down])
        rows = need.shape[1]
        own = {
            unit: OrderedRows(self._lp.expression((rows,), [(-1, reserve)]), need, np.ones(rows), share)
            for unit, reserve, share in zip(self.flexible.tolist(), reserves, shares, strict=True)
        }
        none = OrderedRows(
            sparse.csr_array((0, self._lp.variable_count)), need[:, :0], np.ones(0), shares[:0, 0]
        )
        return ((own.get(unit, none), None) for unit in range(len(self._fixed_mw)))

    def _adn_rows(self) -> Iterator[tuple[OrderedRows, None]]:
        """In blocks of one row a slot: P ≥ P_L + ρ, P + R ≤ P_U − ρ, the same for cumulative energy, and
        share·(Ω⁺ + ρ) ≤ R."""
        samples, slots = self.study.samples, self.study.slots
        now, so_far = np.eye(slots), np.tri(slots) * self.study.slot_hours
        on_power = np.vstack([-now, now, -so_far, so_far, 0 * now])
        on_reserve = np.vstack([0 * now, now, 0 * now, so_far, -now])
        for d, share in enumerate(self.adn_share_up):
            terms = [(on_power, self.adn_p_mw[d]), (on_reserve, self.adn_reserve_up_mw[d])]
            bounds = [
                samples.p_min_mw[:, d],
                -samples.p_max_mw[:, d],
                samples.e_min_mwh[:, d],
                -samples.e_max_mwh[:, d],
            ]
            rows = OrderedRows(
                self._lp.expression((5 * slots,), terms),
                np.hstack([*bounds, self._surplus_mw]),
                np.ones(5 * slots),
                np.concatenate([np.full(4 * slots, -1), share]),
            )
            yield rows, None

    def _line_rows(self) -> Iterator[tuple[None, GeneralRows]]:
        """±(flow + ψ_w·ξ − β⁺Ω⁺ − β⁻Ω⁻) + ρ·max(|ψ_w|, |β⁺|, |β⁻|) ≤ rating: each slot forward, then back."""
        grid, slots = self.study.grid, self.study.slots
        forward = np.stack([np.ones_like(self._surplus_mw), -self._surplus_mw, self._deficit_mw], axis=2)
        weight = np.hstack([forward, -forward])
        quantities = np.arange(3 * len(grid.rated) * slots).reshape(3, -1, slots)
        for position, line in enumerate(grid.rated):
            farm_ptdf = self._ptdf.renewables[line]
            error_flow_mw = farm_ptdf @ self.study.samples.error_mw
            rows = GeneralRows(
                np.tile(quantities[:, position].T, (2, 1)),
                weight,
                np.hstack([error_flow_mw, -error_flow_mw]) - grid.branches.rating_mw[grid.lines[line]],
                np.full(2 * slots, np.abs(farm_ptdf).max(initial=0)),
            )
            yield None, rows

    def _line_quantities(self) -> Derived:
        """Shares sum to 1, so each β lies between the least and the greatest PTDF of those who share."""
        rated = self.study.grid.rated
        shape = (len(rated), self.study.slots)
        units, adns = self._ptdf.units[rated][:, self.flexible], self._ptdf.adns[rated]
        flow, to_surplus, to_deficit = (
            self._lp.expression(shape, [(ptdf[:, None], variables.T) for ptdf, variables in terms])
            for terms in (
                [(units, self.p_mw), (-adns, self.adn_p_mw)],
                [(units, self.share_down), (adns, self.adn_share_up)],
                [(units, self.share_up)],
            )
        )
        constant, lower, upper = np.zeros((3, 3, *shape))
        constant[0] = (uncontrolled_flows_mw(self.study) + (self._ptdf.units @ self._fixed_mw)[:, None])[
            rated
        ]
        lower[0], upper[0] = -math.inf, math.inf
        for beta, ptdf in ((1, np.hstack([units, adns])), (2, units)):
            if ptdf.size:
                lower[beta], upper[beta] = ptdf.min(axis=1, keepdims=True), ptdf.max(axis=1, keepdims=True)
        matrix = sparse.vstack([flow, to_surplus, to_deficit], format="csr")
        return Derived(matrix, constant.ravel(), lower.ravel(), upper.ravel())
