"""Handing an upload to osmium, which reads from disk and can crash on a damaged PBF file."""

import shutil
import tempfile
from pathlib import Path

from veilroute.formats.networks.osm.deletions import Deletions
from veilroute.formats.networks.osm.pbf_size import unpacked_pbf_bytes
from veilroute.formats.networks.osm.roads import Roads
from veilroute.formats.networks.osm.ways import read_roads
from veilroute.formats.tables.allowance import check_unpacked
from veilroute.formats.tables.confinement import Decoder
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.xml_text import xml_blocks

_PBF = Decoder(
    "veilroute.formats.networks.osm.ways:read_pbf",
    "is not valid OpenStreetMap data: a block is damaged.",
    growth=None,
)


def roads_of(text: Text, is_pbf: bool) -> Roads:
    if is_pbf and text.source.path:
        return _read_pbf(text.source.path.resolve(), text.name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map"
        deletions = Deletions()
        with path.open("wb") as copy:
            if is_pbf:
                with text.source.open() as stream:
                    shutil.copyfileobj(stream, copy)
            else:
                blocks = deletions.hidden(xml_blocks(text))
                copy.writelines(block.encode(errors="replace") for block in blocks)
        roads = _read_pbf(path, text.name) if is_pbf else read_roads(str(path), "osm", text.name)
        roads.deleted_count = deletions.count
        return roads


def _read_pbf(path: Path, name: str) -> Roads:
    """In a process of its own: a zero byte in a tag sends osmium past the end of its buffer."""
    check_unpacked(name, unpacked_pbf_bytes(path), path.stat().st_size)
    roads: Roads = _PBF.run(name, 0, str(path))
    return roads
