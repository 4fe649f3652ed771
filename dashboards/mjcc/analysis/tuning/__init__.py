"""Choosing ρ by cross-validation, so that each resource meets its 1 − ε on unseen days."""

from mjcc.analysis.tuning.outcome import Tuning, Verdict
from mjcc.analysis.tuning.search import NothingToTune, tune

__all__ = ["NothingToTune", "Tuning", "Verdict", "tune"]
