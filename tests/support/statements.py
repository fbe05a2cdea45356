"""Reading a statement as its reader would, and datasets that fill its page."""

import re
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from typing import get_args

import sqlalchemy as sa

from tests.support.api import body, unique
from tests.support.databases import connect
from tests.support.feeds import fork, merge
from tests.support.pools import STREET, days, send, trips
from veilroute.db.tables import datasets, ledger, releases, timestamp, versions
from veilroute.ledger.periods import period_name
from veilroute.privacy.mechanisms.question import Kind


class Page(HTMLParser):
    """`text` is what the body shows, with single spaces. `rows` are its tables' cells."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.rows, self._parts = html, [], [], []
        self.feed(html)
        self.text = _spaced(self._parts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "body":
            self._parts = []
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._parts.append(" ")
            self._cell = len(self._parts)

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(_spaced(self._parts[self._cell :]))

    def handle_data(self, data):
        self._parts.append(data)

    def row(self, start):
        (found,) = (row for row in self.rows if row[0].startswith(start))
        return found

    @property
    def command(self):
        return re.search(r"run: (veilroute .*?) It ", self.text)[1]

    @property
    def notices(self):
        """What stands in the box at the top."""
        return self.text.partition("noise was added.")[2].partition("Who is protected")[0].strip()


def statement(api, dataset):
    response = api.get(f"/v1/datasets/{dataset}/statement")
    assert response.status_code == 200, response.text
    return Page(response.text)


def trips_dataset(api, budget=None, **terms):
    budget = budget or {"epsilon": 1, "delta": 1e-6}
    return api.dataset(api.network(STREET), None, budget, input="trips", sensitivity=None, **terms)


def send_under(api, dataset, column, source=None, on=None):
    """An upload whose contributors are named by this column."""
    header = column.replace('"', '""')
    params = {"contributor_column": column, "source": source, "observed_at": on}
    response = api.post(
        f"/v1/datasets/{dataset}/trips",
        params={name: value for name, value in params.items() if value},
        content=trips(("a", 15), column=f'"{header}"'),
    )
    return body(response, 201)


def pooled_feed(api, **budget):
    """Two fleets over three days, and one release of them all."""
    dataset = trips_dataset(api, {"epsilon": 1, "delta": 1e-6, "period": "day"} | budget)
    for source, on in (("north", 1), ("south", 2), ("north", 3)):
        send(api, dataset, source, on)
    api.release(dataset, 1, delta=1e-6, pool=days(1, 3))
    return dataset


def crowded_feed(server):
    """All that can stand on one page together, with the longest names in the widest letter."""
    api, wide = server.client(), "W" * 52
    limit = {"epsilon": 12.345678, "delta": 0.0012345678, "composition": "advanced"}
    budget = limit | {"period": "hour", "timezone": "America/Argentina/ComodRivadavia"}
    budget["lifetime"] = limit | {"epsilon": 19.345678, "delta": 0.0023456789}
    dataset = trips_dataset(api, budget, id=unique(f"{wide}set"))
    for number, column in enumerate(["trip or folder", *(f"{n}{wide * 4}" for n in range(4))]):
        send_under(api, dataset, column, f"{number}{wide}", "2024-03-01T00:30Z")
    for hour in range(3):
        send_under(api, dataset, column, on=f"2024-04-01T0{hour}:30Z")
    pool = {"from": "2024-04-01T00:00Z", "to": "2024-04-02T00:00Z"}
    api.with_key("analyst", name="W" * 200).release(
        dataset, 1.2345678, delta=1.2345678e-7, pool=pool
    )
    (entry,) = fork(api, dataset)
    kinds = get_args(Kind) * 40
    merge(api, dataset, [entry | {"release": unique("rel"), "kind": kind} for kind in kinds])
    api.settings(dataset, frozen=True, public_routes=True)
    with connect(server) as connection:
        columns = connection.scalar(sa.select(datasets.c.contributor_columns).filter_by(id=dataset))
        older = {"trusts_uploaders": True, "contributor_columns": [None, *columns]}
        connection.execute(datasets.update().filter_by(id=dataset).values(older))
    return dataset


def lengthen(server, dataset, count, sources=300):
    """Copies a dataset's only release and last upload, an hour apart, until it has `count` of each.

    Real ones would take minutes. The copies have no hashes or totals of their own, and the database
    must be without its triggers.
    """
    with connect(server) as connection:
        entry, release, version = (
            connection.execute(sa.select(table).filter_by(dataset=dataset)).all()[-1]._asdict()
            for table in (ledger, releases, versions)
        )
        rows = {releases: [], ledger: [], versions: []}
        for number in range(2, count + 1):
            hour = datetime(2024, 5, 1, tzinfo=UTC) + timedelta(hours=number)
            name, when = f"{dataset}-{number}", {"created_at": timestamp(hour)}
            emptied = {"document": {}, "pruned_at": timestamp(hour)}
            rows[releases].append(release | emptied | {"id": name, "sequence": number})
            copy = {"sequence": number, "release": name, "idempotency_key": None}
            rows[ledger].append(entry | when | copy | {"period": period_name(hour)})
            if number > version["version"]:
                source = {"version": number, "source": f"fleet-{number % sources}"}
                rows[versions].append(version | when | source)
        for table, added in rows.items():
            connection.execute(table.insert(), added)
        lengths = {"chain_length": count, "last_version": count}
        connection.execute(datasets.update().filter_by(id=dataset).values(lengths))


def drop_triggers(server):
    """As whoever controls the database could."""
    with connect(server) as connection:
        if connection.dialect.name == "postgresql":
            for table in ("ledger", "datasets", "accounts"):
                connection.exec_driver_sql(f"ALTER TABLE {table} DISABLE TRIGGER USER")
            return
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        for name in connection.exec_driver_sql(query).scalars().all():
            connection.exec_driver_sql(f"DROP TRIGGER {name}")


def _spaced(parts):
    return " ".join("".join(parts).split())
