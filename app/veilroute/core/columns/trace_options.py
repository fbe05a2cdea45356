"""Which options apply to each format of GPS. The others are refused, never ignored."""

import re

from veilroute.core.columns import places, times
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, refuse_options

NAME = "The traces"
_EVERYWHERE = {"format", "compression", "contributor_column", "accuracy_m", "max_gap_s", "stop_s"}
_TAKEN = {
    "csv": set(TraceOptions.model_fields),
    "gpx": _EVERYWHERE | times.GPX_OPTIONS,
    "geojson": _EVERYWHERE | {"trip_column"} | times.GEOJSON_OPTIONS | places.GEOJSON_OPTIONS,
}
_MARKS = {"gzip": b"\x1f\x8b", "xz": b"\xfd7zXZ", "bzip2": b"BZh", "zip": b"PK"}
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z]\w*|!ENTITY)")
_COMMENT = re.compile(r"<!--.*?(?:-->|$)", re.DOTALL)


def require_options(layout: str, options: TraceOptions) -> None:
    if layout == "csv" and options.format not in (None, "csv"):
        raise _other_format(options.format)
    others = [name for name in TraceOptions.model_fields if name not in _TAKEN[layout]]
    refuse_options(options, others, f"traces in {layout}")
    if layout == "gpx" and options.contributor_column not in (None, "file"):
        raise InvalidInput(
            f"{NAME} are GPX, which has no column {options.contributor_column!r}: each file is one "
            "contributor. For GPX, `contributor_column` is 'file' or left out."
        )


def require_packing(body: bytes, compression: str | None) -> None:
    if not body.startswith(_MARKS.get(compression or "", b"")):
        raise InvalidInput(f"{NAME} are not {compression}. Check the option `compression`.")


def require_gpx(head: str) -> None:
    """Of a single file, by its beginning."""
    if head and not head.startswith("<"):
        raise _other_format("gpx")
    if (root := _ROOT.search(_COMMENT.sub("", head))) and root[1] != "gpx":
        if root[1] == "!ENTITY":
            raise InvalidInput(f"{NAME}: XML entities are not expanded. Remove the DOCTYPE.")
        raise InvalidInput(f"{NAME} are XML, but not GPX. Convert them to GPX, CSV or GeoJSON.")


def _other_format(chosen: str | None) -> InvalidInput:
    return InvalidInput(f"{NAME} do not begin as {chosen} does. Check the option `format`.")
