"""MATPOWER case files. They are MATLAB programs; here they are only ever read as data."""

from mjcc_data.files.matpower.read import parse_matpower
from mjcc_data.files.matpower.write import matpower_text

__all__ = ["matpower_text", "parse_matpower"]
