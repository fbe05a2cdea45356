"""The commands of openapi/README.md, run as written in a copy of that folder."""

import json
import re
import shlex
import shutil
import subprocess

import pytest

from tests.clients.town import ZONES
from tests.support.api import unique
from tests.support.maps import fleet, town
from tests.support.requirements import ROOT, missing
from tests.support.server import ADMIN_KEY, shell_environment
from tests.support.specs import spec_of
from veilroute import Sums


@pytest.fixture
def follow(shared_server, sqlite_api, tmp_path):
    generated = shutil.ignore_patterns("node_modules", "build", "veilroute_client", "*.d.ts")
    folder = shutil.copytree(ROOT / "openapi", tmp_path / "openapi", ignore=generated)
    settings = shell_environment(url=shared_server("sqlite").url, key=ADMIN_KEY)

    def shell(commands, language):
        how = {"cwd": folder / language.lower(), "env": settings, "text": True, "timeout": 900}
        return subprocess.run(["sh", "-e", "-c", commands], capture_output=True, **how)

    def run(language):
        readme, name = (folder / "README.md").read_text(), unique("town")
        block = re.search(rf"## {language}\n.*?```sh\n(.*?)```", readme, re.S)[1]
        commands = block.replace(" town ", f" {name} ")
        done = shell(commands, language)
        assert done.returncode == 0, done.stdout + done.stderr
        route, budget = done.stdout.splitlines()[-2:]
        assert float(route.removeprefix("a > b > c takes ")) == pytest.approx(300, abs=100)
        assert budget == "epsilon left: 3" and sqlite_api.budget(name)["releases"] == 1

        again = shell(commands.splitlines()[-1], language)
        assert again.returncode != 0 and "network_exists" in again.stderr
        return lambda commands: shell(commands, language)

    return run


GPS_CLIENT = """
import io, os, sys
from veilroute_client import AuthenticatedClient, models, types
from veilroute_client.api.datasets import change_settings
from veilroute_client.api.uploads import upload_traces
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
for dry_run in (True, False):
    file = types.File(io.BytesIO(sys.argv[2].encode()))
    reply = upload_traces.sync(sys.argv[1], client=client, body=file, accuracy_m=5, dry_run=dry_run)
    print(type(reply).__name__, reply.receipt.contributors, reply.receipt.columns["contributor"])
change = models.SettingsChange(public_routes=True)
print(change_settings.sync(sys.argv[1], client=client, body=change).public_routes)
"""


SLOTS_CLIENT = """
import io, os, sys
from veilroute_client import AuthenticatedClient, models, types
from veilroute_client.api.datasets import create_dataset
from veilroute_client.api.queries import get_profile, get_route, list_weights
from veilroute_client.api.releases import create_release
from veilroute_client.api.uploads import upload_weights
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
name, slots = sys.argv[1], {"cycle": "day", "minutes": 720}
terms = {"id": name, "network": name, "sensitivity": 1, "budget": {"epsilon": 1e6}, "slots": slots}
create_dataset.sync(client=client, body=models.NewDataset.from_dict(terms))
file = types.File(io.BytesIO(b"edge,day,0,1\\nab,1,5,40\\nab,2,15,60\\nab,3,99,99"))
upload_weights.sync(name, client=client, body=file, where=["day=1", "day=2"], repeated="mean")
order = models.PathsRequest.from_dict({"kind": "paths", "epsilon": 1e6})
release = create_release.sync(name, client=client, body=order).id
asked = {"client": client, "source": "a", "target": "b", "depart_at": "2026-03-02T13:00+01:00"}
route = get_route.sync(release, **asked)
night, page = get_profile.sync(release, **asked).times[0], list_weights.sync(release, client=client)
print(route.slot, round(route.interval[1]), night.starts, route.trip_interval, night.trip_interval)
print(min(night.slot_measured, page.slot_measured, page.items[0].measured) > 0.5)
"""


FEED_CLIENT = """
import io, os, sys
from datetime import UTC, datetime
from veilroute_client import AuthenticatedClient, models, types
from veilroute_client.api.budgets import get_budget, restore_ledger
from veilroute_client.api.datasets import change_network, change_settings, get_dataset
from veilroute_client.api.datasets import create_dataset
from veilroute_client.api.events import list_events
from veilroute_client.api.keys import create_key, rotate_key
from veilroute_client.api.uploads import upload_weights
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
name, road = sys.argv[1:]
change_network.sync(name, client=client, body=models.NetworkChange(network=road))
for change in ({"auto_release": models.AutoRelease(epsilon=1)}, {"frozen": False}):
    change_settings.sync(name, client=client, body=models.SettingsChange(**change))
file = types.File(io.BytesIO(b"edge,weight\\nab,10"))
upload = upload_weights.sync(name, client=client, body=file, observed_at=datetime.now(UTC))
print(get_dataset.sync(name, client=client).serving.release == upload.release)
budget = get_budget.sync(name, client=client)
print(budget.all_periods.releases, budget.lifetime.used)
cap = models.Lifetime.from_dict({"epsilon": 4, "delta": 1e-5, "composition": "advanced"})
terms = models.NewBudget.from_dict({"epsilon": 1, "period": "day", "lifetime": cap.to_dict()})
lasting = models.NewDataset(id=f"{name}-2", network=road, sensitivity=1, budget=terms)
print(create_dataset.sync(client=client, body=lasting).budget.lifetime.composition)
export = client.get_httpx_client().get(f"/v1/datasets/{name}/ledger?format=csv").content
print(restore_ledger.sync(name, client=client, body=types.File(io.BytesIO(export))).chain_length)
key = create_key.sync(client=client, body=models.NewKey.from_dict({"name": "a", "role": "auditor"}))
secret = rotate_key.sync(key.id, client=client).key
auditor = AuthenticatedClient(os.environ["VEILROUTE_URL"], secret)
print(list_events.sync(client=auditor, dataset=name).items[1].details["after"] == road)
"""


