"""Routes and travel times from private traffic data, with differential privacy.

The names in `__all__` are stable. Each is imported when it is first used, so that a program which
only asks for routes never loads NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

__all__ = [
    "Budget",
    "Changes",
    "Client",
    "Dataset",
    "Error",
    "Network",
    "Plan",
    "Receipt",
    "Release",
    "Route",
    "Spec",
    "Sums",
    "Table",
    "Upload",
    "Version",
    "ZoneTable",
    "__version__",
    "contributor_ids",
    "sum_traces",
]

if TYPE_CHECKING:
    from veilroute.client.calls import Client
    from veilroute.client.replies import (
        Budget,
        Changes,
        Dataset,
        Network,
        Plan,
        Receipt,
        Release,
        Route,
        Table,
        Upload,
        Version,
        ZoneTable,
    )
    from veilroute.errors import Error
    from veilroute.onsite.spec import Spec
    from veilroute.onsite.sums import Sums
    from veilroute.onsite.traces import contributor_ids, sum_traces
else:
    _HOMES = dict.fromkeys(__all__, "client.replies") | {
        "Client": "client.calls",
        "Error": "errors",
        "Spec": "onsite.spec",
        "Sums": "onsite.sums",
        "contributor_ids": "onsite.traces",
        "sum_traces": "onsite.traces",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
