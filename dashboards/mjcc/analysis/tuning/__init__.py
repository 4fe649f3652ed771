"""Choosing ρ by cross-validation, so that each resource meets its 1 − ε on unseen days."""

from mjcc.analysis.tuning.outcome import Tuning
from mjcc.analysis.tuning.search import NothingToTune, tune
from mjcc.analysis.tuning.verdict import Verdict

__all__ = ["NothingToTune", "Tuning", "Verdict", "tune"]
