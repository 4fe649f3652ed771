"""Gives freed memory back to the system."""

import ctypes
import sys


def release_freed_memory() -> None:
    """Remembered results lie scattered between the large blocks that each solve frees, and glibc keeps those
    blocks unless it is asked: about half a megabyte for every change of a control."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
