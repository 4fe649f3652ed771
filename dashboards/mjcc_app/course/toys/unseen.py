"""Toys for reliability on unseen days, and for choosing ρ by cross-validation."""

import numpy as np

from mjcc.figures.style import ACCENT, BAD, INK, PALETTE, RULE, Figure, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import unseen
from mjcc_app.course.experiments.unseen import HISTORIES, TARGET, Operators
from mjcc_app.course.toys.marks import bars, bundle, cards, dots, line, rule
from mjcc_app.course.toys.toy import Toy
from mjcc_core.arrays import Floats
from mjcc_core.progress import Monitor
from mjcc_core.words import percent


def _days_slider(days: int) -> ui.Slider:
    return ui.Slider(
        "Past days n", days, stops=[5, 10, 20, 50, 100, 200, 400], step=1, help="The length of the history."
    )


def _histogram(reliability: Floats) -> Figure:
    counts, edges = np.histogram(100 * reliability, bins=40, range=(0, 100))
    return figure(
        [bars((edges[:-1] + edges[1:]) / 2, counts, "Operators", tint(ACCENT, 0.55))],
        x="Unseen days without a shortage (%)",
        y="Operators",
        bargap=0.1,
        xaxis={"range": [0, 100]},
        shapes=[rule(x=100 * TARGET, text=f"Target: {percent(TARGET)}", colour=INK)],
    )


class UnseenDays(Toy):
    stage = "Sampling days"

    def __init__(self, days: int) -> None:
        rho = ui.Slider(
            "Safety margin ρ", 0.0, min=0, max=20, step=0.5, unit="MW", help="Added to each hour's reserve."
        )
        self.stats = ui.Stats()
        self.one = ui.Plot(
            "One operator's reserve", help="With forty days that it has never seen.", height=250
        )
        self.all = ui.Plot(
            f"{HISTORIES} operators", help="The same rule and climate, but each has its own past.", height=250
        )
        super().__init__([_days_slider(days), rho], [self.stats, cards(self.one, self.all)])

    def compute(self, monitor: Monitor, days: int, rho: float) -> tuple[Operators, float]:
        return unseen.operators(days), rho

    def draw(self, answer: tuple[Operators, float]) -> None:
        operators, rho = answer
        held = operators.reliability(rho)
        self.headline.show(
            f"Reserves that cover all {operators.days} past days, with ρ = {rho:g} MW, get through "
            f"{percent(held.mean())} of unseen days on average."
        )
        self.stats.show(
            [
                ui.Stat("Unluckiest operator", percent(held.min()), "of unseen days"),
                ui.Stat("Luckiest operator", percent(held.max()), "of unseen days"),
                ui.Stat(
                    "Mean reserve", f"{operators.reserve_mw.mean() + rho:.1f} MW", "what reliability costs"
                ),
            ]
        )
        days, reserve = unseen.shortfalls_mw(True)[:40], operators.reserve_mw[0] + rho
        short, clock = (days > reserve).any(axis=1), np.arange(1, days.shape[1] + 1)
        traces = [
            bundle(clock, days[~short], "Covered", RULE),
            bundle(clock, days[short], "Runs short", tint(BAD, 0.6)),
            line(clock, reserve, "Reserve", ACCENT, width=3),
        ]
        self.one.show(figure(traces, x="Hour", y="Wind shortfall (MW)"))
        self.all.show(_histogram(held))


class CrossValidation(Toy):
    stage = "Sampling days"

    def __init__(self) -> None:
        operator = ui.Slider(
            "Operator", 1, min=1, max=HISTORIES, step=1, help="Another history of the same length."
        )
        everyone = ui.Checkbox("Show all operators", help="Each at the ρ that it chose.")
        self.one = ui.Plot(
            "One operator's choice", help="It knows only the orange steps. Dashed: its target.", height=250
        )
        self.all = ui.Plot(
            "What the operators really get", help="Each at its own cross-validated ρ.", height=250
        )
        self._all_card = ui.card(self.all)
        super().__init__(
            [_days_slider(20), operator, everyone], [ui.columns(ui.card(self.one), self._all_card)]
        )

    def compute(
        self, monitor: Monitor, days: int, operator: int, everyone: bool
    ) -> tuple[Operators, int, bool]:
        return unseen.operators(days), operator - 1, everyone

    def draw(self, answer: tuple[Operators, int, bool]) -> None:
        operators, own, everyone = answer
        chosen = operators.validated_rho()
        held = operators.reliability(chosen)
        self.headline.show(
            f"Cross-validation tells operator {own + 1} to use ρ = {chosen[own]:.1f} MW. That gets it "
            f"through {percent(held[own])} of unseen days, against {percent(operators.reliability(0)[own])} "
            "with no margin."
        )
        rho = np.linspace(0, 20, 201)
        estimate, truth = (
            100 * (excess[own] <= rho[:, None]).mean(axis=1)
            for excess in (operators.left_out_excess_mw, operators.unseen_excess_mw)
        )
        traces = [
            line(rho, estimate, "Left-out days", PALETTE[1], shape="hv"),
            line(rho, truth, "Unseen days", ACCENT),
            dots([chosen[own]], [100 * held[own]], "Its choice", INK, size=11),
        ]
        shapes = [rule(y=100 * TARGET, colour=INK)]
        self.one.show(
            figure(
                traces,
                x="Safety margin ρ (MW)",
                y="Days without a shortage (%)",
                yaxis={"range": [0, 102]},
                shapes=shapes,
            )
        )
        self.all.show(_histogram(held))
        self._all_card.hidden = not everyone
