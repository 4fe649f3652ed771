"""Power with no chance constraint of its own: known output, DC lines, and emergency power and reserve."""

import numpy as np

from mjcc_core.chance.builder import Builder, Term
from mjcc_core.dispatch.resources.provider import SYSTEM, Provider
from mjcc_core.dispatch.schedule import emergency_room_mw, other_injections, sensitivities
from mjcc_core.dispatch.study import Study


class Others(Provider):
    """Emergency reserve takes a share of the error like a unit, and is bought for the worst sample."""

    def __init__(self, study: Study, lp: Builder) -> None:
        self._study, self._lp = study, lp
        slots, price = study.slots, study.security.shortfall_price
        cost, priced = (price or 0) * study.slot_hours, price is not None
        known = lp.variables((len(study.known_outputs), slots), upper=study.known_mw)
        limits_mw = np.array([(own.p_min_mw, own.p_max_mw) for own in study.grid.dc_lines]).reshape(-1, 2, 1)
        dc = lp.variables((len(limits_mw), slots), limits_mw[:, 0], limits_mw[:, 1])
        room_mw = emergency_room_mw(study) if priced else np.zeros((2, 0, slots))
        shed, spill = lp.variables(room_mw.shape, upper=room_mw, cost=cost)
        self.power, self.injection = np.vstack([known, dc, shed, spill]), other_injections(study, len(shed))

        self._need_mw = study.worst_error_mw if priced else np.zeros((0, slots))
        most_mw = self._need_mw + study.commitment.p_max_mw.max(initial=0) + 1
        self.reserve = lp.variables(most_mw.shape, upper=most_mw, cost=cost)
        # Where no sample errs a share would be free, and would hide what fails on unseen days.
        shares = lp.variables(most_mw.shape, upper=(self._need_mw > 0) | ~study.may_share.any(axis=0))
        self.deficit_share, self.surplus_share = shares[:1], shares[1:]
        self.ptdf = sensitivities(study).loads[:, : int(priced)]
        self.variables = {"known_mw": known, "dc_mw": dc, "shed_mw": shed, "spill_mw": spill}
        self.variables |= {"emergency_reserve_mw": self.reserve, "emergency_share": shares}

    def define_limits(self) -> None:
        terms: list[Term] = [(self._need_mw, self.variables["emergency_share"]), (-1, self.reserve)]
        self._lp.rows([SYSTEM] * len(self.reserve), "emergency", range(self._study.slots), terms, upper=0)
