"""Chance constraints for users' own cvxpy problems."""
