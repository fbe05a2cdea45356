"""Flags made from the API's own models, so that the command line never lacks an option."""

from typing import Any

import click
from pydantic import BaseModel

from veilroute.cli.parameters import NUMBER, Decorator, together


def file_options(model: type[BaseModel], hidden: bool = False) -> Decorator:
    """Each is None unless it is given."""
    fields = model.model_json_schema()["properties"]
    return together(*(_option(name, field, hidden) for name, field in fields.items()))


def _option(name: str, field: dict[str, Any], hidden: bool) -> Decorator:
    schema, flag = field.get("anyOf", [field])[0], name.replace("_", "-")
    shared: Any = {"default": None, "help": field["description"], "hidden": hidden}
    if schema["type"] == "boolean":
        return click.option(f"--{flag}/--un{flag}", **shared)
    if schema["type"] == "array":
        return click.option(
            f"--{flag}", multiple=True, callback=lambda _, __, given: list(given) or None, **shared
        )
    if "enum" in schema:
        return click.option(f"--{flag}", type=click.Choice(schema["enum"]), **shared)
    return click.option(f"--{flag}", type=NUMBER if schema["type"] == "number" else str, **shared)
