"""Transmission grids and their DC power flow."""
