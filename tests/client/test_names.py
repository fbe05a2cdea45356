"""What `import veilroute` offers, what that loads, and replies that follow the OpenAPI spec."""

import ast
import inspect
import json
import subprocess
import sys
from pathlib import Path

import veilroute
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY
from veilroute.client import replies

# Programs rely on these. Add to them, and take nothing away.
NAMES = """Budget Changes Client Dataset Error Network Plan Receipt Release Route Spec Sums Table
Upload Version ZoneTable __version__ contributor_ids sum_traces""".split()  # noqa: SIM905
PARAMETERS = {
    "__init__": "url key",
    "close": "",
    "import_network": "id network options",
    "create_dataset": "id network budget options",
    "dataset": "dataset",
    "upload_weights": "dataset weights options",
    "upload_trips": "dataset file options",
    "upload_traces": "dataset file options",
    "spec": "dataset observed_at",
    "upload_sums": "dataset sums source observed_at dry_run idempotency_key",
    "versions": "dataset",
    "plan": "dataset epsilon delta kind pool options",
    "release": "dataset epsilon delta kind pool idempotency_key options",
    "budget": "dataset period",
    "route": "dataset source target depart_at exclude radius options",
    "table": "dataset sources targets depart_at exclude radius ranges",
    "zones": "dataset zones options",
    "compare": "dataset other options",
    "statement": "dataset",
    "release_path": "dataset",
    "export": "dataset path format options",
    "get": "path params",
    "items": "path params",
    "post": "path body repeatable",
    "patch": "path body",
    "delete": "path",
}
HEAVY = {"numpy", "pyarrow", "numba", "fastapi", "sqlalchemy"}


def test_the_names_are_those_promised_and_type_checkers_see_the_same():
    assert sorted(veilroute.__all__) == NAMES and {*NAMES} <= {*dir(veilroute)}
    tree = ast.parse(Path(veilroute.__file__).read_text())
    (for_checkers,) = (node.body for node in tree.body if isinstance(node, ast.If))
    homes = {each.name: line.module for line in for_checkers for each in line.names}
    assert homes == {n: getattr(veilroute, n).__module__ for n in NAMES if n != "__version__"}
    assert not hasattr(veilroute, "Problem")
    for method, names in PARAMETERS.items():
        _, *parameters = inspect.signature(getattr(veilroute.Client, method)).parameters
        assert parameters == names.split()


def test_importing_and_routing_load_little(client, sqlite_api):
    sqlite_api.release(dataset := sqlite_api.dataset())
    program = f"""
import sys, veilroute
print(*sys.modules)
assert veilroute.Client({client.address!r}, {ADMIN_KEY!r}).route({dataset!r}, "a", "c").edges
print(*sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    on_import, on_routing = (set(line.split()) for line in printed.splitlines())
    assert not on_import & {*HEAVY, "httpx", "pydantic"}
    assert "httpx" in on_routing and not on_routing & HEAVY


def test_a_reply_keeps_what_a_later_server_adds(client):
    document = {"release": "r", "error_bound": 1.0, "distances": [[None]], "later": {"a": 1}}
    table = client._typed(veilroute.Table, document)
    assert table.later == {"a": 1} and table.to_dict() == document


def shape(schema, definitions):
    """The JSON types that a value may have, and those of its items."""
    if "$ref" in schema:
        return shape(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        return set().union(*(shape(each, definitions) for each in schema["anyOf"]))
    if schema["type"] == "array":
        return {f"array of {each}" for each in shape(schema["items"], definitions)} | {"array"}
    return {schema.get("format", schema["type"])}


def faults(reply, served, definitions):
    """Where a reply's type and the server's schema part ways, however deep."""
    own = reply.model_json_schema()
    own_definitions, fields = own.get("$defs", {}), own["properties"]
    yield from (
        f"{reply.__name__}.{name} is on one side only"
        for name in fields.keys() ^ served["properties"]
    )
    for name in fields.keys() & served["properties"]:
        ours, theirs = fields[name], served["properties"][name]
        is_sure = name in served.get("required", []) or name not in own.get("required", [])
        if shape(ours, own_definitions) - {"null"} != shape(theirs, definitions) - {"null"}:
            yield f"{reply.__name__}.{name} has another type"
        elif not (is_sure and shape(theirs, definitions) <= shape(ours, own_definitions)):
            yield f"{reply.__name__}.{name} may be missing"


SCHEMAS = json.loads((ROOT / "openapi" / "openapi.json").read_text())["components"]["schemas"]
SERVED_AS = {"Upload": "UploadedVersion", "Loss": "Spent", "Changes": "EdgeChangePage"}


def test_every_reply_is_true_to_the_openapi_spec():
    kinds = {
        name: kind
        for name, kind in vars(replies).items()
        if inspect.isclass(kind) and replies.Reply in kind.__mro__[1:] and name[0] != "_"
    }
    assert len(kinds) > 15
    served = {name: SCHEMAS[SERVED_AS.get(name, name)] for name in kinds}
    found = [fault for name in kinds for fault in faults(kinds[name], served[name], SCHEMAS)]
    assert not found, f"Mend client/replies.py: {found}"


def test_that_check_fails_on_a_reply_that_has_drifted():
    class Drifted(replies.Reply):
        release: int
        slot: int
        error_bound: float
        slot_measured: float | None = None
        unit: str | None = None
        rows: list[float]

    assert sorted(faults(Drifted, SCHEMAS["Table"], SCHEMAS)) == [
        "Drifted.distances is on one side only",
        "Drifted.high is on one side only",
        "Drifted.low is on one side only",
        "Drifted.release has another type",
        "Drifted.rows is on one side only",
        "Drifted.slot may be missing",
    ]
