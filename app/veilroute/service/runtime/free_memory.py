"""Giving the system back the memory that a finished task has freed, which allocators hold on to."""

import ctypes
import sys

from veilroute.formats.tables.own_memory import own_memory


def shrink_below(most_bytes: int) -> bool:
    """Whether this process is smaller than that, or could be made so."""
    if own_memory().resident_bytes < most_bytes:
        return True
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # only glibc has it
        trim(0)
    return own_memory().resident_bytes < most_bytes
