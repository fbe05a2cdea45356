"""Packed files, and the limits that hold for every format."""

import bz2
import gzip
import lzma
import tracemalloc
import zlib

import pytest

from tests.formats.reading import contents, fixture, fixtures, load, refusal, town, weights, zipped
from veilroute import limits
from veilroute.errors import TooLarge

PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"file": data}),
}
NETWORKS = [
    "town.osm", "osmnx.graphml", "streets.geojson", "town_net.tntp", "town.gr", "edges.csv",
    "network.json",
]  # fmt: skip


def peak_of_refusal(read, *args):
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge):
            read(*args)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", NETWORKS)
def test_every_format_is_found_in_every_packing_whatever_its_name(name):
    plain = contents(load(fixture(name)).network)
    for pack in PACKERS.values():
        assert contents(load({"data.txt": pack(fixture(name).encode())}).network) == plain


def test_a_zipped_folder_with_its_clutter():
    files = {f"town/{name}": text for name, text in fixtures("edges.csv", "nodes.csv").items()}
    clutter = {"__MACOSX/town/._edges.csv": b"\0\5", "town/README.md": "from, to\nand, more\n"}
    assert contents(load(zipped(files | clutter)).network) == contents(town())


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_a_file_cut_short_is_refused(pack):
    assert "cut short" in refusal(load, pack(fixture("edges.csv").encode())[:-12])


@pytest.mark.parametrize(
    ("upload", "cause"),
    [
        (b"", "It is empty"),
        (b"Minutes of the meeting on 3 May\n", "no known format"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no network in a known format"),
        (zipped({"[Content_Types].xml": "<Types/>"}), "Save the sheet as xlsx or CSV"),
        (fixtures("town.osm") | {"other.osm": fixture("town.osm")}, "one network at a time"),
    ],
    ids=["empty", "prose", "picture", "workbook", "two networks"],
)
def test_what_is_no_network(upload, cause):
    assert cause in refusal(load, upload)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress], ids=["gz", "bz2"])
def test_a_bomb_is_refused_in_bounded_memory(pack):
    bomb = pack(bytes(4 * limits.MIB)) * 2500
    assert peak_of_refusal(load, bomb) < 16 * limits.MIB


def test_a_bomb_is_judged_before_it_is_all_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", limits.MIB)
    # The rest is damaged, and large enough that the upload as a whole is within the ratio.
    with pytest.raises(TooLarge):
        load(gzip.compress(bytes(64 * limits.MIB), 6) + b"damaged" * 100_000)


def test_bombs_in_zip_files_and_in_weights(monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", limits.MIB)
    bomb = zipped({"file": bytes(16 * limits.MIB)})
    assert peak_of_refusal(load, bomb) < 8 * limits.MIB
    assert peak_of_refusal(weights, bomb, town()) < 8 * limits.MIB


def test_a_pbf_bomb_is_refused_by_its_headers():
    def block(kind):
        data = zlib.compress(b"")
        sixteen_mib = b"\x10\x80\x80\x80\x08"
        blob = sixteen_mib + bytes([0x1A, len(data)]) + data
        header = bytes([0x0A, len(kind)]) + kind + bytes([0x18, len(blob)])
        return len(header).to_bytes(4) + header + blob

    with pytest.raises(TooLarge, match="unpacks to too much"):
        load(block(b"OSMHeader") + block(b"OSMData") * 10)


@pytest.mark.parametrize(
    "upload",
    [
        gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"u,v\na,b\n")))),
        zipped(dict.fromkeys(map(str, range(limits.MAX_FILES + 1)), "")),
        '{"features": [' + "[" * 100_000,
        '{"edges": [' + "[" * 50 + "]" * 50 + "]}",
        "<graphml>" + "<a>" * 100,
        '<osm version="0.6"><node id="' + "1" * (limits.MAX_RECORD_CHARS + limits.MIB),
        '{"features": ["' + "a" * (limits.MAX_RECORD_CHARS + limits.MIB),
        "p sp 2 99999999999\na 1 2 1\n",
        "u,v\n" + "a" * (limits.MAX_LINE_CHARS + limits.MIB),
        "u,v" + ",c" * limits.MAX_COLUMNS,
    ],
    ids=[
        "archives",
        "files",
        "geojson",
        "json",
        "xml",
        "value",
        "record",
        "declared",
        "line",
        "columns",
    ],
)
def test_past_a_limit(upload):
    with pytest.raises(TooLarge):
        load(upload)


def test_too_many_rows_are_refused_before_they_are_parsed():
    rows = b"u,v\n" + b"1,2\n" * (limits.MAX_EDGES + 10_000)
    assert peak_of_refusal(load, rows) < 16 * limits.MIB


@pytest.mark.parametrize("limit", ["MAX_NODES", "MAX_EDGES", "MAX_UPLOAD_BYTES"])
@pytest.mark.parametrize("name", NETWORKS)
def test_every_format_keeps_to_the_limits(name, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(TooLarge):
        load(fixture(name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["town.osm", "osmnx.graphml"])
@pytest.mark.parametrize("value", ['"lol"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_not_expanded(name, value, encoding):
    declaration, _, rest = fixture(name).partition("\n")
    text = f"{declaration}\n<!DOCTYPE d [<!ENTITY e {value}>]>\n{rest.replace('Quai', '&e;')}"
    assert "line 2: XML entities are not expanded" in refusal(load, text.encode(encoding))
