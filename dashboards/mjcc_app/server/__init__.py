"""Serves the dashboard through Voila's front end, with one kernel for each open page."""
