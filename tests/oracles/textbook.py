"""The dispatch model and the paper's methods, written plainly in cvxpy and solved by HiGHS.

This is the baseline of the benchmarks, and the independent statement of the model in the tests. It takes
only the study's data and its PTDFs from mjcc.
"""

import math
import time
from dataclasses import dataclass
from itertools import combinations, product

import cvxpy as cp
import numpy as np

from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import flow_model


@dataclass
class Risky:
    """One chance constraint's rows g, with the axes (sample, row), and each row's ρ·‖a(x)‖∞."""

    epsilon: float
    rows: cp.Expression
    margins: cp.Expression
    has_rho: bool

    @property
    def worst_case(self) -> cp.Expression:
        return self.rows + _each_sample(self.margins, self.rows.shape[0]) if self.has_rho else self.rows

    @property
    def allowed(self) -> int:
        return math.floor(self.epsilon * self.rows.shape[0] + 1e-9)


def _each_sample(row: cp.Expression, samples: int) -> cp.Expression:
    return np.ones((samples, 1)) @ cp.reshape(row, (1, row.size), order="C")


def _each_row(column: cp.Expression, rows: int) -> cp.Expression:
    return cp.reshape(column, (column.size, 1), order="C") @ np.ones((1, rows))


def _chance_constraints(study: Study, rows: list, norms: list) -> list[Risky]:
    """From each resource's blocks of rows and their norms. An ADN's last block is its reserve."""
    risk, parts = study.risk, {}
    for resource, own_rows, own_norms in zip(study.resources, rows, norms, strict=True):
        rho = [resource.rho] * len(own_norms)
        has_own_rho = getattr(risk.resources.get(resource.name), "rho", None) is not None
        if resource.kind == "adn" and risk.rho.adn_reserve is not None and not has_own_rho:
            rho[-1] = risk.rho.adn_reserve
        groups = [group for group in risk.groups if {resource.name, resource.kind} & set(group.members)]
        row, table = study.grid.generator_rows.get(resource.name), study.grid.generators
        if groups and row is not None and table.p_min_mw[row] == table.p_max_mw[row]:
            # A fixed unit's rows say 0 ≤ 0. In a group they would keep CVaR from offsetting any bad day.
            continue
        all_rows, all_norms, all_rho = parts.setdefault(groups[0] if groups else resource, ([], [], []))
        all_rows += own_rows
        all_norms += own_norms
        all_rho += rho
    return [
        Risky(
            owner.epsilon, cp.hstack(g), cp.hstack([r * a for r, a in zip(rho, norm, strict=True)]), any(rho)
        )
        for owner, (g, norm, rho) in parts.items()
    ]


