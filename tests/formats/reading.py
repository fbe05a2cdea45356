"""Short ways to run the readers on fixtures and on text."""

import io
import json
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import osmium
import pytest

from tests.support.paths_releases import trips_policy
from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.export import edge_records, node_records
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions, TripOptions, WeightOptions
from veilroute.privacy.policy import Policy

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


def ingested(spec, body, options, is_json=False, cores=1):
    """What the core makes of it, and for trips and traces, the columns of their true times."""
    groups = []
    upload = Upload(lambda: as_bytes(body), options, is_json)
    read = ingest(spec, upload, Matching(cores), groups.append)
    assert "failed" not in read.receipt.dropped, "a reader raised"
    names = ("contributor", "edge", "seconds", "entered_at")
    return read, [np.concatenate([[], *(group[name] for group in groups)]) for name in names]


def told(read):
    return read.receipt.document() | {"warnings": read.receipt.warnings()}


def read_weights(
    body, network, is_json=False, allow_negative=False, counts=False, slots=None, period=None,
    **options,
):  # fmt: skip
    policy = Policy("counts" if counts else "weights", 1, None, allow_negative, slots=slots)
    return ingested(Spec(network, policy, period), body, WeightOptions(**options), is_json)[0]


def weights(body, network, is_json=False, **options):
    return read_weights(body, network, is_json, **options).secret.tolist()


def weights_receipt(body, network, **options):
    return told(read_weights(body, network, **options))


def read_trips(body, network, slots=None, period=None, **options):
    spec = Spec(network, replace(trips_policy(network), slots=slots), period)
    return ingested(spec, body, TripOptions(**options))


def trips(body, network, **options):
    """Contributors are numbered from 0, as they first come in the rows that are used."""
    owners, edges, seconds, _ = read_trips(body, network, **options)[1]
    return [(int(o), int(e), s) for o, e, s in zip(owners, edges, seconds.tolist(), strict=True)]


def trips_receipt(body, network, **options):
    return told(read_trips(body, network, **options)[0])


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
