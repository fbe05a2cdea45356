"""The entry point. A command's module is imported only when it runs, so `--help` is quick."""

import importlib
import io
import sys

import click

from veilroute import __version__

# Each is the name of a module in `commands`, which has a `command`.
SECTIONS = {
    "Start here": {
        "demo": "Serve a synthetic city and print a private route.",
        "sample": "Write example files: a synthetic town's map, GPS, speeds and trips.",
    },
    "Use a server (set VEILROUTE_KEY, and VEILROUTE_URL)": {
        "networks": "Import, list, export and delete public road maps.",
        "datasets": "Create datasets, and change, prune and delete them.",
        "weights": "Upload a dataset's true weights or counts.",
        "traces": "Upload a dataset's raw GPS, which is matched to the map.",
        "aggregate": "Sum any amount of raw GPS where it lies, and send only the sums.",
        "sums": "Send a sealed file of sums that `aggregate` wrote.",
        "trips": "Upload a dataset's trips, as times on edges.",
        "plan": "Show a release's cost and accuracy, for free.",
        "release": "Spend budget on a release.",
        "releases": "List, export and delete releases.",
        "route": "Find a route on a release, for free.",
        "distance": "Read a distance from a release, for free.",
        "zones": "Find travel times from zone to zone, for free.",
        "compare": "Show what changed between two releases or two slots, for free.",
        "tiles": "Show where a dataset's map tiles are, or write a page that draws them.",
        "budget": "Show what is spent and what still fits.",
        "ledger": "List, export, verify and restore the charges.",
        "statement": "Write a printable page on who is protected, and what was published.",
        "keys": "Create, list, rotate and revoke API keys.",
        "events": "List who changed keys, settings and maps, and who erased what.",
    },
    "Run a server": {
        "serve": "Migrate the database, then serve the API.",
        "compile": "Compile the routing code now, so that a server starts at once.",
        "migrate": "Bring the database up to this version's schema.",
        "backup": "Copy the SQLite database, even while it is in use.",
        "freeze": "Stop all releases, as after restoring a backup.",
        "rotate-secret": "Encrypt the weights again under a new secret key.",
    },
    "Study the mechanisms": {
        "evaluate": "Show accuracy against epsilon on local data (not private).",
        "audit": "Attack the mechanisms on synthetic data, and report what leaks.",
    },
}
COMMANDS = [name for section in SECTIONS.values() for name in section]

_EXIT_CODES = """\
Exit codes: 0 done, 1 other failure, 2 usage, 3 bad input, 4 key refused, 5 not found, 6 budget
exhausted, 7 server unavailable, 8 ledger not verified, 9 conflict, 10 most rows dropped."""


class LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"veilroute.cli.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for heading, commands in SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])


@click.group(
    cls=LazyCommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_EXIT_CODES,
)
@click.version_option(__version__, prog_name="veilroute")
def main() -> None:
    """Routes and travel times from private traffic data, with differential privacy."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not hide a result that was paid for.
        sys.stdout.reconfigure(errors="backslashreplace")
