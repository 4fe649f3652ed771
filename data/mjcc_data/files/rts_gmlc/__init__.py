"""RTS-GMLC, the Reliability Test System of the Grid Modernization Lab Consortium, as it is downloaded."""

from mjcc_data.files.rts_gmlc.download import is_download
from mjcc_data.files.rts_gmlc.read import read_rts_gmlc

__all__ = ["is_download", "read_rts_gmlc"]
