"""What a test's server holds in its vault, which no role can read."""

from contextlib import closing

import numpy as np

from veilroute.service.runtime.context import Context
from veilroute.settings import Settings


def secret_of(server, dataset, version):
    context = Context.open(Settings(server.settings["data_dir"], server.settings["database_url"]))
    with closing(context.database), context.database.reading() as connection:
        return np.frombuffer(context.vault.unseal(connection, f"weights/{dataset}/{version}"))
