"""The files that `aggregate` is pointed at, on disk or in S3, named as `traces` would name them."""

import glob
import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

import click
from fsspec.utils import glob_translate

from veilroute import limits
from veilroute.cli import gps_files
from veilroute.cli.failures import Exit, Failure
from veilroute.onsite.cluster.files import File
from veilroute.onsite.cluster.object_store import SCHEMES, ObjectStore

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def lake_files(arguments: Sequence[str], options: dict[str, Any]) -> list[File]:
    urls = [each for each in arguments if each.startswith(SCHEMES)]
    paths = [each.removeprefix("file://") for each in arguments if each not in urls]
    if other := next((each for each in paths if _URL.match(each) or each == "-"), None):
        raise click.BadParameter(f"{other!r}: Give files, folders, patterns or s3:// URLs.")
    given, objects = gps_files.local_paths(paths), [each for url in urls for each in _objects(url)]
    files = [*_on_disk(given), *_in_stores(objects)]
    is_named = len(files) == 1 and files[0].location in [*map(str, given), *(t for _, t in objects)]
    if is_named and not gps_files.needs_path(posixpath.basename(files[0].name), options):
        files = [replace(files[0], name="")]
    else:
        gps_files.require_many_allowed(options)
    if large := next((each for each in files if each.size > limits.MAX_MEMBER_BYTES), None):
        raise Failure(
            Exit.BAD_INPUT,
            "too_large",
            f"{large.location!r} is larger than {limits.MAX_MEMBER_BYTES // limits.MIB:,} MiB, the "
            "limit for one file. Cut it anywhere between rows, and give each part the header.",
        )
    return files


def _on_disk(given: list[Path]) -> Iterator[File]:
    for name, path in (gps_files.files_in(given) if given else {}).items():
        try:
            yield File(name, str(path), path.stat().st_size)
        except OSError as error:
            raise click.BadParameter(f"{str(path)!r}: {error.strerror}") from None


def _in_stores(objects: list[tuple[File, str]]) -> list[File]:
    """As on disk, a name begins with the folder that was given, or that a named file lies in."""
    named = [PurePosixPath("/", given) for _, given in objects]
    tops = [
        path.parent.parent if file.location == given else path.parent
        for path, (file, given) in zip(named, objects, strict=True)
    ]
    root = posixpath.commonpath(set(tops) or ["/"])
    files = {file.location: file for file, _ in objects}
    return [
        replace(files[path], name=posixpath.relpath(f"/{path}", root))
        for path in sorted(files, key=lambda path: path.split("/"))
    ]


def _objects(url: str) -> Iterator[tuple[File, str]]:
    """Each with the object or the folder by which the URL names it."""
    path = url.partition("://")[2].strip("/")
    fixed = "/".join(takewhile(lambda part: not glob.has_magic(part), path.split("/")))
    if not fixed:
        raise click.BadParameter(f"{url!r}: Name a bucket, as in s3://lake/gps.")
    try:
        store = ObjectStore.of_bucket(fixed.partition("/")[0])
        sizes = store.sizes(fixed)
    except (OSError, ValueError) as error:
        raise Failure(
            Exit.BAD_INPUT,
            "unreadable_file",
            f"Cannot list {url!r}: {error} Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, "
            "AWS_REGION and AWS_ENDPOINT_URL.",
        ) from None
    gps_files.doubt_folder({part for each in sizes for part in each[len(fixed) :].split("/")})
    is_found = False
    for location, size in sizes.items():
        parts = location.split("/")
        above = ("/".join(parts[:depth]) for depth in range(len(parts), 0, -1))
        given = next(filter(_matcher(path), above), None)
        if given and not any(map(gps_files.is_clutter, location[len(fixed) :].split("/"))):
            is_found = True
            yield File("", location, size, store), given
    if not is_found:
        raise click.BadParameter(f"{url!r}: No such object, and none lies below it.")


@cache
def _matcher(pattern: str) -> Callable[[str], bool]:
    """A name may itself have brackets."""
    translated = re.compile(glob_translate(pattern))
    return lambda path: path == pattern or translated.match(path) is not None
