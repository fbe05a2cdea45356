"""Encodings that need no look beyond a file's first bytes."""

import codecs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The name of an error handler for UTF-8, which reads any other byte as Windows-1252.
STRAY_BYTES = "veilroute_stray_bytes"
# Its five unused bytes stay apart, as Windows keeps them.
_WINDOWS_CHARS = "".join(bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(256))


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WINDOWS_CHARS[n] for n in error.object[error.start : error.end]), error.end


codecs.register_error(STRAY_BYTES, _read_stray_bytes)


def wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None
