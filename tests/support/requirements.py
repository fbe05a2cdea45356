"""Things that a test may need and a laptop may lack. In CI their absence is a failure."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = Path(os.environ.get("VEILROUTE_SHARED_DATA", ROOT.parent / "shared" / "data"))


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip: {reason}")
    pytest.skip(reason)


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        missing(f"{name} is not in the shared data folder (set VEILROUTE_SHARED_DATA)")
    return path
