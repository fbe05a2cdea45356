"""The command as a process: what it loads, and what reaches a terminal."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from typing import get_args

import click
import pytest

from tests.support.api import unique
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY, environment
from veilroute.cli.failures import Exit
from veilroute.cli.main import SECTIONS, main
from veilroute.cli.output import print_table
from veilroute.web.schemas import (
    budgets,
    datasets,
    keys,
    networks,
    release_requests,
    settings,
    uploads,
)

CLIENT_COMMANDS = next(names for names in SECTIONS.values() if "route" in names)
HOSTILE = "\x1b]0;title\x07\x1b[2J[red]x[/red]\u202e\x9b"


def modules_after(*command_lines):
    script = (
        "import sys; from veilroute.cli.main import main\n"
        f"for line in {command_lines}: main(line.split(), standalone_mode=False)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def test_help_and_client_commands_load_nothing_heavy():
    heavy = {"numpy", "scipy", "fastapi", "sqlalchemy", "igraph", "opendp"}
    assert not modules_after("--help") & {*heavy, "httpx", "pydantic", "rich"}
    loaded = modules_after(*(f"{name} --help" for name in CLIENT_COMMANDS))
    assert "veilroute.cli.commands.route" in loaded and not loaded & heavy


def test_a_server_does_not_load_matplotlib():
    loaded = modules_after("serve --help")
    assert "igraph" in loaded and "matplotlib" not in loaded


def command_at(path):
    command = main
    for name in path.split():
        command = command.get_command(click.Context(command), name)
    return command


def kinds(union):
    return get_args(get_args(union)[0])


@pytest.mark.parametrize(
    ("path", "models", "named_otherwise"),
    [
        ("networks import", [networks.NetworkImport], {"id"}),
        ("weights", [uploads.WeightsQuery], set()),
        ("trips", [uploads.TripsQuery], set()),
        ("traces", [uploads.TracesQuery], set()),
        ("datasets create", [datasets.NewDataset, datasets.NewBudget, datasets.SlotTerms],
         {"id", "budget", "trip_bounds", "slots", "lifetime"}),
        ("datasets settings", [settings.SettingsChange, settings.Retention, settings.AutoRelease],
         {"auto_release", "retention"}),
        ("keys rotate", [keys.Rotation], set()),
        ("ledger restore", [budgets.RestoreQuery], set()),
        ("keys create", [keys.NewKey, keys.Allowance], {"allowance"}),
        ("release", kinds(release_requests.ReleaseRequest), set()),
        ("plan", kinds(release_requests.PlanRequest), set()),
    ],
)  # fmt: skip
def test_every_field_and_choice_of_the_api_is_reachable(path, models, named_otherwise):
    parameters = {parameter.name: parameter for parameter in command_at(path).params}
    for model in models:
        for name, field in model.model_json_schema()["properties"].items():
            if name not in named_otherwise:
                offered = getattr(parameters[name].type, "choices", ())
                assert set(field.get("anyOf", [field])[0].get("enum", ())) <= set(offered)


def test_the_manual_names_every_command_and_exit_code():
    manual = (ROOT / "docs/reference/cli.md").read_text()
    for name in CLIENT_COMMANDS:
        for action in getattr(command_at(name), "commands", [""]):
            assert f"`{name} {action}".strip() in manual
    assert [int(code) for code in re.findall(r"^\| (\d+) \|", manual, re.M)] == [0, *Exit]


def on_a_terminal(server, *arguments, pipe_stdout=False):
    """What the screen was sent, and what went to standard output if that was a pipe."""
    screen, device = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "veilroute", *map(str, arguments)],
        env=environment(url=server.url, key=ADMIN_KEY) | {"TERM": "xterm"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE if pipe_stdout else device,
        stderr=device,
    )
    os.close(device)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, suppress(OSError):
        while chunk := stream.read(65536):
            shown += chunk
    piped, _ = process.communicate()
    assert process.returncode == 0, shown
    return shown.decode(), piped


def test_progress_goes_to_the_screen_and_leaves_the_output_clean(shared_server, tmp_path):
    (file := tmp_path / "edges.csv").write_text("source,target\na,b\n")
    command = ("networks", "import", unique("net"), file, "--json")
    shown, piped = on_a_terminal(shared_server("sqlite"), *command, pipe_stdout=True)
    assert re.search(r"sending .* MB.*queued", shown, re.S)
    assert piped.startswith(b"{") and piped.endswith(b"}\n") and b"\x1b" not in piped


def test_users_text_is_shown_and_not_obeyed(run, sqlite_api, shared_server, tmp_path):
    (empty := tmp_path / HOSTILE.replace("/", "")).touch()
    edges = [{"id": "e", "source": "a", "target": "b", "name": HOSTILE}]
    dataset = sqlite_api.dataset(network := sqlite_api.network(edges), {"e": 1})
    sqlite_api.release(dataset)
    outputs = [
        run("route", dataset, "a", "b", "--streets").stdout,
        run("route", dataset, "a", "b", "--streets", "--json").stdout,
        run("networks", "import", "x", empty, exits=Exit.BAD_INPUT).stderr,
        on_a_terminal(shared_server("sqlite"), "networks", "export", network)[0],
    ]
    for output in outputs:
        assert "[red]x[" in output
        assert not re.search("[\x1b\x07\x9b\u202e]", re.sub("\x1b\\[[01]m", "", output))


def test_a_table_has_a_line_for_each_row_and_aligns_wide_letters(capsys):
    print_table(("name", "n"), [("東京", 1), ("a\nb", 1000)])
    assert capsys.readouterr().out.splitlines() == ["name      n", "東京      1", "a\\nb  1,000"]
