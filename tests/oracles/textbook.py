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
from tests.oracles import system_data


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


def _summed(by_bus: np.ndarray, terms: list) -> cp.Expression:
    return sum((by_bus @ matrix) @ variables for matrix, variables in terms)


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
        n, slots, units, security = len(samples), study.slots, grid.units, study.security
        on, p_min, p_max = system_data.unit_limits(study)
        forecast, errors = system_data.farm_output(study)
        total = errors.sum(axis=1)
        surplus, deficit = np.maximum(total, 0), np.minimum(total, 0)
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
        self.plain = [p + up <= p_max, p - down >= p_min]
        self._add_units(study, p, on)

        def at(sites: list[int]) -> np.ndarray:
            return (grid.buses.number[:, None] == np.array(sites, int)).astype(float)

        at_units, at_adns = at(grid.generators.bus[units]), at([adn.bus for adn in study.adns])
        at_farms, load = at([farm.bus for farm in study.renewables]), system_data.load(study)
        # Each term is a matrix by bus, and the variables that it multiplies.
        injection, fixed = [(at_units, p), (-at_adns, adn_p)], at_farms @ forecast - load
        for own in study.known_outputs:
            output = cp.Variable((1, slots), nonneg=True)
            self.plain.append(output[0] <= np.minimum(own.forecast_mw, own.limit_mw or np.inf))
            injection.append((at([own.bus]), output))
        for link in grid.dc_lines:
            sent = cp.Variable(
                (1, slots),
            )
            self.plain += [sent >= link.p_min_mw, sent <= link.p_max_mw]
            injection.append((at([link.to_bus]) * (1 - link.loss_share) - at([link.from_bus]), sent))
        takes, gives, bought_up = [(at_units, share_down), (at_adns, adn_share)], [(at_units, share_up)], 0
        model = flow_model(grid)
        windy = model.island == model.island[at_farms.argmax(axis=0)[0]] if study.renewables else None
        if security.shortfall_price is not None:
            shed, spill = (cp.Variable(load.shape, nonneg=True) for _ in range(2))
            bought, share = (cp.Variable((2, slots), nonneg=True) for _ in range(2))
            need = np.array([-deficit.min(axis=0), surplus.max(axis=0)]) + study.risk.rho.generator
            drawn, given = system_data.bus_limits(study, load)
            self.plain += [
                shed <= drawn,
                spill <= given,
                cp.multiply(need, share) <= bought,
                share <= (need > 0),
            ]
            self.cost += hours * security.shortfall_price * (cp.sum(shed + spill) + cp.sum(bought))
            weight = (np.maximum(load, 0).sum(axis=1) * windy)[:, None]
            gives.append((weight / weight.sum(), share[:1]))
            takes.append((weight / weight.sum(), share[1:]))
            injection.append((np.eye(len(load)), shed - spill))
            bought_up = bought[0]
        self.plain += [_summed(np.ones(len(load)), shares) == 1 for shares in (gives, takes)]
        for island in (model.island == number for number in set(model.island)):
            self.plain.append(_summed(island, injection) + island @ fixed == 0)
        idle = (p_max == p_min) | ~(windy @ at_units > 0)[:, None]
        self.plain += [share_up[idle] == 0, share_down[idle] == 0] if idle.any() else []
        if security.largest_unit:
            self.plain += [p[g] <= cp.sum(up, axis=0) - up[g] + bought_up for g in range(len(units))]
        if study.hold_angle_limits:
            lines, flows = (
                grid.branches,
                _summed(model.ptdf, injection) + model.ptdf @ fixed + model.offset_mw[:, None],
            )
            for line, row in enumerate(grid.lines):
                radians = flows[line] * lines.reactance_pu[row] * lines.tap[row] / grid.base_mva
                degrees, (least, most) = (
                    radians * 180 / np.pi + lines.shift_deg[row],
                    grid.angle_limits_deg[row],
                )
                self.plain += [degrees >= least, degrees <= most]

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
        cases = [(grid, 1.0), *((own, security.emergency_rating) for own in system_data.outage_grids(study))]
        for row in grid.lines[grid.rated]:
            overload = 0
            if security.overload_price is not None:
                bought = cp.Variable(slots, nonneg=True)
                self.cost, overload = (
                    self.cost + hours * security.overload_price * cp.sum(bought),
                    every(bought),
                )
            rows.append([])
            norms.append([])
            for own, factor in (case for case in cases if row in case[0].lines):
                line = own.lines.tolist().index(row)
                ptdf, offset = flow_model(own).ptdf[line], flow_model(own).offset_mw[line]
                to_surplus, to_deficit = _summed(ptdf, takes), _summed(ptdf, gives)
                flow = every(_summed(ptdf, injection) + (ptdf @ fixed + offset)) + ptdf @ at_farms @ errors
                flow -= cp.multiply(surplus, every(to_surplus)) + cp.multiply(deficit, every(to_deficit))
                rating = factor * grid.branches.rating_mw[row] + overload
                rows[-1] += [flow - rating, -flow - rating]
                largest_farm = np.abs(ptdf @ at_farms).max()
                norms[-1] += [cp.maximum(largest_farm, cp.abs(to_surplus), cp.abs(to_deficit))] * 2
        self.risky = _chance_constraints(study, rows, norms)
        self.big_m = float(2 * p_max.max(axis=1).sum() + 2 * np.abs(samples.e_max_mwh).max())

    def _add_units(self, study: Study, p: cp.Variable, on: np.ndarray) -> None:
        """Costs and ramps."""
        table, hours = study.grid.generators, study.slot_hours
        for g, row in enumerate(study.grid.units):
            mw, cost = table.cost[row].breakpoints(
                table.p_min_mw[row], table.p_max_mw[row], study.cost_segments
            )
            self.cost += cost[0] * on[g].sum() * hours + system_data.start_up_cost(study, g)
            if mw[-1] > mw[0]:
                segments = cp.Variable((len(mw) - 1, study.slots), nonneg=True)
                self.plain += [
                    segments <= np.diff(mw)[:, None],
                    p[g] == mw[0] * on[g] + cp.sum(segments, axis=0),
                ]
                self.cost += hours * cp.sum((np.diff(cost) / np.diff(mw)) @ segments)
        steps = system_data.largest_steps(study)
        changes = [(cp.diff(p, axis=1), steps[:, 1:])]
        if study.previous_output_mw is not None:
            changes.append((p[:, 0] - np.array(study.previous_output_mw), steps[:, 0]))
        self.plain += [sign * change <= most for change, most in changes for sign in (1, -1)]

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
        with np.errstate(invalid="ignore"):  # cvxpy multiplies infinite bounds by zero.
            problem.solve(solver=cp.HIGHS, **options)
        if problem.status == cp.USER_LIMIT:
            raise TimeoutError
        return float(problem.value) if problem.status == cp.OPTIMAL else None
