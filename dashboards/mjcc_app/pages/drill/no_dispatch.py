"""Why a decision gives no dispatch."""

from mjcc.analysis.diagnosis import Diagnosis, diagnose
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Event


def explain(result: Result, notice: ui.Notice, job: ui.Job) -> None:
    """Name the conflict, but stop short of the fixes: finding one is the exercise."""

    def say(text: str) -> None:
        job.publish(lambda: notice.show(text, "warning", title="No dispatch"))

    def show(diagnosis: Diagnosis) -> None:
        say(" ".join([diagnosis.headline, *(conflict.text for conflict in diagnosis.conflicts[:2])]))

    def heard(event: Event) -> None:
        if event.best is not None:
            show(event.best)
            if event.best.conflicts:
                raise Cancelled

    say("These settings give none. Change them, or the method.")
    job.report("Finding out why")
    show(diagnose(result, on_event=heard, cancel=job.cancel))