class Textbook:
    """Each method returns a cost, or None where it finds no dispatch."""

    def __init__(self, study: Study) -> None:
        grid, samples, hours = study.grid, study.samples, study.slot_hours
        n, slots, units = len(samples), study.slots, grid.units
        p_min, p_max = grid.generators.p_min_mw[units, None], grid.generators.p_max_mw[units, None]
        p = cp.Variable((len(units), slots))
        up, down, share_up, share_down = (cp.Variable(p.shape, nonneg=True) for _ in range(4))
        adn_p = cp.Variable((len(study.adns), slots))
        adn_up, adn_share = (cp.Variable(adn_p.shape, nonneg=True) for _ in range(2))
        self.decisions = {
            "p_mw": p,
            "reserve_up_mw": up,
            "reserve_down_mw": down,
            "share_up": share_up,
            "share_down": share_down,
            "adn_p_mw": adn_p,
            "adn_reserve_up_mw": adn_up,
            "adn_share_up": adn_share,
        }

        self.cost = hours * study.generator_reserve_price * cp.sum(up + down)
        self.cost += hours * study.adn_reserve_price * cp.sum(adn_up)
        self.plain = [
            cp.sum(p, axis=0) + study.forecast_mw.sum(axis=0)
            == cp.sum(adn_p, axis=0) + study.fixed_load_mw.sum(axis=0),
            cp.sum(share_up, axis=0) == 1,
            cp.sum(share_down, axis=0) + cp.sum(adn_share, axis=0) == 1,
            p + up <= p_max,
            p - down >= p_min,
        ]
        ramp = study.ramp_per_hour * np.where(p_max > 0, p_max, -p_min) * hours
        steps = [cp.diff(p, axis=1)]
        if study.previous_output_mw is not None:
            steps.append(p[:, :1] - np.array(study.previous_output_mw)[:, None])
        self.plain += [sign * step <= ramp for step in steps for sign in (1, -1)]
        for g, row in enumerate(units):
            mw, cost = grid.generators.cost[row].breakpoints(p_min[g, 0], p_max[g, 0], study.cost_segments)
            self.cost += cost[0] * slots * hours
            if p_max[g] == p_min[g]:
                self.plain += [share_up[g] == 0, share_down[g] == 0]
                continue
            segments = cp.Variable((len(mw) - 1, slots), nonneg=True)
            self.plain += [segments <= np.diff(mw)[:, None], p[g] == mw[0] + cp.sum(segments, axis=0)]
            self.cost += hours * cp.sum((np.diff(cost) / np.diff(mw)) @ segments)

        total = samples.error_mw.sum(axis=1)
        surplus, deficit = np.maximum(total, 0), np.minimum(total, 0)
        rows, norms = [], []

        def every(row: cp.Expression) -> cp.Expression:
            return _each_sample(row, n)

        for g in range(len(units)):
            rows.append(
                [
                    cp.multiply(surplus, every(share_down[g])) - every(down[g]),
                    cp.multiply(-deficit, every(share_up[g])) - every(up[g]),
                ]
            )
            norms.append([share_down[g], share_up[g]])
        so_far = np.tri(slots) * hours
        for d in range(len(study.adns)):
            rows.append(
                [
                    samples.p_min_mw[:, d] - every(adn_p[d]),
                    samples.e_min_mwh[:, d] - every(so_far @ adn_p[d]),
                    every(adn_p[d] + adn_up[d]) - samples.p_max_mw[:, d],
                    every(so_far @ (adn_p[d] + adn_up[d])) - samples.e_max_mwh[:, d],
                    cp.multiply(surplus, every(adn_share[d])) - every(adn_up[d]),
                ]
            )
            norms.append([np.ones(4 * slots), adn_share[d]])
        model = flow_model(grid)
        buses = (grid.generators.bus[units], [a.bus for a in study.adns], [w.bus for w in study.renewables])
        for line in grid.rated:
            at_units, at_adns, at_farms = (model.ptdf[line, grid.bus_index(numbers)] for numbers in buses)
            to_surplus, to_deficit = at_units @ share_down + at_adns @ adn_share, at_units @ share_up
            scheduled = (
                at_units @ p
                - at_adns @ adn_p
                + model.offset_mw[line]
                - model.ptdf[line] @ study.fixed_load_mw
            )
            flow = every(scheduled) + at_farms @ (study.forecast_mw + samples.error_mw)
            flow -= cp.multiply(surplus, every(to_surplus)) + cp.multiply(deficit, every(to_deficit))
            rating = grid.branches.rating_mw[grid.lines[line]]
            rows.append([flow - rating, -flow - rating])
            norms.append([cp.maximum(np.abs(at_farms).max(), cp.abs(to_surplus), cp.abs(to_deficit))] * 2)
        self.risky = _chance_constraints(study, rows, norms)
        self.big_m = float(2 * p_max.sum() + 2 * np.abs(samples.e_max_mwh).max())

    def mean(self) -> float | None:
        return self._least_cost([cp.mean(own.rows, axis=0) <= 0 for own in self.risky])

    def robust(self) -> float | None:
        return self._least_cost([own.worst_case <= 0 for own in self.risky])

    def cvar(self, *, type_1: bool = False) -> float | None:
        constraints = []
        for own in self.risky:
            level, above = cp.Variable(), cp.Variable(own.rows.shape[0], nonneg=True)
            margin = cp.max(own.margins) if type_1 and own.has_rho else 0
            constraints += [
                (own.rows if type_1 else own.worst_case) <= level + _each_row(above, own.rows.shape[1]),
                level + (cp.mean(above) + margin) / own.epsilon <= 0,
            ]
        return self._least_cost(constraints)

    def cvar_w1(self) -> float | None:
        return self.cvar(type_1=True)

    def plain_big_m(self, seconds: float = math.inf) -> float | None:
        """A binary per resource and sample, and one big-M. Raises `TimeoutError` without a proof."""
        constraints = []
        for own in self.risky:
            dropped = cp.Variable(own.rows.shape[0], boolean=True)
            constraints += [
                own.worst_case <= self.big_m * _each_row(dropped, own.rows.shape[1]),
                cp.sum(dropped) <= own.allowed,
            ]
        return self._least_cost(
            constraints, mip_rel_gap=1e-6, mip_feasibility_tolerance=1e-8, time_limit=seconds
        )

    def brute_force(self) -> float | None:
        """The least cost over every choice of days to keep, with no big-M."""
        days = range(self.risky[0].rows.shape[0])
        choices = [
            [own.worst_case[list(kept)] <= 0 for kept in combinations(days, len(days) - own.allowed)]
            for own in self.risky
        ]
        costs = (self._least_cost(list(choice)) for choice in product(*choices))
        return min((cost for cost in costs if cost is not None), default=None)

    def alsox(self) -> float | None:
        """Algorithm 1: the same bisection, with one LP at each level and every slack weighted alike."""
        return self.alsox_multi(reweigh=False)

    def alsox_multi(self, seconds: float = math.inf, *, reweigh: bool = True) -> float | None:
        """Algorithm 2, with the paper's bracket and tolerances. Raises `TimeoutError` after `seconds`."""
        deadline = time.perf_counter() + seconds
        f_lower, best = self.mean(), self.cvar()
        assert f_lower is not None
        f_upper = best or 2 * f_lower
        delta1, delta2 = 1e-5 * (f_upper + f_lower), 1e-4
        shape = (len(self.risky), self.risky[0].rows.shape[0])
        s, z, f = cp.Variable(shape, nonneg=True), cp.Parameter(shape, nonneg=True), cp.Parameter()
        relaxed = [own.worst_case <= _each_row(s[k], own.rows.shape[1]) for k, own in enumerate(self.risky)]
        problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(z, s))), [*self.plain, *relaxed, self.cost <= f])
        while f_upper - f_lower > delta1:
            f.value, z.value, gamma, change = (f_upper + f_lower) / 2, np.ones(shape), math.inf, math.inf
            while gamma > 0 and change >= delta2:
                if time.perf_counter() > deadline:
                    raise TimeoutError
                problem.solve(solver=cp.HIGHS)
                if problem.status != cp.OPTIMAL:
                    break
                slack = np.array([own.worst_case.value.max(axis=1) for own in self.risky])
                slack[slack <= 1e-6] = 0
                rank = np.argsort(np.argsort(-slack, axis=1), axis=1)
                z.value = np.clip(
                    rank + 1 - np.array([[own.epsilon * shape[1]] for own in self.risky]), 0, 1
                ).round(9)
                change, gamma = abs((z.value * slack).mean() - gamma), (z.value * slack).mean()
                if not reweigh:
                    break
            if gamma == 0:
                f_upper, best = f.value, float(self.cost.value)
            else:
                f_lower = f.value
        return best

    def _least_cost(self, constraints: list[cp.Constraint], **options: float) -> float | None:
        problem = cp.Problem(cp.Minimize(self.cost), self.plain + constraints)
        problem.solve(solver=cp.HIGHS, **options)
        if problem.status == cp.USER_LIMIT:
            raise TimeoutError
        return float(problem.value) if problem.status == cp.OPTIMAL else None
