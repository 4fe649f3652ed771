"""The moves that are open while the clock stands still, and what each is expected to do."""

import math
from collections.abc import Callable

import pandas as pd

from mjcc_app import widgets as ui
from mjcc_app.drills.action import EMERGENCY, HOLD_SLOTS, LIMIT, REDISPATCH, Action
from mjcc_app.drills.alarms import duration
from mjcc_app.drills.handling import Preview, ratings_mw, suggestions
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.pages.drill.deciding import DecisionForm
from mjcc_app.widgets.table import Format
from mjcc_core.words import counted, money, percent, signed_money

_KINDS = {REDISPATCH: "Re-dispatch", LIMIT: "Curtail", EMERGENCY: "Emergency"}
_NO_DISPATCH = "These settings give no dispatch. Change them, or make another move."
ACT_LABELS = {REDISPATCH: "Re-dispatch", LIMIT: "Limit the farm", EMERGENCY: "Call the power"}


class MoveForm:
    """`panel` has the controls, and `box` the comparison. `on_change` hears of every change to them."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._now: Playthrough | None = None
        self.previews: dict[Action | None, Preview | None] = {}
        self._kind = ui.Segmented("Move", _KINDS)
        self._settings = DecisionForm(on_change)
        self._farm = ui.Select("Farm", [])
        self._limit = ui.Slider("Most it may give", 0.0, min=0, max=1, step=0.5, unit="MW")
        self._power = ui.Slider("Emergency power", 0.0, min=0, max=1, step=0.5, unit="MW")
        for control in (self._kind, self._farm, self._limit, self._power):
            control.on_change(lambda _: on_change())
        self._parts = {
            REDISPATCH: self._settings.box,
            LIMIT: ui.column(self._farm, self._limit),
            EMERGENCY: ui.column(self._power),
        }
        self._price, self._basis = ui.Text(classes="mj-help"), ui.Text(classes="mj-help")
        self._warning = ui.Notice()
        formats: dict[str, Format] = {"Rest of the day": money, "Against carrying on": signed_money}
        formats |= {"Not served": "{:,.1f} MWh", "Overload": "{:,.2f} h", "Chance of a trip": percent}
        self._table = ui.Table("What each move is expected to do", formats=formats)
        self.panel = ui.column(self._kind, self._price, *self._parts.values())
        self.box = ui.column(self._table, self._warning, self._basis)

    @property
    def moves(self) -> dict[str, Action]:
        past = self._now.slots_past if self._now else 0
        moves = (
            Action(past, REDISPATCH, self._settings.decision),
            Action(past, LIMIT, farm=self._farm.value, mw=float(self._limit.value)),
            Action(past, EMERGENCY, mw=float(self._power.value)),
        )
        return {move.kind: move for move in moves if move.kind in self._kind.options}

    @property
    def chosen(self) -> Action:
        return self.moves[self._kind.value]

    def offer(self, now: Playthrough) -> None:
        """Each move starts as the automatic operator would size it."""
        if self._now is None or self._now.exercise is not now.exercise:
            self._settings.offer(now.exercise)
        self._now, self.previews, study, moves = now, {}, now.exercise.known, suggestions(now)
        self._kind.set_options({kind: _KINDS[kind] for kind in moves})
        self._settings.show(now.settings)
        self._power.max = math.ceil(max(study.fixed_load_mw.sum(axis=0).max() / 2, moves[EMERGENCY].mw or 0))
        self._power.show(moves[EMERGENCY].mw)
        if limit := moves.get(LIMIT):
            farms = zip(study.renewables, now.playout.farm_mw[0, :, now.slots_past - 1], strict=True)
            options = {farm.name: f"{farm.name}, bus {farm.bus}: gives {mw:,.1f} MW" for farm, mw in farms}
            self._farm.set_options(options, limit.farm)
            capacities = [farm.capacity_mw for own in now.exercise.studies for farm in own.renewables]
            self._limit.max = math.ceil(max(capacities))
            self._limit.show(limit.mw)
        days = counted(len(study.samples), "sample day")
        self._basis.show(
            f"Averages over the {days}, carried on from the present wind, if nothing more is done. "
            "A re-dispatch is fitted to them, so it may do worse."
        )

    def show(self) -> None:
        """With the previews that are known so far."""
        assert self._now is not None
        exercise, chosen, moves = self._now.exercise, self.chosen, [None, *self.moves.values()]
        prices, held = exercise.drill.penalties, duration(exercise.known, HOLD_SLOTS)
        terms = {
            REDISPATCH: f"Plans the rest of the day again, for a fee of {money(prices.redispatch)}.",
            LIMIT: f"Limits a farm for {held}. There is no fee, but generators must replace its power.",
            EMERGENCY: f"Meets a deficit for {held}, at ${prices.emergency_price:,g}/MWh, needed or not.",
        }
        self._price.show(terms[chosen.kind])
        for kind, part in self._parts.items():
            part.hidden = kind != chosen.kind
        self._table.show(pd.DataFrame(map(self._row, moves)))
        self._table.selected, self._warning.hidden = moves.index(chosen), True
        expected = self.previews.get(chosen)
        if expected and expected.falls_short:
            self._warning.show("No dispatch keeps every limit now. This one falls short where it must.")
        elif chosen in self.previews and expected is None:
            self._warning.show(_NO_DISPATCH, "warning")

    def _row(self, move: Action | None) -> dict[str, object]:
        assert self._now is not None
        row: dict[str, object] = {"Move": move.text if move else "Carry on"}
        if (expected := self.previews.get(move)) and (base := self.previews.get(None)):
            tally, loading = expected.tally, expected.flow_mw[:, 0] / ratings_mw(self._now)
            row |= {"Rest of the day": tally.cost}
            row |= {"Against carrying on": tally.cost - base.tally.cost if move else math.nan}
            row |= {"Not served": tally.unserved_mwh, "Overload": tally.overload_hours}
            if (operation := self._now.exercise.drill.operation) and operation.trip_after_slots:
                row["Chance of a trip"] = expected.trip_chance
            if loading.any():
                name = self._now.exercise.known.grid.line_names[loading.argmax()]
                row["Fullest line next"] = f"{name}, {percent(loading.max())}"
        return row