CAREFUL_CLIENT = """
import os, sys
from datetime import UTC, datetime
from veilroute_client import AuthenticatedClient
from veilroute_client.api.datasets import delete_dataset, get_dataset
from veilroute_client.api.releases import get_outcome, list_kinds
from veilroute_client.api.uploads import plan_upload
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
name = sys.argv[1]
print(delete_dataset.sync(name, client=client, dry_run=True).releases)
dataset = get_dataset.sync(name, client=client)
print(dataset.health.state, dataset.unit, list_kinds.sync(name, client=client).kinds[0].reason)
print(plan_upload.sync(name, client=client, observed_at=datetime(2026, 3, 2, tzinfo=UTC)).effect)
print(get_outcome.sync(name, client=client, idempotency_key="unsent").charge)
print(delete_dataset.sync(name, client=client))
"""


POOL_CLIENT = """
import io, os, sys
from veilroute_client import AuthenticatedClient, models, types
from veilroute_client.api.releases import create_release
from veilroute_client.api.uploads import get_spec, upload_sums
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
name, sealed = sys.argv[1], bytes.fromhex(sys.argv[2])
upload = upload_sums.sync(name, client=client, body=types.File(io.BytesIO(sealed)), source="north")
print(upload.bounded_by, upload.fingerprint == get_spec.sync(name, client=client).fingerprint)
order = models.PathsRequest.from_dict({"kind": "paths", "epsilon": 1, "pool": {}})
print(create_release.sync(name, client=client, body=order).versions)
"""


PUBLISHING_CLIENT = """
import io, os, sys
from veilroute_client import AuthenticatedClient, types
from veilroute_client.api.budgets import get_statement
from veilroute_client.api.queries import get_route_change, get_zone_table, list_changes
from veilroute_client.api.tiles import get_release_tile, get_release_tile_json
client = AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"])
name, release, zones = sys.argv[1:]
table = get_zone_table.sync(release, client=client, body=types.File(io.BytesIO(zones.encode())))
print(table.low[0][0] < table.durations[0][0] < table.high[0][0])
print(list_changes.sync(release, client=client, with_=release).summary.significant)
ends = {"source": "a", "target": "c"}
print(get_route_change.sync(release, client=client, with_=release, **ends).change)
print(get_release_tile_json.sync(release, client=client).release == release)
print(b"speeds" in get_release_tile.sync_detailed(release, 0, 0, 0, client=client).content)
print(name in get_statement.sync(name, client=client))
"""


def test_the_python_client_runs_the_main_job_with_gps_slots_and_a_feed(follow, sqlite_api):
    shell, gps = follow("Python"), fleet.as_csv(fleet.fleet(2), "van,time,lon,lat")
    vans = fleet.trips_dataset(sqlite_api)
    done = shell(shlex.join(["python", "-c", GPS_CLIENT, vans, gps]))
    assert done.stdout == "DryRun 2 van\nUploadedVersion 2 van\nTrue\n", done.stderr
    sealed = Sums.zero(spec_of(sqlite_api, vans)).seal()
    done = shell(shlex.join(["python", "-c", POOL_CLIENT, vans, sealed.hex()]))
    assert done.stdout == "uploader True\n[1, 2]\n", done.stderr
    road = sqlite_api.network([{"id": "ab", "source": "a", "target": "b"}])
    done = shell(shlex.join(["python", "-c", SLOTS_CLIENT, road]))
    assert done.stdout == "1 50 00:00 None None\nTrue\n", done.stderr
    feed = sqlite_api.feed(lifetime={"epsilon": 4})
    done = shell(shlex.join(["python", "-c", FEED_CLIENT, feed, road]))
    assert done.stdout == "True\n1 0.25\nadvanced\n1\nTrue\n", done.stderr
    published = town.publish(sqlite_api)
    done = shell(shlex.join(["python", "-c", PUBLISHING_CLIENT, *published, json.dumps(ZONES)]))
    assert done.stdout == "True\n0\n0.0\nTrue\nTrue\nTrue\n", done.stderr
    done = shell(shlex.join(["python", "-c", CAREFUL_CLIENT, feed]))
    assert done.stdout == "1\nhealthy None None\nreleased\nNone\nNone\n", done.stderr


@pytest.mark.long
def test_the_typescript_client_runs_the_main_job_and_knows_each_kinds_fields(follow):
    if not (shutil.which("node") and shutil.which("npm")):
        missing("Node and npm are not on the PATH")
    shell = follow("TypeScript")
    wrong = shell("""sed 's/"paths"/"distances"/' example.ts > e; mv e example.ts; npm run build""")
    assert wrong.returncode != 0 and "'pairs' is missing" in wrong.stdout
