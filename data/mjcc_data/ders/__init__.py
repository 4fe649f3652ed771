"""Devices, and the feeder that turns them into an ADN's bounds."""
