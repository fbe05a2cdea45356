"""Every CSV gives the same result however it was saved."""

import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import contents, fixture, fixtures, load, refusal, town, trips, weights


def network_with(name):
    return lambda body: contents(load(fixtures("edges.csv", "nodes.csv") | {name: body}).network)


READERS = {
    "edges.csv": network_with("edges.csv"),
    "nodes.csv": network_with("nodes.csv"),
    "weights.csv": lambda body: weights(body, town()),
    "trips.csv": lambda body: trips(body, town()),
}
STYLES = {
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"],
    "delimiter": [",", ";", "\t", "|"],
    "decimal": [".", ","],
    "line_end": ["\n", "\r\n", "\r"],
    "blank": [None, [], ["", "", ""]],
    "title": [None, ["Edge list from source to target"], ["Export, 2024", "", ""], ["sep=;"]],
    "header": [str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "],
    "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
}
CLEAN = {key: values[0] for key, values in STYLES.items()}


def saved(name, style):
    header, *records = csv.reader(io.StringIO(fixture(name)))
    rows = [style["title"], style["blank"], list(map(style["header"], header))]
    for record in records:
        rows += [[re.sub(r"\.", style["decimal"], cell) for cell in record], style["blank"]]
    text = io.StringIO(newline="")
    dialect = {key: style[key] for key in ("delimiter", "quoting")}
    writer = csv.writer(text, lineterminator=style["line_end"], **dialect)
    writer.writerows(row for row in rows if row is not None)
    return text.getvalue().encode(style["encoding"])


@pytest.mark.parametrize("name", READERS)
def test_each_way_of_saving_alone(name):
    clean = READERS[name](fixture(name))
    for key, values in STYLES.items():
        for value in values:
            assert READERS[name](saved(name, CLEAN | {key: value})) == clean, (key, value)


@pytest.mark.parametrize("name", READERS)
@given(style=st.fixed_dictionaries({k: st.sampled_from(v) for k, v in STYLES.items()}))
def test_ways_of_saving_together(name, style):
    assert READERS[name](saved(name, style)) == READERS[name](fixture(name))


@given(st.data())
def test_shuffling_rows_changes_no_distance(data):
    def distances(order):
        files = {}
        for name in ("edges.csv", "nodes.csv", "weights.csv"):
            header, *rows = fixture(name).splitlines()
            files[name] = "\n".join([header, *order(rows)])
        times = files.pop("weights.csv")
        network = load(files).network
        nodes = [network.node_index[node] for node in sorted(network.node_ids)]
        return network.topology.graph.distances(nodes, nodes, weights(times, network))

    assert distances(lambda rows: data.draw(st.permutations(rows))) == distances(list)


def test_an_ambiguous_mark_names_the_option_that_settles_it():
    text = "u\tv\tlength\na\tb\t1,234\n"
    detail = refusal(load, text)
    assert "line 2" in detail
    assert "`decimal`" in detail
    assert load(text, decimal="comma").network.length[0] == 1.234
    assert load(text, decimal="point").network.length[0] == 1234


@pytest.mark.parametrize("rows", ["a;b;1.234,5\nb;c;2.000", "a;b;1,234.5\nb;c;2,000"])
def test_another_row_settles_the_mark(rows):
    assert load(f"u;v;length\n{rows}\n").network.length.tolist() == [1234.5, 2000]


def test_another_code_page_is_warned_of_and_can_be_named():
    body = "u,v,name\na,b,Мира\n".encode("cp1251")
    assert any("`encoding`" in warning for warning in load(body).warnings)
    assert load(body, encoding="cp1251").network.name == ["Мира"]


def test_one_contributor_in_two_encodings_stays_one():
    body = "contributor,edge,travel_time\nZoë,7,1\n".encode() + "Zoë,7,2\n".encode("cp1252")
    assert trips(body, town()) == [(0, 1, 1), (0, 1, 2)]
