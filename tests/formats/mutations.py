"""Seeded damage to a file: to its bytes, its words and its lines."""

import re

_WORDS = [
    b"", b" ", b"0", b"-1", b"1.5", b"1,5", b"1e308", b"1e999", b"1e-320", b"NaN", b"-inf",
    b"9" * 19, b"9" * 5000, b"null", b"true", b"[]", b"{}", b"[[]]", b'""', b'"', b"<", b"&x;",
    b"\\ud800", b"\\u0000", b"\0", b"\xff\xfe", "²".encode(), "٣".encode(), b",", b";", b"\t",
    b"\n",
]  # fmt: skip
_TOKEN = re.compile(rb'"[^"\n]*"|\[[^\[\]]*\]|\{[^{}]*\}')
_WORD = re.compile(rb"[\w.-]+")


def mutated(data, rng, keep_size=False):
    for _ in range(rng.choice([1, 1, 2, 4])):
        damage = _flip if keep_size else rng.choice([_flip, _cut, _lines, *[_replace] * 5])
        data = damage(data, rng) if data else data
    return data


def _flip(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + bytes([rng.choice([0, 255, rng.randrange(256)])]) + data[at + 1 :]


def _cut(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + data[at + rng.choice([1, 10, len(data)]) :]


def _lines(data, rng):
    lines = data.split(b"\n")
    lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
    return b"\n".join(lines)


def _replace(data, rng):
    found = list(rng.choice([_WORD, _WORD, _TOKEN]).finditer(data)) or list(_WORD.finditer(data))
    if not found:
        return data
    old, new = rng.choice(found), rng.choice([rng.choice(_WORDS), rng.choice(found)[0]])
    if rng.random() < 0.2:
        return data.replace(old[0], new)
    return data[: old.start()] + new + data[old.end() :]
