"""The hash chain. docs/privacy.md gives the format, so that anyone can recompute it."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

TERM_FIELDS = (
    "network",
    "input",
    "sensitivity",
    "max_weight",
    "allow_negative",
    "trip_bounds",
    "budget",
)
# Hashed only where they are set, so that the chains of datasets without them stay valid.
OPTIONAL_TERMS = ("contributor_column", "slots")
ENTRY_FIELDS = (
    "sequence",
    "release",
    "kind",
    "mechanism",
    "version",
    "period",
    "epsilon",
    "delta",
    "rho",
    "cost",
    "key_id",
    "key_name",
    "created_at",
)
# Only the entry of a pooled release has these, so that all others hash as they always did.
POOL_FIELDS = ("versions", "periods", "all_periods_epsilon")


def digest(value: object) -> str:
    canonical = json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(canonical.encode()).hexdigest()


def first_link(dataset_id: str, terms: Mapping[str, Any]) -> str:
    """The chain starts from the policy and the budget, so an edit to either breaks it."""
    names = [*TERM_FIELDS, *(name for name in OPTIONAL_TERMS if terms.get(name) is not None)]
    first_map = {"network": terms.get("first_network") or terms["network"]}
    return digest([dataset_id, {name: terms[name] for name in names} | first_map])


def hashed_fields(entry: Mapping[str, Any]) -> dict[str, Any]:
    names = [*ENTRY_FIELDS, *(name for name in POOL_FIELDS if entry.get(name) is not None)]
    return {name: entry[name] for name in names}


def next_link(previous: str, entry: Mapping[str, Any]) -> str:
    return digest([previous, hashed_fields(entry)])
