from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import pytest

from tests.support.server import ADMIN_KEY
from veilroute.service.credentials import find_principal, hash_key
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.settings import Settings


@dataclass(frozen=True)
class Interrupted(Work):
    meanwhile: Callable = lambda: None

    def reach(self, stage, progress):
        if stage in ("charging", "storing"):
            self.meanwhile()


@pytest.fixture
def work(server):
    context = Context.open(Settings(server.settings["data_dir"], server.settings["database_url"]))

    def of(meanwhile=lambda: None, key=ADMIN_KEY):
        return Interrupted(
            context, find_principal(context, hash_key(key.encode())), None, meanwhile
        )

    with closing(context.database):
        yield of
