"""The Studio's controls. They show a `Settings`, and each change makes a new one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from mjcc.analysis.curves import RHO_LADDER, Axis
from mjcc.figures.style import METHOD_COLOURS, METHOD_HELP, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.pages.mix import MixControls
from mjcc_app.pages.studio.own_risk import OwnRiskTable
from mjcc_app.pages.studio.settings import (
    EMERGENCY_PRICES,
    OWN,
    PRICES,
    RANGES,
    SECURITY_RANGES,
    Settings,
    case_label,
)
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.study import Study
from mjcc_core.words import counted, listed
from mjcc_data.grid.builtin import BUILTIN_CASES
from mjcc_data.recipes.choices import HORIZONS

RHO_STOPS = (0.0, *(rho for rho in RHO_LADDER if 0.001 <= rho <= 100))
_WIDE_RHO_STOPS = (0.0, *(rho for rho in RHO_LADDER if 0.01 <= rho <= 1000))
"""For generators and lines alone, which bear hundreds of MW on a large grid."""
EPSILON_STOPS = tuple(per_cent / 100 for per_cent in (*range(11), *range(15, 51, 5)))

_CONFIDENCES = (0.8, 0.9, 0.95, 0.99)
_RHO_HELP = {
    "generator": "Extra forecast error that the reserves cover.",
    "adn": "Room kept inside each sampled bound.",
    "line": "Extra forecast error that the lines can carry.",
}
_PAID = "Paid for reserve held. Empty: the study's."
_NUMBERS = {
    "samples": ("Sample days", "Days that the dispatch is made from.", ""),
    "test_samples": ("Unseen days", "Days that only measure it.", ""),
    "seed": ("Seed", "Another number draws other days.", ""),
    "wind_mw": ("Wind capacity", "Of all farms together. Empty: the grid's usual.", "MW"),
    "pv_mw": ("PV capacity", "Of all farms together. Empty: none.", "MW"),
    "generator_reserve_price": ("Generators' reserve price", _PAID, "$/MWh"),
    "adn_reserve_price": ("ADNs' reserve price", _PAID, "$/MWh"),
    "emergency_rating": ("Rating after an outage", "A line may then carry this much.", "× rating"),
    "shortfall_price": (
        "Price of missing power",
        "Load shed, power spilled, or reserve that lacks.",
        "$/MWh",
    ),
    "overload_price": ("Price of an overload", "A line's flow beyond its rating.", "$/MWh"),
}


class Panel:
    def __init__(self, settings: Settings, on_change: Callable[[Settings], object]) -> None:
        self.settings, self._on_change = settings, on_change
        self.study: Study | None = None
        self.own_risk = OwnRiskTable(on_change)
        self.parts = [self._recipe(), self._risk(), self._security(), self._methods(), *self._folds()]
        self.show(settings)

    def _recipe(self) -> ui.Box:
        self.case = ui.Select("Grid", BUILTIN_CASES).on_change(self._by(Settings.with_case))
        self.mix = MixControls(self._by(lambda now, mix, devices: replace(now, mix=mix, devices=devices)))
        self.horizon = ui.Segmented("Horizon", {name: name.capitalize() for name in HORIZONS})
        return ui.column(self.case, self.mix, self.horizon.on_change(self._setter("horizon")))

    def _risk(self) -> ui.Box:
        def rho_slider(label: str, help: str, kinds: tuple[str, ...]) -> ui.Slider:
            stops = RHO_STOPS if "adn" in kinds else _WIDE_RHO_STOPS
            slider = ui.Slider(label, 0.0, stops=stops, limits=(0, 1e6), unit="MW", help=help)
            return slider.on_change(partial(self._move, Axis("rho", kinds)))

        def epsilon_slider(whose: str, listener: Callable[[float], object]) -> ui.Slider:
            slider = ui.Slider(f"Allowed risk ε, {whose}", 0.0, stops=EPSILON_STOPS, limits=(0, 0.999))
            return slider.on_change(listener)

        self.rho = rho_slider("Safety margin ρ", "How far reality may stray from each sample.", KINDS)
        self.rhos = {
            kind: rho_slider(f"Safety margin ρ, {KIND_PLURALS[kind]}", _RHO_HELP[kind], (kind,))
            for kind in KINDS
        }
        help = "Generators can bear far more than ADNs."
        self.by_kind = ui.Checkbox("A ρ for each kind of resource", help=help).on_change(self._split_rho)
        self.epsilons = {
            kind: epsilon_slider(KIND_PLURALS[kind], partial(self._move, Axis("epsilon", (kind,))))
            for kind in KINDS
        }
        label, help = "Safety margin ρ, ADNs' reserves", "Extra forecast error that their reserves cover."
        self.reserve_rho = ui.Number(
            label, None, min=0, max=1e6, unit="MW", optional=True, hint="As for ADNs", help=help
        ).on_change(self._by(Settings.with_reserve_rho))
        self.system_epsilon = epsilon_slider("whole system", self._by(Settings.with_system_epsilon))
        self.as_one = ui.Checkbox("One ε for the whole system").on_change(self._join_budgets)
        rhos = self.rho, *self.rhos.values(), self.reserve_rho, self.by_kind
        section = ui.section("Risk", *rhos, *self.epsilons.values(), self.system_epsilon, self.as_one)
        section.add_class("mj-risk")
        return section

    def _security(self) -> ui.Box:
        self.line_outages = ui.Checkbox("Survive a line outage").on_change(
            self._by(Settings.with_line_outages)
        )
        largest = ui.Checkbox("Survive losing the largest unit", help="The others' reserves cover it.")
        self.security = {"largest_unit": largest, **{name: _number(name) for name in SECURITY_RANGES}}
        for name, control in self.security.items():
            control.on_change(partial(self._secure, name))
        return ui.section("Security", self.line_outages, self.security["emergency_rating"], largest)

    def _methods(self) -> ui.Box:
        self.method = ui.Select("Method", METHOD_LABELS).on_change(self._by(Settings.with_method))
        self.confidence = ui.Select(
            "Confidence of Calibrated", [], help="How sure it must be of the target. More needs more days."
        ).on_change(self._setter("confidence"))
        self.compare = ui.Checklist("Compare with", []).on_change(self._setter("compare"))
        return ui.section("Methods", self.method, self.confidence, self.compare)

    def _folds(self) -> list[ui.Fold]:
        self.numbers = {name: _number(name).on_change(self._setter(name)) for name in RANGES}
        sampling = (box for name, box in self.numbers.items() if name not in PRICES)
        self.sampling = ui.Fold("Samples, wind and PV", *sampling)
        prices = ui.Fold("Reserve prices", *(self.numbers[name] for name in PRICES))
        emergency = ui.Fold("Emergency measures", *(self.security[name] for name in EMERGENCY_PRICES))
        return [self.sampling, prices, emergency, ui.Fold("One resource's own risk", self.own_risk)]

    def show(self, settings: Settings, study: Study | None = None) -> None:
        """Set every control, quietly. `study`, once it is built, fills in what only it knows."""
        is_same_grid = (settings.case, settings.own) == (self.settings.case, self.settings.own)
        self.settings, self.study = settings, study or (self.study if is_same_grid else None)
        is_own, risk = settings.case == OWN, settings.risk
        cases = {OWN: f"Your study: {settings.own.name}"} if settings.own else {}
        self.case.set_options(cases | {case: case_label(case) for case in BUILTIN_CASES}, settings.case)
        self.horizon.show(settings.horizon)
        self.method.show(settings.method)
        levels = sorted({*_CONFIDENCES, *filter(None, [settings.confidence])})
        self.confidence.set_options({None: "On average"} | {level: f"{100 * level:g} %" for level in levels})
        self.confidence.show(settings.confidence)
        self.confidence.hidden = settings.confidence is None and not METHODS[settings.method].calibrates
        self._show_others(settings)
        self.mix.hidden = self.horizon.hidden = self.sampling.hidden = is_own
        self.mix.show(settings.mix, settings.devices)
        for name, box in self.numbers.items():
            box.show(getattr(settings, name))
        for name, control in self.security.items():
            control.show(getattr(settings.security, name))
        lines = settings.security.line_outages
        self.line_outages.show(bool(lines))
        whose = "any one line" if lines in ("all", ()) else f"any one of {listed(lines)}"
        self.line_outages.help = f"No overload if {whose} trips."
        self.security["emergency_rating"].hidden = not lines
        self.by_kind.show(settings.rho_by_kind)
        self.rho.show(risk.rho.generator)
        self.rho.hidden = settings.rho_by_kind
        self.reserve_rho.show(risk.rho.adn_reserve)
        has_adns = self.study is None or bool(self.study.adns)
        self.reserve_rho.hidden = not (settings.rho_by_kind and has_adns)
        self.as_one.show(is_one := settings.system_epsilon is not None)
        self.system_epsilon.show(settings.system_epsilon or 0.0)
        self.system_epsilon.hidden = not is_one
        for kind in KINDS:
            is_absent = kind == "adn" and not has_adns
            self.epsilons[kind].hidden = is_one or is_absent
            self.rhos[kind].show(risk.rho[kind])
            self.rhos[kind].hidden = not settings.rho_by_kind or is_absent
            self.epsilons[kind].show(risk.epsilon[kind])
        self._explain(settings)
        self.own_risk.show(settings, self.study)

    def _show_others(self, settings: Settings) -> None:
        others = [method for method in METHODS if method != settings.method]
        with self.compare.hold_sync():
            self.compare.notes = [METHOD_HELP[method] for method in others]
            self.compare.colours = [METHOD_COLOURS[method] for method in others]
            self.compare.set_options({method: METHOD_LABELS[method] for method in others}, settings.compare)

    def _explain(self, settings: Settings) -> None:
        days = len(settings.own_study.samples) if settings.own_study else settings.samples
        for kind, slider in self.epsilons.items():
            slider.help = _asked(settings, settings.risk.epsilon[kind], days)
        self.system_epsilon.help = _asked(settings, settings.system_epsilon or 0.0, days)
        self.as_one.help = "A day then fails if any resource does."
        if settings.risk.groups and settings.system_epsilon is None:
            names = listed(group.name for group in settings.risk.groups)
            self.as_one.help = f"In place of the study's groups, whose members ignore these sliders: {names}."
        horizon = HORIZONS[settings.horizon]
        slots = f"{horizon.slots} slots of {60 * horizon.slot_hours:g} minutes"
        self.horizon.help = f"{slots}, from {horizon.start_hour:02.0f}:00."
        self.compare.help = "Each gets a row in the table, and a curve."
        if settings.is_large:
            self.compare.help += " On a study this large, Algorithms 1 and 2 and Exact take many minutes."
        self.method.help = f"{METHOD_HELP[settings.method]}."
        if (study := self.study) is None:
            self.case.help = "The system to dispatch: its generators, lines, farms and distribution networks."
        else:
            sites = {
                "generator": len(study.grid.units),
                "farm": len(study.renewables),
                "ADN": len(study.adns),
            }
            counts = [counted(count, noun) for noun, count in sites.items() if count]
            self.case.help = f"{listed(counts)}{' (active distribution networks)' * bool(study.adns)}."
            for name in PRICES:
                self.numbers[name].hint = f"{getattr(study, name):g}"

    def _by(self, change: Callable[..., Settings]) -> Callable[..., object]:
        """The listener that makes `change(settings, value)` the new settings."""
        return lambda *values: self._on_change(change(self.settings, *values))

    def _setter(self, name: str) -> Callable[[Any], object]:
        return self._by(lambda settings, value: replace(settings, **{name: value}))

    def _secure(self, name: str, value: object) -> None:
        self._on_change(self.settings.with_security(**{name: value}))

    def _move(self, axis: Axis, value: float) -> None:
        self._on_change(self.settings.with_risk(axis.risk_at(self.settings.risk, value)))

    def _split_rho(self, by_kind: bool) -> None:
        risk = self.settings.risk
        # The least of the three is the one that all kinds are known to bear.
        risk = risk if by_kind else Axis().risk_at(risk, min(risk.rho[kind] for kind in KINDS))
        self._on_change(replace(self.settings, risk=risk, rho_by_kind=by_kind))

    def _join_budgets(self, as_one: bool) -> None:
        strictest = min(self.settings.risk.epsilon[kind] for kind in KINDS)
        self._on_change(self.settings.with_system_epsilon(strictest if as_one else None))


def _number(name: str) -> ui.Number:
    (label, help, unit), (low, high) = _NUMBERS[name], (RANGES | SECURITY_RANGES)[name]
    box = ui.Number(label, None, help=help, unit=unit, min=low, max=high)
    box.step, box.hint = 1 if isinstance(low, int) else None, "Not allowed" * (name in EMERGENCY_PRICES)
    box.optional = box.step is None and name != "emergency_rating"
    return box


def _asked(settings: Settings, epsilon: float, days: int) -> str:
    """What an ε means, in the headline's terms."""
    share = f"Asks for {100 * (1 - epsilon):.4g} %"
    if METHODS[settings.method].calibrates:
        return f"{share} on unseen days."
    allowed = allowed_violations(epsilon, days) or "none"
    return f"{share}: {allowed} of {counted(days, 'sample day')} may fail."
