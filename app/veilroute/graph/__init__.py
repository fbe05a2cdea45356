"""The public map as flat arrays, and algorithms on it."""

import sys

# igraph loads Matplotlib if it can, to draw with. That would be a quarter of every process's
# start-up, and None here makes that import fail at once.
if "matplotlib" not in sys.modules:
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        import igraph  # noqa: F401
    finally:
        del sys.modules["matplotlib"]
