"""S3, and stores that speak it. Each process finds its own credentials, as AWS's tools do."""

import os
from dataclasses import dataclass
from functools import cache

from pyarrow import fs

SCHEMES = ("s3://", "s3a://")


@dataclass(frozen=True)
class ObjectStore:
    endpoint: str | None
    region: str | None

    @classmethod
    def of_bucket(cls, bucket: str) -> "ObjectStore":
        endpoint, region = _endpoint(), _setting("AWS_REGION", "AWS_DEFAULT_REGION")
        return cls(endpoint, region or ("us-east-1" if endpoint else fs.resolve_s3_region(bucket)))

    def sizes(self, path: str) -> dict[str, int]:
        """Of the object at bucket/key, or else of all below it."""
        files = _connected(self)
        found = [files.get_file_info(path)]
        if not found[0].is_file:
            found = files.get_file_info(fs.FileSelector(path, allow_not_found=True, recursive=True))
        return {each.path: each.size for each in found if each.is_file}

    def read(self, path: str) -> bytes:
        with _connected(self).open_input_file(path) as stream:
            content: bytes = stream.read()
        return content


@cache
def _connected(store: ObjectStore) -> fs.S3FileSystem:
    # A worker may know the store by another address.
    return fs.S3FileSystem(endpoint_override=_endpoint() or store.endpoint, region=store.region)


def _endpoint() -> str | None:
    return _setting("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")


def _setting(*names: str) -> str | None:
    return next(filter(None, map(os.environ.get, names)), None)
