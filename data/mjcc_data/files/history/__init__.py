"""Wind and PV records, from operators' exports and users' own tables."""

from mjcc_data.files.history.options import UNITS, HistoryOptions
from mjcc_data.files.history.read import Reading, inspect_history, read_history

__all__ = ["UNITS", "HistoryOptions", "Reading", "inspect_history", "read_history"]
