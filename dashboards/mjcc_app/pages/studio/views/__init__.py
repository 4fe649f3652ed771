"""The Studio's views. To add one, write a `View` and name it here. Its title goes into links."""

from mjcc_app.pages.studio.views.dispatch import AdnView, NetworkView, ScheduleView, SecurityView
from mjcc_app.pages.studio.views.methods import CurvesView, IterationsView
from mjcc_app.pages.studio.views.reliability import CautionView, FailuresView, RiskView
from mjcc_app.pages.studio.views.tuning import TuningView
from mjcc_app.pages.studio.views.view import View

VIEWS: dict[str, type[View]] = {
    "Cost and reliability": CurvesView,
    "Failures": FailuresView,
    "ADN energy": AdnView,
    "Iterations": IterationsView,
    "Network": NetworkView,
    "Schedule": ScheduleView,
    "Security": SecurityView,
    "Risk": RiskView,
    "Cost of caution": CautionView,
    "Tuning": TuningView,
}
LEADING_VIEWS = 5
"""That many have a tab of their own, and the others are under More."""
