"""Flags made from the API's own models, so that the command line never lacks an option."""

from collections.abc import Callable
from typing import Any, TypeVar

import click
from pydantic import BaseModel

from veilroute.cli.parameters import NUMBER

Command = TypeVar("Command", bound=Callable[..., Any])


def file_options(model: type[BaseModel], hidden: bool = False) -> Callable[[Command], Command]:
    """Each is None unless it is given."""

    def add(command: Command) -> Command:
        for name, field in reversed(model.model_json_schema()["properties"].items()):
            schema, flag = field.get("anyOf", [field])[0], name.replace("_", "-")
            shared: Any = {"default": None, "help": field["description"], "hidden": hidden}
            if schema["type"] == "boolean":
                option = click.option(f"--{flag}/--un{flag}", **shared)
            elif "enum" in schema:
                option = click.option(f"--{flag}", type=click.Choice(schema["enum"]), **shared)
            else:
                kind = NUMBER if schema["type"] == "number" else click.STRING
                option = click.option(f"--{flag}", type=kind, **shared)
            command = option(command)
        return command

    return add
