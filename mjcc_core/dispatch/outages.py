"""The lines' rows after an outage, at a given dispatch. There are far too many to write them all into the
model, so it has only those that are watched."""

from collections.abc import Iterator

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.schedule import Dispatch, responses, sensitivities
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.outages import outage_model


class OutageRows:
    """`tripped` are the outages that the study must survive, as positions on the line axis. `lodf` has the
    axes (rated line, outage), and `limit_mw`, with what is bought, the axes (rated line, slot)."""

    def __init__(self, study: Study, dispatch: Dispatch) -> None:
        grid, security = study.grid, study.security
        lodf, asked = outage_model(grid).lodf, security.line_outages
        wanted = np.isin(grid.line_names, grid.line_names if asked == "all" else asked)
        self.tripped = np.flatnonzero(wanted & ~np.isnan(lodf.diagonal()))
        self.lodf, self._rated = lodf[np.ix_(grid.rated, self.tripped)], grid.rated
        self.limit_mw = dispatch.ratings_mw(grid, security.emergency_rating)
        self._factors = np.stack(responses(study, dispatch), axis=1), sensitivities(study).renewables
        # An outage that leaves a line's flow alone asks nothing new of it, unless it lowers the rating.
        self._matters = (np.abs(self.lodf) > 1e-9) | (security.emergency_rating < 1)

    def norms(self, at: int, outages: Ints) -> Floats:
        """What ρ multiplies for one rated line: max(|ψ_w|, |β⁺|, |β⁻|); axes (outage, slot)."""
        shares, farms = (self._after(own, at, outages) for own in self._factors)
        return np.maximum(shares.max(axis=1), farms.max(axis=1, initial=0, keepdims=True))

    def above(self, flows_mw: Floats, rho: Floats, floor_mw: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """Each rated line, the outages after which its excess may reach its floor, and those excesses with
        the axes (outage, sample, slot). `flows_mw` are those before, with the axes (sample, line, slot)."""
        by_line = np.ascontiguousarray(flows_mw.swapaxes(0, 1))

        def largest_after(values: Floats) -> Floats:
            size = np.abs(values).reshape(len(values), -1).max(axis=1, initial=0)
            return size[self._rated, None] + np.abs(self.lodf) * size[self.tripped]

        bound_mw = largest_after(by_line) + rho[:, None] * np.maximum(*map(largest_after, self._factors))
        suspect = self._matters & (bound_mw >= (self.limit_mw.min(axis=1) + floor_mw)[:, None])
        for at in np.flatnonzero(suspect.any(axis=1)).tolist():
            outages = np.flatnonzero(suspect[at])
            room_mw = self.limit_mw[at] - rho[at] * self.norms(at, outages)
            yield at, outages, self._after(by_line, at, outages) - room_mw[:, None]

    def _after(self, values: Floats, at: int, outages: Ints) -> Floats:
        """The size of a line's flow or factor after each outage. The first axis of `values` is the lines."""
        lodf = np.expand_dims(self.lodf[at, outages], tuple(range(1, values.ndim)))
        return np.abs(values[self._rated[at]] + lodf * values[self.tripped[outages]])
