"""What the system's own rows need to know of each kind of resource that has variables."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.labels import NO_LABELS, Labels
from mjcc_core.chance.programme import GeneralRows, JointConstraint, OrderedRows
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study

SYSTEM = "system"
"""In a label, the resource of a row that belongs to no single one."""


class Provider:
    """Making one adds its variables. These attributes hold positions in x, with the axes (resource, slot).

    `injection` is what a MW of `power` puts into each bus. `ptdf`, for the shares, has the axes (line,
    resource). A kind that cannot answer a deficit has no `deficit_share`. `variables` are by the field of
    `Dispatch` that they fill.
    """

    COLUMNS: ClassVar[Mapping[str, str]]
    """The columns of this kind's table in a result, and the field of `Dispatch` behind each."""

    variables: dict[str, Ints]
    injection: sparse.csr_array
    power: Ints
    surplus_share: Ints
    deficit_share: Ints | None = None
    ptdf: Floats

    def define_costs(self) -> None:
        """Add the costs that take rows or further variables."""

    def define_limits(self) -> None:
        """Add the rows that must hold whatever happens."""

    def chance_constraints(self) -> Iterator[JointConstraint]:
        """Each resource's own, with labelled rows."""
        yield from ()

    def read(self, x: Floats) -> dict[str, Floats]:
        return {field: x[variables] for field, variables in self.variables.items()}

    def write(self, dispatch: Dispatch, x: Floats) -> bool:
        """Put a dispatch into x. False if it is one for other resources or slots."""
        for field, variables in self.variables.items():
            if getattr(dispatch, field).shape != variables.shape:
                return False
            x[variables] = getattr(dispatch, field)
        return True


def own_constraint(
    study: Study,
    name: str,
    labels: Labels = NO_LABELS,
    ordered: OrderedRows | None = None,
    general: GeneralRows | None = None,
) -> JointConstraint:
    """One resource's rows, with its ε and ρ. Where nothing is uncertain, ρ has no effect."""
    resource = study.resources[study.position[name]]
    rho = resource.rho if study.renewables or study.adns else 0.0
    return JointConstraint(name, resource.epsilon, rho, ordered, general, (name,), labels)
