"""The choices that turn the user's data into sample days."""

from functools import partial
from typing import Any

from mjcc_app import widgets as ui
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.mix import OWN, USUAL_COUNTS, MixControls, recipe_mix
from mjcc_core.errors import InputError
from mjcc_data.ders.bounds import Window
from mjcc_data.recipes.choices import HORIZONS, Horizon
from mjcc_data.recipes.recipe import Recipe, device_counts
from mjcc_data.recipes.record_coverage import simulates_devices

_MOST_DAYS = 1_000
_HORIZON_HELP = "The slots to dispatch."
_SLOT_HOURS = (1.0, 0.5, 0.25, 1 / 12, 2.0, 4.0)


class Settings:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._table_slots: int | None = None
        recipe = draft.recipe
        self.horizon = ui.Select("Horizon", _horizons(None), help=_HORIZON_HELP)
        self.mix = MixControls(lambda *choice: self._set("mix", recipe_mix(*choice)))
        days = partial(ui.Number, max=_MOST_DAYS, step=1)
        self.controls: dict[str, ui.Control] = {
            "horizon": self.horizon,
            "samples": days("Sample days", recipe.samples, min=1, help="To plan on."),
            "test_samples": days("Unseen days", recipe.test_samples, min=0, help="To measure it on."),
            "load_scale": ui.Number(
                "Load scale", 1.0, min=0, max=10, step=0.05, help="Times the case's load."
            ),
            "seed": ui.Number("Seed", recipe.seed, min=0, max=10**9, step=1, help="Draws other days."),
        }
        for field, control in self.controls.items():
            control.on_change(partial(self._set, field))
        self.date = ui.TextInput("Date", hint="YYYY-MM-DD", hidden=True).on_change(self._set_date)
        self.plan = ui.Checkbox(
            "Plan it first", help="Choose which units are on and limit the farms, in a minute at most."
        )
        self._has_system = False
        self.view = ui.section(
            "Days to sample",
            self.horizon,
            ui.columns(self.controls["samples"], self.controls["test_samples"]),
            ui.columns(self.controls["load_scale"], self.controls["seed"]),
            self.mix,
        )
        draft.on_change(self._follow_table)
        draft.on_change(self._follow_records)
        draft.on_change(lambda: setattr(self.mix, "hidden", not simulates_devices(draft.recipe)))

    def restore(self, recipe: Recipe) -> None:
        for field, control in self.controls.items():
            if control is not self.horizon or recipe.horizon in self.horizon.options:
                control.value = getattr(recipe, field)
        if isinstance(recipe.mix, str):
            self.mix.show(recipe.mix, USUAL_COUNTS)
        else:
            self.mix.show(OWN, tuple(device_counts(recipe.mix).values()))
        self._set("mix", recipe.mix)
        self.date.value = recipe.date or ""

    def _set(self, field: str, value: Any) -> None:
        self.draft.change(**{field: value})

    def _set_date(self, text: str) -> None:
        try:
            self._set("date", text.strip() or None)
        except InputError as error:
            kept = f". Still using {self.draft.recipe.date}" * bool(self.draft.recipe.date)
            raise InputError(error.problem, fix=error.fix + kept) from None

    def _follow_records(self) -> None:
        """Only records have dates, and a real system needs both a date and a plan."""
        recipe = self.draft.recipe
        self.date.hidden = not (recipe.system or recipe.history)
        self.date.help = "The day to study." + " Empty for the records' mean forecast." * (not recipe.system)
        if self._has_system != bool(recipe.system):
            self._has_system = self.plan.value = bool(recipe.system)
        if self.date.hidden and recipe.date and not self.draft.reading | self.draft.unreadable:
            self.date.value = ""

    def _follow_table(self) -> None:
        """A table of bounds fixes the number of slots, though not their length."""
        bounds = self.draft.recipe.adn_bounds
        slots = None if bounds is None else bounds.p_min_mw.shape[2]
        if slots != self._table_slots:
            self._table_slots = slots
            self.horizon.set_options(_horizons(slots) or _horizons(None))
            self.horizon.help = f"Your table of bounds has {slots} slots." if slots else _HORIZON_HELP
            self._set("horizon", self.horizon.value)


def _horizons(slots: int | None) -> dict[str | Horizon, str]:
    """The horizons of that many slots that fit into a day; with None, the usual ones."""
    named = {name: window for name, window in HORIZONS.items() if slots in (None, window.slots)}
    own = [(slots, hours) for hours in _SLOT_HOURS if slots * hours <= 24] if slots else [(96, 0.25)]
    return {
        **{name: f"{name.capitalize()}, {_shape(w.slots, w.slot_hours)}" for name, w in named.items()},
        **{Horizon(*s): f"From midnight, {_shape(*s)}" for s in own if Window(0, *s) not in named.values()},
    }


def _shape(slots: int, slot_hours: float) -> str:
    return f"{slots} × {slot_hours:g} h" if slot_hours >= 1 else f"{slots} × {60 * slot_hours:g} min"
