import pytest

from tests.formats.reading import contents, ends, fixture, load, refusal
from veilroute.formats.networks.network_json import read_network_json

DOCUMENT = fixture("network.json")


def test_a_document_as_a_body_or_as_a_file():
    name, imported = read_network_json(DOCUMENT.encode())
    network = imported.network
    assert (name, network.topology.directed, imported.warnings) == ("town", False, [])
    assert (network.edge_ids, ends(network)) == (["0", "loop"], [("007", "7"), ("7", "7")])
    assert network.baseline.tolist() == [12.5, 0]
    assert contents(load(DOCUMENT).network) == contents(network)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"length"', '"lenght"', "edge 1: 'lenght'"),
        ("12.5", "-1", "edge 0: 'baseline'"),
        ("12.5", "NaN", "edge 0: 'baseline'"),
        ('"loop"', "0", "edge 1: the edge id '0' repeats edge 0"),
        ('"target": 7', '"target": 8', "edge 0: the node '8' is not among `nodes`"),
        ('"directed": false,', "", "'directed'"),
        ('"edges":', '"edges"', "line 3: this is not valid JSON"),
    ],
)
def test_errors_name_the_place(old, new, cause):
    assert cause in refusal(read_network_json, DOCUMENT.replace(old, new).encode())
