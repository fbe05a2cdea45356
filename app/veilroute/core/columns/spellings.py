"""The many ways to name one column of GPS."""

WHOSE = "gps position pos location point fix"


def spelt(prefixes: str, stems: str, suffixes: str) -> list[str]:
    return [
        "_".join(filter(None, (prefix, stem, suffix)))
        for prefix in ["", *prefixes.split()]
        for suffix in ["", *suffixes.split()]
        for stem in stems.split()
    ]
