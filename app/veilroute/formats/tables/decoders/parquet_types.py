"""What a Parquet file's schema says of its cells, beyond their Arrow types."""

import pyarrow as pa
import pyarrow.parquet as pq

# In nanoseconds, a time beyond the years 1678 to 2262 would wrap round to another date.
INT96_UNIT = {"coerce_int96_timestamp_unit": "us"}


def with_zones(file: pq.ParquetFile, batch: pa.RecordBatch) -> pa.RecordBatch:
    """INT96, as Spark, Hive and Impala write it, is an instant. Arrow gives it no zone."""
    zoned = {at: _in_utc(kind) for at, kind in enumerate(batch.schema.types)}
    if naive := [at for at, kind in enumerate(batch.schema.types) if kind != zoned[at]]:
        instants = [f"{leaf.path}." for leaf in file.schema if leaf.physical_type == "INT96"]
        for at in naive:
            name = batch.schema[at].name
            if any(path.startswith(f"{name}.") for path in instants):
                batch = batch.set_column(at, name, batch[at].view(zoned[at]))
    return batch


def _in_utc(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_list(kind):
        return pa.list_(kind.value_field.with_type(_in_utc(kind.value_type)))
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_in_utc(field.type)) for field in kind])
    return pa.timestamp(kind.unit, kind.tz or "UTC") if pa.types.is_timestamp(kind) else kind
