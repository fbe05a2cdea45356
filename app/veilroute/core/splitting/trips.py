"""An upload of times on edges, as rows of `TIMES`. It is always a table with a header."""

from veilroute.core.columns.trips import trip_columns, trip_header
from veilroute.core.columns.wanted import offering
from veilroute.core.reading.trips import TripReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import TIMES, Opened, read_records
from veilroute.core.spec import Spec
from veilroute.core.splitting.tables import open_rows
from veilroute.formats.options import TripOptions
from veilroute.formats.tables.sources import unpack_body


def open_trips(spec: Spec, body: bytes, options: TripOptions, receipt: Receipt) -> Opened:
    receipt.unit = options.unit or "seconds"
    source = unpack_body("The trips", body)
    if (rows := open_rows(source, options, trip_header(options))) is None:
        return Opened(set())
    with offering(rows.header.columns):
        columns = trip_columns(rows.header, spec, options, receipt)
    records = rows.records(columns, options.where, receipt)
    times = read_records(
        spec, records, TripReader(spec, options, rows.header, columns), TIMES, receipt
    )
    return Opened({rows.header.columns[columns["contributor"]]}, times)
