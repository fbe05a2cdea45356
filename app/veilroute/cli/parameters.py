"""Kinds of argument that several commands take."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.types import FuncParamType

from veilroute import limits

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*parameters: Decorator) -> Decorator:
    """Several of click's decorators as one. --help lists them in this order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for parameter in reversed(parameters):
            command = parameter(command)
        return command

    return decorate


def output_option(help_text: str) -> Decorator:
    file = click.Path(dir_okay=False, readable=False, path_type=Path)
    return click.option("-o", "--output", type=file, help=help_text)


def _id(text: str) -> str:
    # An id goes into a URL's path, where a slash or dots would name something else.
    if not re.fullmatch(limits.NAME_PATTERN, text):
        raise click.BadParameter(
            f"{text!r} is not an id: up to 64 letters, digits, dots, dashes or underscores."
        )
    return text


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a number such as 0.5 or 1e-6.")


def _idempotency_key(text: str) -> str:
    if not re.fullmatch("[ -~]{1,255}", text.strip()):
        raise click.BadParameter("use 1 to 255 ASCII characters.")
    return text.strip()


def _hash(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", text := text.strip().lower()):
        raise click.BadParameter("a chain head has 64 hexadecimal digits.")
    return text


ID, NUMBER = FuncParamType(_id), FuncParamType(_number)
IDEMPOTENCY_KEY, HASH = FuncParamType(_idempotency_key), FuncParamType(_hash)
ID.name, NUMBER.name, IDEMPOTENCY_KEY.name, HASH.name = "id", "number", "text", "hash"
