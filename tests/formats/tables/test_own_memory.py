from pathlib import Path

import psutil
import pytest

from tests.support.requirements import missing
from veilroute.formats.tables import own_memory


@pytest.mark.parametrize("has_proc", [True, False])
def test_it_agrees_with_psutil(has_proc, monkeypatch, tmp_path):
    if not has_proc:
        if not Path("/bin/ps").exists():
            missing("ps is not installed")
        monkeypatch.setattr(own_memory, "_STATM", tmp_path / "absent")
    ours, theirs = own_memory.own_memory(), psutil.Process().memory_info()
    assert ours == pytest.approx((theirs.vms, theirs.rss), rel=0.1)
