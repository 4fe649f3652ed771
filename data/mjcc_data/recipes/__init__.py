"""Recipes that build complete studies."""
