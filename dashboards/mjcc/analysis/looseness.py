"""What curves and sweeps both rely on: a dispatch stays feasible at a larger ε and at a smaller ρ."""

from collections.abc import Mapping

Looseness = tuple[float, float]


def looseness(epsilon: float | None = None, rho: float | None = None) -> Looseness:
    """Sorts risk settings from tight to loose. A dispatch is feasible wherever neither number is lower."""
    return epsilon or 0.0, -(rho or 0.0)


def cheaper_elsewhere(costs: Mapping[Looseness, float | None]) -> dict[Looseness, Looseness]:
    """For each point of a grid that a tighter point undercuts, the cheapest such point.

    A cost of None stands for no dispatch, which any dispatch undercuts.
    """
    found = {point: cost for point, cost in costs.items() if cost is not None}
    sources: dict[Looseness, Looseness] = {}
    # The cheapest so far at each ρ over the smaller ε, and at each ε over the larger ρ.
    at_rho: dict[float, Looseness] = {}
    at_epsilon: dict[float, Looseness] = {}
    for point in sorted(costs):
        epsilon, rho = point
        rivals = (point, at_rho.get(rho), at_epsilon.get(epsilon))
        if solved := [rival for rival in rivals if rival is not None and rival in found]:
            best = at_rho[rho] = at_epsilon[epsilon] = min(solved, key=found.__getitem__)
            if best != point:
                sources[point] = best
    return sources
