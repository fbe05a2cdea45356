"""Which options apply to each format of GPS. The others are refused, never ignored."""

import re

from veilroute.core.columns import places, times
from veilroute.core.columns.file_names import ARCHIVE_NAME, BY_NAME, FILE, GPX_NAME
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, refuse_options

NAME = "The traces"
_EVERYWHERE = {
    "format",
    "compression",
    "contributor_column",
    "folder_depth",
    "accuracy_m",
    "max_gap_s",
    "stop_s",
}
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
    if layout == "gpx" and options.contributor_column not in (None, *BY_NAME):
        raise InvalidInput(
            f"{NAME} are GPX, which has no column {options.contributor_column!r}: each file is one "
            "contributor, unless `contributor_column` is 'folder' or 'file_name'.",
            option="contributor_column",
            candidates=list(BY_NAME),
        )


def require_for_archive(names: list[str], options: TraceOptions) -> None:
    """What no file of it could take is refused, rather than each file being dropped."""
    if options.folder_depth and "folder" not in dict(options).values():
        raise _no_folders()
    if options.format == "gpx" or (names and all(map(GPX_NAME.search, names))):
        require_options("gpx", options)
    elif options.format:
        require_options(options.format.removesuffix("l"), options)


def is_one_persons(options: TraceOptions, path: str) -> bool:
    """Whether a file in an archive holds one contributor's records alone."""
    is_gpx = options.format == "gpx" or GPX_NAME.search(path) is not None
    return (is_gpx or options.contributor_column in BY_NAME) and not ARCHIVE_NAME.search(path)


def require_path(path: str, cells: dict[str, str], options: TraceOptions) -> None:
    """`cells` are what the options take from a file's `path`, which only an archive gives."""
    is_dated = options.date_column in cells
    if not path and (cells.keys() - {FILE} or is_dated):
        raise InvalidInput(
            f"{NAME} are a single file, which comes without its name or its folder, and has no "
            f"such column. To use {options.date_column if is_dated else max(cells)!r}, send it in "
            "a zip or tar file."
        )
    if cells.get("folder") == "":
        raise InvalidInput("It lies in no folder, so 'folder' names nothing. Move it into one.")
    if options.folder_depth and "folder" not in cells:
        raise _no_folders()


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


def _no_folders() -> InvalidInput:
    return InvalidInput(
        "The option `folder_depth` needs an archive and `contributor_column=folder`."
    )


def _other_format(chosen: str | None) -> InvalidInput:
    return InvalidInput(f"{NAME} do not begin as {chosen} does. Check the option `format`.")
