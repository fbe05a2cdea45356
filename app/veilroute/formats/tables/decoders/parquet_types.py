"""What a Parquet file's schema says of its cells, beyond their Arrow types."""

import pyarrow as pa
import pyarrow.parquet as pq

# In nanoseconds, a time beyond the years 1678 to 2262 would wrap round to another date.
INT96_UNIT = {"coerce_int96_timestamp_unit": "us"}


def with_zones(file: pq.ParquetFile, batch: pa.RecordBatch) -> pa.RecordBatch:
    """INT96, as Spark, Hive and Impala write it, is an instant. Arrow gives it no zone."""
    instants = {leaf.path for leaf in file.schema if leaf.physical_type == "INT96"}
    for at, field in enumerate(batch.schema):
        if field.name in instants and pa.types.is_timestamp(field.type):
            in_utc = batch[at].view(pa.timestamp(field.type.unit, "UTC"))
            batch = batch.set_column(at, field.name, in_utc)
    return batch
