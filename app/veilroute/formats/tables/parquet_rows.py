"""A Parquet file as a table of text, for the readers of maps and weights."""

from collections.abc import Iterator, Sequence
from itertools import chain

from veilroute.formats.options import CsvOptions
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.typed_files import parquet_columns, parquet_header


def parquet_table(source: Source, options: CsvOptions) -> Table:
    from veilroute.formats.tables.decoders.cell_text import column_texts  # which loads Arrow

    def texts(wanted: list[int]) -> Iterator[Iterator[Sequence[str]]]:
        for columns in parquet_columns(source, options, wanted):
            yield zip(*(column_texts(each, options.decimal) for each in columns), strict=True)

    header = parquet_header(source, options, [])
    names, count = header.columns, header.declared_rows
    # The header counts as a row, as it does in a sheet.
    rows = enumerate(chain.from_iterable(texts(list(range(len(names))))), start=2)
    filled = ((place, cells) for place, cells in rows if any(cells))
    return Table(
        source.name, names, filled, noun="row", decimal=options.decimal, declared_rows=count
    )
