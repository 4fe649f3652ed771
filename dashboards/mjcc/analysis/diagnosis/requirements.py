"""What a method requires of a study, and whether a part of that can be met on its own."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from mjcc.analysis.feasible_range import StopAtFirst, probe
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS, solve_programme
from mjcc_core.chance.programme import GeneralRows, JointConstraint, OrderedRows, Programme
from mjcc_core.chance.solution import Options
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.resources.lines import Watch
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.watching import leaves_rows_out
from mjcc_core.progress import Monitor


class Requirements:
    """`programme` is the method's problem put as days that must hold, which is how conflicts are told.

    That is exact for every method but CVaR, which bounds an average over the worst days: there it is a
    little stricter, and `solvable` always asks the method itself.
    """

    def __init__(self, study: Study, method: str, monitor: Monitor, watched: Collection[Watch] = ()) -> None:
        self.study, self.method, self.monitor = study, METHODS[method], monitor
        self.gives_up_days = not self.method.substitute
        self.model = DispatchModel(study, watched)
        self.programme = self.model.programme
        if self.method.at_mean:
            self.programme = self.programme.at_sample_mean()
        elif not self.gives_up_days:
            strict = [replace(c, epsilon=0.0, rho=self._margin(c)) for c in self.programme.constraints]
            self.programme = replace(self.programme, constraints=tuple(strict))

    def of(self, study: Study, watched: Collection[Watch] = ()) -> "Requirements":
        """What the same method requires of another study."""
        return Requirements(study, self.method.name, self.monitor, watched)

    def with_needed_rows(self) -> "Requirements":
        """With enough rows for outages and angle limits to have a dispatch only if the study has one."""
        if not leaves_rows_out(self.study):
            return self
        method = "certified" if self.gives_up_days else self.method.name
        return self.of(self.study, probe(self.study, method, self.monitor).watched)

    def kind_of(self, name: str) -> str:
        return self.study.resources[self.study.position[name]].kind

    def of_kinds(self, programme: Programme, kinds: Collection[str]) -> Programme:
        """The programme with only the chance-constrained rows of those kinds of resource."""
        parts = (
            only(c, [name for name in c.resources if self.kind_of(name) in kinds])
            for c in programme.constraints
        )
        return replace(programme, constraints=tuple(part for part in parts if part.resources))

    def own(self, programme: Programme, name: str) -> JointConstraint:
        """One resource's rows, with the ε of the constraint that they are in."""
        return only(next(c for c in programme.constraints if name in c.resources), [name])

    def labels(self, samples: Collection[int]) -> tuple[str, ...]:
        return () if self.method.at_mean else tuple(self.study.samples.labels[i] for i in sorted({*samples}))

    def margin_note(self, name: str) -> str:
        own = self.own(self.programme, name)
        # What is told of an ADN is about its bounds, and its reserve rows may have another ρ.
        told = own.labels.where(["p_min"]) if self.kind_of(name) == "adn" else slice(None)
        margin = own.radii[told].max(initial=0)
        symbol = "ρ/ε" if self.method.rho_over_epsilon else "ρ"
        return f" (margin {symbol} = {margin:.3g} included)" if margin else ""

    def solvable(self, programme: Programme, *, exactly: bool = False) -> bool:
        """Whether the method finds a solution to a part of the model's programme."""
        method = self.method.name if not self.gives_up_days else "exact" if exactly else "certified"
        stop = StopAtFirst(self.monitor)
        solution = solve_programme(programme, method, Options(), Monitor(stop.hear, stop))
        self.monitor.check()
        return solution.x is not None

    def can_meet(self, kinds: Collection[str]) -> bool:
        """Whether there is a dispatch if only those kinds of resource have their chance constraints."""
        return self.solvable(self.of_kinds(self.model.programme, kinds))

    def _margin(self, constraint: JointConstraint) -> float | Floats:
        inflated = self.method.rho_over_epsilon and constraint.epsilon > 0
        return constraint.rho / constraint.epsilon if inflated else constraint.rho


def epsilon_for(allowed: int, samples: int) -> float:
    """The shortest ε, from two decimals up, that lets exactly that many samples be given up."""
    for decimals in range(2, 9):
        epsilon = math.ceil(round(allowed / samples * 10**decimals, 6)) / 10**decimals
        if (epsilon - allowed / samples) * samples < 0.5:
            break
    return epsilon


def only(c: JointConstraint, resources: Sequence[str]) -> JointConstraint:
    """The same constraint on the rows of these resources alone."""
    if tuple(resources) == c.resources:
        return c
    kept = np.isin(c.labels.resource, resources)
    j, k = np.split(kept, [c.first_general])
    o, g = c.ordered, c.general
    return replace(
        c,
        rho=c.radii[kept],
        ordered=o and OrderedRows(o.matrix[j], o.need[:, j], o.norm[j], o.share[j]),
        general=g and GeneralRows(g.terms[k], g.weight[:, k], g.offset[:, k], g.norm[k]),
        resources=tuple(resources),
        labels=c.labels.take(kept),
    )
