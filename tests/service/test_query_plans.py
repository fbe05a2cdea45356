"""A feed's hourly work must not read what it has erased, or it would slow as the year goes by."""

from contextlib import closing
from datetime import datetime

import sqlalchemy as sa

from tests.service.test_in_flight import Body
from tests.support.api import hours_ago
from veilroute.formats.options import WeightOptions
from veilroute.service.health import health_of_datasets
from veilroute.service.principals import OPERATOR
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.service.storing import UploadRequest
from veilroute.service.uploads import upload_version
from veilroute.settings import Settings


def test_sqlite_finds_what_is_kept_by_an_index_of_that_alone(sqlite_api, shared_server):
    keep = {"keep_versions": 1, "keep_releases": 1}
    dataset = sqlite_api.feed({"auto_release": {"epsilon": 1}, "retention": keep})
    context, sent = Context.open(Settings(shared_server("sqlite").settings["data_dir"])), {}

    def note(connection, cursor, statement, parameters, *_):
        if "pruned_at IS NULL" in statement:
            sent[statement] = parameters

    request = UploadRequest(datetime.fromisoformat(hours_ago(1)))
    with closing(context.database):
        sa.event.listen(sa.Engine, "before_cursor_execute", note)
        try:
            upload_version(
                Work(context, OPERATOR), dataset, Body(), request, WeightOptions(), False
            )
            health_of_datasets(context, OPERATOR)
        finally:
            sa.event.remove(sa.Engine, "before_cursor_execute", note)
        with context.database.reading() as connection:
            plans = [
                connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {s}", p) for s, p in sent.items()
            ]
            steps = [step.detail for plan in plans for step in plan]
    reads = [step for step in steps if "releases" in step or "versions" in step]
    assert len(reads) > 5
    assert [step for step in reads if "autoindex" in step or "INDEX" not in step] == []
