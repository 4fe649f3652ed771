"""The Studio's views. To add one, write a `View` and name it here. Its title goes into links."""

from mjcc_app.pages.studio.views.adn import AdnView
from mjcc_app.pages.studio.views.caution import CautionView
from mjcc_app.pages.studio.views.curves import CurvesView
from mjcc_app.pages.studio.views.failures import FailuresView
from mjcc_app.pages.studio.views.iterations import IterationsView
from mjcc_app.pages.studio.views.network import NetworkView
from mjcc_app.pages.studio.views.risk import RiskView
from mjcc_app.pages.studio.views.schedule import ScheduleView
from mjcc_app.pages.studio.views.security import SecurityView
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
