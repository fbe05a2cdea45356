"""The entry point. A command's module is imported only when it runs, so `--help` is quick."""

import importlib

import click

from veilroute import __version__

# Each module in this package has a `command`.
COMMANDS = {
    "serve": "Migrate the database, then serve the API.",
    "migrate": "Bring the database up to this version's schema.",
    "backup": "Copy the SQLite database, even while it is in use.",
    "rotate-secret": "Encrypt the weights again under a new secret key.",
    "demo": "Serve a synthetic city and print a private route.",
    "evaluate": "Show accuracy against epsilon on local weights (not private).",
    "audit": "Attack the mechanisms on synthetic data, and report what leaks.",
}


class LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"veilroute.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="veilroute")
def main() -> None:
    """Routes and travel times from private traffic data, with differential privacy."""
