import re
import stat

import pytest

from tests.support.api import body, problem
from tests.support.databases import connect
from tests.support.server import free_port


def refusal(server, **settings):
    ended = server.run("serve", "--port", free_port(), **settings)
    assert ended.returncode == 1
    assert "Traceback" not in ended.stderr
    return ended.stderr


def test_the_first_start_generates_its_keys_and_shows_one_once(new_server):
    server = new_server(admin_key=None).start()
    (key,) = re.findall(r"vr_\w+", server.log)
    dataset = server.client(key).dataset()
    data = server.settings["data_dir"]
    assert [stat.S_IMODE(p.stat().st_mode) for p in (data, data / "secret.key")] == [0o700, 0o600]
    server.stop()
    server.start().client(key).release(dataset)
    assert re.findall(r"vr_\w+", server.log) == [key]


def test_a_new_configured_admin_key_replaces_the_old(new_server):
    old = new_server().start()
    new = new_server(admin_key="another key").start()
    problem(old.client().get("/v1/me"), 401)
    assert body(new.client("another key").get("/v1/me"))["role"] == "admin"
    assert "was replaced" in refusal(old)


def test_a_wrong_secret_or_a_newer_schema_stops_a_replica(new_server, database_url):
    server = new_server(database_url=database_url).start()
    assert "secret key is wrong" in refusal(server, secret_key="w" * 32)
    secret_file = server.settings["data_dir"] / "secret.key"
    secret = secret_file.read_text().strip()
    secret_file.unlink()
    assert "no secret key" in refusal(server)
    assert not secret_file.exists()
    with connect(server) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "newer than this version" in refusal(server, secret_key=secret)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"secret_key": "short"}, "VEILROUTE_SECRET_KEY"),
        ({"rate_limit": "fast"}, "VEILROUTE_RATE_LIMIT"),
        ({"database_url": "mysql://x"}, "VEILROUTE_DATABASE_URL"),
        ({"data_dir": "/dev/null/data"}, "/dev/null/data"),
    ],
)
def test_a_bad_setting_is_named(new_server, settings, named):
    assert named in refusal(new_server(), **settings)


def test_an_absent_database_is_reported_without_its_password(new_server):
    said = refusal(new_server(), database_url=f"postgresql://u:hunter2@127.0.0.1:{free_port()}/d")
    assert "Cannot use the database" in said
    assert "hunter2" not in said


def test_a_busy_port_is_reported(new_server, shared_server):
    assert "--port" in new_server().run("serve", "--port", shared_server("sqlite").port).stderr
