"""The size that an OpenStreetMap PBF file unpacks to, from the headers of its blocks."""

import io
from pathlib import Path

_DATA_SIZE, _RAW_SIZE = 3, 2
_NUMBER, _BYTES = 0, 2
_MAX_HEADER_BYTES = 64 * 1024


def unpacked_pbf_bytes(path: Path) -> int:
    """osmium holds each block to the size that it declares, and names any damage."""
    total = 0
    with path.open("rb") as file:
        while 0 < (length := int.from_bytes(file.read(4))) <= _MAX_HEADER_BYTES:
            header = file.read(length)
            start = file.tell()
            size = _number_field(io.BytesIO(header), _DATA_SIZE, length)
            total += max(size, _number_field(file, _RAW_SIZE, start + size))
            file.seek(start + size)
    return total


def _number_field(message: io.BufferedIOBase, wanted: int, end: int) -> int:
    """The last value of a protocol buffer's field, or 0."""
    found = 0
    while message.tell() < end and (key := _varint(message)) and key & 7 in (_NUMBER, _BYTES):
        value = _varint(message)
        if key & 7 == _BYTES:
            message.seek(value, io.SEEK_CUR)
        elif key >> 3 == wanted:
            found = value
    return found


def _varint(message: io.BufferedIOBase) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = int.from_bytes(message.read(1))
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value & 0xFFFFFFFF
