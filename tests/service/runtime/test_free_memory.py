import platform

import pytest

from veilroute.formats.tables.own_memory import own_memory
from veilroute.limits import MIB
from veilroute.service.runtime.free_memory import shrink_below


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc can be asked to")
def test_freed_memory_does_not_count_and_memory_in_use_does():
    shrink_below(0)
    most_bytes = own_memory().resident_bytes + 32 * MIB
    blocks = [b"x" * (MIB // 16) for _ in range(1024)]
    assert not shrink_below(most_bytes)
    # The blocks that stay keep the heap from shrinking by itself.
    blocks = blocks[31::32]
    assert own_memory().resident_bytes > most_bytes
    assert shrink_below(most_bytes)
