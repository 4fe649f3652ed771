"""The choices that turn the user's data into sampled days."""

from functools import partial
from typing import Any

from mjcc_app import widgets as ui
from mjcc_app.pages.data.draft import Draft
from mjcc_core.scenarios.defaults import HORIZONS, MIXES, Horizon
from mjcc_core.scenarios.outlook import simulates_devices

_MOST_DAYS = 1_000


class Settings:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._table_slots: int | None = None
        scenario = draft.scenario
        mixes = {name: name.replace("case", "Case ") for name in MIXES}
        self.horizon = ui.Select("Horizon", _horizons(None), help="The slots to dispatch.")
        self.mix = ui.Segmented("DER mix", mixes, help="Case 1 has more EVs; Case 2 more air conditioners.")
        days = partial(ui.Number, max=_MOST_DAYS, step=1)
        controls: dict[str, Any] = {
            "horizon": self.horizon,
            "samples": days("Samples", scenario.samples, min=1, help="Days to plan on."),
            "test_samples": days("Test days", scenario.test_samples, min=0, help="Unseen, to measure."),
            "load_scale": ui.Number(
                "Load scale", 1.0, min=0, max=10, step=0.05, help="Times the case's load."
            ),
            "seed": ui.Number("Seed", scenario.seed, min=0, max=10**9, step=1, help="Draws other days."),
            "mix": self.mix,
        }
        for field, control in controls.items():
            control.on_change(partial(self._set, field))
        self.view = ui.section(
            "Days to sample",
            self.horizon,
            ui.columns(controls["samples"], controls["test_samples"]),
            ui.columns(controls["load_scale"], controls["seed"]),
            self.mix,
        )
        draft.on_change(self._follow_table)
        draft.on_change(lambda: setattr(self.mix, "disabled", not simulates_devices(draft.scenario)))

    def _set(self, field: str, value: Any) -> None:
        self.draft.change(**{field: value})

    def _follow_table(self) -> None:
        """A table of bounds fixes the number of slots, though not their length."""
        bounds = self.draft.scenario.adn_bounds
        slots = None if bounds is None else bounds.p_min_mw.shape[2]
        if slots != self._table_slots:
            self._table_slots = slots
            self.horizon.set_options(_horizons(slots) or _horizons(None))
            self.horizon.help = (
                f"Your table of bounds has {slots} slots." if slots else "The slots to dispatch."
            )
            self._set("horizon", self.horizon.value)


def _horizons(slots: int | None) -> dict[str | Horizon, str]:
    def shape(horizon: Horizon) -> str:
        length = (
            f"{horizon.slot_hours:g} h" if horizon.slot_hours >= 1 else f"{60 * horizon.slot_hours:g} min"
        )
        return f"{horizon.slots} × {length}"

    named = {name: horizon for name, horizon in HORIZONS.items() if slots in (None, horizon.slots)}
    lengths = (1.0, 0.5, 0.25, 1 / 12, 2.0, 4.0)
    own = (
        [Horizon(slots, hours) for hours in lengths if slots * hours <= 24] if slots else [Horizon(96, 0.25)]
    )
    return {
        **{name: f"{name.capitalize()}, {shape(horizon)}" for name, horizon in named.items()},
        **{horizon: f"From midnight, {shape(horizon)}" for horizon in own if horizon not in named.values()},
    }
