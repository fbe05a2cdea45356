"""`veilroute statement`, and the command that its page gives."""

import shlex

import pytest

from tests.support.databases import connect
from tests.support.feeds import overspent
from tests.support.statements import Page, drop_triggers, statement
from veilroute.cli.failures import Exit
from veilroute.db.tables import datasets, ledger
from veilroute.ledger import chain


def test_it_writes_the_page_to_a_file_or_to_standard_output(run, sqlite_api, tmp_path):
    dataset, file = sqlite_api.dataset(budget={"epsilon": 1}), tmp_path / "statement.html"
    run("statement", dataset, "-o", file)
    served = statement(sqlite_api, dataset)
    for html in (file.read_text("utf-8"), run("statement", dataset).stdout):
        assert html.partition("As of")[0] == served.html.partition("As of")[0]
        assert (Page(html).rows, Page(html).command) == (served.rows, served.command)

    run("statement", "nothing", "-o", file, exits=Exit.NOT_FOUND)
    assert dataset in file.read_text("utf-8")
    refused = run("statement", dataset, "-o", tmp_path / "statement.pdf", exits=Exit.BAD_INPUT)
    assert "print that file from a browser" in refused.output
    assert list(tmp_path.iterdir()) == [file]


def arguments_on(page):
    program, *arguments = shlex.split(page.command)
    assert program == "veilroute"
    return arguments


def test_the_command_does_as_the_page_says_when_deleted_or_overspent(run, sqlite_api):
    api, deleted = sqlite_api, sqlite_api.dataset()
    api.release(deleted)
    api.delete(f"/v1/datasets/{deleted}").raise_for_status()
    assert " ok " in run(*arguments_on(statement(api, deleted))).stdout
    failed = run(*arguments_on(statement(api, overspent(api))), exits=Exit.NOT_VERIFIED)
    assert "Entry 2 overspends the budget" in failed.stdout


@pytest.mark.long
def test_the_command_on_the_page_exposes_a_rewritten_ledger(new_server, terminal):
    server = new_server().start()
    api = server.client()
    run, dataset = terminal(url=server.url, key=api.with_key("auditor").key), api.dataset()
    api.release(dataset, 0.5)
    arguments = arguments_on(Page(run("statement", dataset).stdout))
    api.release(dataset, 0.5)
    assert " ok " in run(*arguments).stdout

    drop_triggers(server)
    head, entries = (
        api.describe(dataset)["chain_start"],
        api.items(f"/v1/datasets/{dataset}/ledger"),
    )
    with connect(server) as connection:
        for entry in entries:
            head = chain.next_link(head, entry | {"key_name": "someone else"})
            stored = ledger.update().filter_by(sequence=entry["sequence"])
            connection.execute(stored.values(key_name="someone else", hash=head))
        connection.execute(datasets.update().values(chain_head=head))
    # The forgery is sound in itself. Only the head on the page tells.
    run("ledger", "verify", dataset)
    assert (
        "The head you noted is not in the chain" in run(*arguments, exits=Exit.NOT_VERIFIED).stdout
    )
