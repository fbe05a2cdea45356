"""Short ways to run the readers on fixtures and on text."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import osmium
import pytest

from veilroute.curator.readers.trips import read_trips
from veilroute.curator.readers.weights import read_weights
from veilroute.errors import InvalidInput
from veilroute.formats.export import edge_records, node_records
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions, TripOptions, WeightOptions

FIXTURES = Path(__file__).parent / "fixtures"
CASES = Path(__file__).parent / "cases"
# A thousandth of a degree along the equator.
STEP_M = 111.195


def fixture(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def fixtures(*names):
    return {name: fixture(name) for name in names}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def town_pbf():
    """Without compression, so that damage reaches the parser and not only a checksum."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "town.pbf"
        with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
            for entity in osmium.FileProcessor(FIXTURES / "town.osm"):
                writer.add(entity)
        return path.read_bytes()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def load_paths(paths, **options):
    return read_network([InputFile(path.name, path) for path in paths], ImportOptions(**options))


def load(files, **options):
    """`files` maps names to text or bytes, or is the content of one file."""
    named = files if isinstance(files, dict) else {"upload": files}
    with tempfile.TemporaryDirectory() as folder:
        inputs = [InputFile(name, Path(folder) / str(at)) for at, name in enumerate(named)]
        for file in inputs:
            file.path.write_bytes(as_bytes(named[file.name]))
        return read_network(inputs, ImportOptions(**options))


def case(name):
    return (CASES / name).read_bytes()


def triangle():
    """Edges 1, 2 and 3: 500, 800 and 1,000 m, which take 36, 58 and 72 s."""
    return load(case("base-edges.csv")).network


def line(points, **properties):
    geometry = {"type": "LineString", "coordinates": points}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def town():
    return load(fixtures("edges.csv", "nodes.csv")).network


def weights(body, network, is_json=False, allow_negative=False, counts=False, **options):
    chosen = WeightOptions(**options)
    read = read_weights(as_bytes(body), is_json, network, chosen, allow_negative, counts)
    return read.values.tolist()


def weights_receipt(body, network, counts=False, **options):
    chosen = WeightOptions(**options)
    receipt = read_weights(as_bytes(body), False, network, chosen, counts=counts).receipt
    return receipt.document() | {"warnings": receipt.warnings()}


def trips(body, network, **options):
    """Contributors are numbered from 0, as they first come in the rows that are used."""
    rows, _ = read_trips(as_bytes(body), network, TripOptions(**options))
    ranks = {}
    owners = [ranks.setdefault(owner, len(ranks)) for owner in rows.contributor.tolist()]
    return list(zip(owners, rows.edge.tolist(), rows.travel_time.tolist(), strict=True))


def trips_receipt(body, network, **options):
    receipt = read_trips(as_bytes(body), network, TripOptions(**options))[1]
    return receipt.document() | {"warnings": receipt.warnings()}


def ends(network):
    return [(edge["source"], edge["target"]) for edge in edge_records(network)]


def contents(network):
    return network.topology.directed, list(node_records(network)), list(edge_records(network))


def warned(imported, words):
    warnings = imported["warnings"] if isinstance(imported, dict) else imported.warnings
    return any(words in warning for warning in warnings)


def refusal(read, *args, **kwargs):
    with pytest.raises(InvalidInput) as caught:
        read(*args, **kwargs)
    return caught.value.detail
