"""How much memory this process has now. `getrusage` knows only the peak."""

import mmap
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

_STATM = Path("/proc/self/statm")


class Memory(NamedTuple):
    virtual_bytes: int
    resident_bytes: int


def own_memory() -> Memory:
    if _STATM.exists():
        sizes, unit_bytes = _STATM.read_bytes(), mmap.PAGESIZE
    else:  # as on macOS
        command = ["/bin/ps", "-o", "vsz=", "-o", "rss=", "-p", str(os.getpid())]
        sizes, unit_bytes = subprocess.check_output(command), 1024
    return Memory(*(int(size) * unit_bytes for size in sizes.split()[:2]))
