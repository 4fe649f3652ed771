"""The one reader of users' tables, however they were saved, and the one CSV writer."""

from mjcc_data.files.tables.options import TableOptions
from mjcc_data.files.tables.read import read_table
from mjcc_data.files.tables.source import Source, Upload, decode_text, load, name_of
from mjcc_data.files.tables.table import Table
from mjcc_data.files.tables.write import csv_bytes

__all__ = [
    "Source",
    "Table",
    "TableOptions",
    "Upload",
    "csv_bytes",
    "decode_text",
    "load",
    "name_of",
    "read_table",
]
