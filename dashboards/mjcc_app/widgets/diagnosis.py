"""Why there is no dispatch, and the fixes that were verified, each one click away."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from markupsafe import Markup

from mjcc.analysis.recent import Recent
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_core.chance.methods import METHODS
from mjcc_core.words import money, percent

if TYPE_CHECKING:
    from mjcc.analysis.diagnosis import Conflict, Diagnosis, Fix


class DiagnosisPanel(ui.Box):
    """`on_apply` gets the chosen fix."""

    def __init__(self, on_apply: Callable[["Fix"], object]) -> None:
        self._on_apply = on_apply
        self._key: tuple[str, ...] | None = None
        self._known: Recent[Diagnosis] = Recent(8)
        self._name = ""
        self.diagnosis: Diagnosis | None = None
        self.runner = ui.Runner(on_idle=self._finished)
        self._verdict, self._note = ui.Notice(), ui.Text(classes="mj-help")
        self._conflicts, self._others = ui.Text(), ui.Text()
        self._more = ui.Fold("More conflicts", self._others)
        self._offers: list[_Offer] = []
        self._fixes = ui.Box()
        self._again = ui.Button("Carry on searching", self._start, hidden=True)
        self._why = ui.card(self._conflicts, self._more, title="What is in conflict")
        help = "Each fix was solved, and its dispatch checked."
        search = self._note, self.runner.progress, self._again
        cure = ui.card(self._fixes, *search, title="What would fix it", help=help)
        super().__init__(self._verdict, self.runner.notice, ui.columns(self._why, cure), hidden=True)

    def show(self, result: Result | None, name: str = "") -> None:
        """Explain a result without a dispatch. Any other, or None, takes the panel off the page."""
        self._name = name
        self.hidden = result is None or result.dispatch is not None
        key = None
        if result is not None and not self.hidden:
            key = result.study.fingerprint, result.method, result.status, str(result.confidence)
        if key != self._key:
            self._key = key
            self.runner.abandon()
            if key is not None and result is not None:
                self._result = result
                self._draw(self._known.get(key))
                if self.diagnosis is None:
                    self._start()
                else:
                    self._finished()
        elif key is not None:
            self._draw_verdict()

    def _start(self) -> None:
        result, key = self._result, self._key
        self._again.hidden = True

        def work(job: ui.Job) -> "Diagnosis":
            from mjcc.analysis.diagnosis import diagnose

            return diagnose(result, **job.watch(partial(job.publish, self._draw)))

        self.runner.start(
            work, lambda found: self._draw(self._known.put(key, found)), stage="Looking for the cause"
        )

    def _draw_verdict(self) -> None:
        title = self._name and f"{self._name}, by the {METHOD_LABELS[self._result.method]} method"
        verdict = self.diagnosis.headline if self.diagnosis else "Finding out why…"
        self._verdict.show(verdict, "warning", title=title)

    def _draw(self, diagnosis: "Diagnosis | None") -> None:
        self.diagnosis = diagnosis
        self._draw_verdict()
        conflicts, fixes = (diagnosis.conflicts, diagnosis.fixes) if diagnosis else ((), ())
        self._why.hidden = False
        # Conflicts with one cause read alike, so the first stands for the others.
        firsts = {conflict.cause: conflict for conflict in reversed(conflicts)}
        leading = [each for each in conflicts if firsts[each.cause] is each]
        others = [each for each in conflicts if firsts[each.cause] is not each]
        self._conflicts.show(_listed(leading) or "Looking…")
        self._others.show(_listed(others))
        self._more.hidden, self._more.toggle.label = not others, f"{len(others)} more like this"
        self._offers += [_Offer(self._on_apply) for _ in fixes[len(self._offers) :]]
        for offer, fix in zip(self._offers, fixes, strict=False):
            offer.show(fix)
        self._fixes.children = self._offers[: len(fixes)]
        self._note.show("")

    def _finished(self) -> None:
        self._again.hidden = complete = self._known.get(self._key) is not None
        self._why.hidden = not (self.diagnosis and self.diagnosis.conflicts)
        if complete and self.diagnosis and not self.diagnosis.fixes:
            self._note.show("No change that was tried gives a dispatch.")


class _Offer(ui.Box):
    def __init__(self, on_apply: Callable[["Fix"], object]) -> None:
        self._text = ui.Text()
        self._button = ui.Button("Apply", lambda: on_apply(self._fix), kind="primary")
        super().__init__(self._text, self._button, classes="mj-offer")

    def show(self, fix: "Fix") -> None:
        self._fix, result = fix, fix.result
        # A proof can take minutes, so such a fix is solved only far enough to bound its cost.
        is_bound = METHODS[result.method].exhaustive
        note = f"Then it costs {'at most ' * is_bound}{money(result.cost or 0)}"
        if result.system_reliability is not None and not is_bound:
            note += f", and the whole system holds on {percent(result.system_reliability)} of unseen days"
        note += f", after buying {result.bought_in_words}." if result.bought_in_words else "."
        self._text.show(Markup('<strong>{}</strong><p class="mj-help">{}</p>').format(fix.text, note))
        self._button.help = fix.text


def _listed(conflicts: "list[Conflict]") -> Markup:
    item = Markup("<p><strong>{0.cause.value}:</strong> {0.text}</p>")
    return Markup().join(item.format(conflict) for conflict in conflicts)
