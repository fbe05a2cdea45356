"""Handing an upload to osmium, which reads from disk and can crash on a damaged PBF file."""

import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from veilroute.errors import InvalidInput, Problem
from veilroute.formats.networks.osm.pbf_size import unpacked_pbf_bytes
from veilroute.formats.networks.osm.ways import Roads, read_roads
from veilroute.formats.tables.sources import check_unpacked
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.xml_text import xml_blocks

_CHILD = "import sys, veilroute.formats.networks.osm.ways as ways; ways.report_roads(*sys.argv[1:])"
_CRASHES = ("SIGSEGV", "SIGBUS", "SIGABRT")


def roads_of(text: Text, is_pbf: bool) -> Roads:
    if is_pbf and text.source.path:
        return _read_pbf(text.source.path.resolve(), text.name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map"
        with path.open("wb") as copy:
            if is_pbf:
                with text.source.open() as stream:
                    shutil.copyfileobj(stream, copy)
            else:
                copy.writelines(block.encode(errors="replace") for block in xml_blocks(text))
        return _read_pbf(path, text.name) if is_pbf else read_roads(str(path), "osm", text.name)


def _read_pbf(path: Path, name: str) -> Roads:
    """In a process of its own: a zero byte in a tag sends osmium past the end of its buffer."""
    check_unpacked(name, unpacked_pbf_bytes(path), path.stat().st_size)
    child = subprocess.run([sys.executable, "-P", "-c", _CHILD, path, name], capture_output=True)
    if child.returncode < 0 and signal.Signals(-child.returncode).name in _CRASHES:
        raise InvalidInput(f"{name} is not valid OpenStreetMap data: a block is damaged.")
    if child.returncode:
        log = child.stderr[-2000:].decode(errors="replace")
        raise RuntimeError(f"The PBF reader ended with status {child.returncode}. {log}")
    outcome: Roads | Problem = pickle.loads(child.stdout)
    if isinstance(outcome, Problem):
        raise outcome
    return outcome
