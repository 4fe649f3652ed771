"""How close to the optimum a quick solve must get to be worth showing."""

import numpy as np

from mjcc_core.dispatch.schedule import energy_cost
from mjcc_core.dispatch.study import Study

_USUAL_STAKE = 0.1
_LEAST_GAP = 1e-6


def gap_for(study: Study, usual_gap: float) -> float:
    """`usual_gap`, made smaller where uncertainty is a smaller part of the cost than usual.

    A gap is a share of the whole cost. Where energy dwarfs reserves, a fixed one would swallow all that ε
    and ρ can change, and every setting would give the same dispatch.
    """
    return max(usual_gap * min(_stake(study) / _USUAL_STAKE, 1), _LEAST_GAP)


def _stake(study: Study) -> float:
    """Reserves for every sample over the energy with all units equally loaded, both in $: a rough figure."""
    samples, units = study.delivered(study.samples), study.commitment
    reserve_mwh = (samples.surplus_mw.max(axis=0) + samples.deficit_mw.max(axis=0)).sum() * study.slot_hours
    range_mw = units.p_max_mw - units.p_min_mw
    demand_mw = study.fixed_load_mw.sum(axis=0) - study.forecast_mw.sum(axis=0) - study.known_mw.sum(axis=0)
    loading = np.clip((demand_mw - units.p_min_mw.sum(axis=0)) / np.maximum(range_mw.sum(axis=0), 1e-9), 0, 1)
    energy = abs((energy_cost(study, units.p_min_mw + loading * range_mw) * units.on).sum())
    return float(study.generator_reserve_price * reserve_mwh / max(energy, 1.0))
