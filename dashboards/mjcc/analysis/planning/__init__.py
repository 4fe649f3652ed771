"""Chooses which units are on, and each farm's output limit."""

from mjcc.analysis.planning.plan import NoPlan, Plan, can_be_planned, plan

__all__ = ["NoPlan", "Plan", "can_be_planned", "plan"]
