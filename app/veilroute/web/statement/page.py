"""A statement as one page of HTML, which runs no script and loads nothing."""

import base64
import hashlib
from pathlib import Path

import jinja2
from markupsafe import Markup

from veilroute import __version__
from veilroute.service import guarantee
from veilroute.service.statements.facts import Statement
from veilroute.web.statement import figures

_FOLDER = Path(__file__).parent
# The dashboard serves it too, for the copy that it opens.
_STYLE = (_FOLDER.parent / "dashboard/static/css/statement.css").read_text("utf-8")
_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
# The page holds it too, so that it still applies to a saved copy.
POLICY = f"default-src 'none'; style-src 'sha256-{_HASH}'; base-uri 'none'; form-action 'none'"

# A fuller page is printed in smaller type. Each size, with the most characters that fit one page.
_TYPE_SIZES = {"roomy": 5_300, "close": 6_500}
# The room that a table's row, and the end of a paragraph, take in characters.
_ROOM = {"<tr>": 70, "</p>": 70, "</li>": 50}


def _type_size(content: Markup) -> str:
    length = len(content.striptags()) + sum(content.count(tag) * n for tag, n in _ROOM.items())
    return next((size for size, most in _TYPE_SIZES.items() if length <= most), "crowded")


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {
    "up": figures.up,
    "down": figures.down,
    "percent": figures.percent,
    "best_guess": figures.best_guess,
    "minute": figures.minute,
    "period_start": figures.period_start,
    "short_name": figures.short_name,
    "factor": guarantee.factor,
    "chance": guarantee.chance,
    "type_size": _type_size,
    "whole": "{:,}".format,
}
_TEMPLATES.tests |= {
    "large_in_epsilon": figures.has_large_epsilon,
    "large_in_delta": figures.has_large_delta,
}


def render(statement: Statement) -> str:
    page = _TEMPLATES.get_template("statement.html.jinja").render(
        vars(statement), style=Markup(_STYLE), content_policy=Markup(POLICY), version=__version__
    )
    return page.lstrip()
