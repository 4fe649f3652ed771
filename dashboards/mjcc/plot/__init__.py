"""The dashboard's figures, each as a `plotly.graph_objects.Figure`.

A figure has several panels, and `panel` picks one. Show it by leaving it last in a notebook's cell, change it
with `update_layout`, and save it with `write_html`.
"""

from mjcc.plot.dispatch import adn_energy, network, profile, schedule
from mjcc.plot.methods import cost_reliability, iterations
from mjcc.plot.reliability import failures, forecast_errors, risk, unseen_day

__all__ = [
    "adn_energy",
    "cost_reliability",
    "failures",
    "forecast_errors",
    "iterations",
    "network",
    "profile",
    "risk",
    "schedule",
    "unseen_day",
]


def __dir__() -> list[str]:
    return __all__
