"""The statement in a real browser: on paper, on a phone, and opened from the dashboard."""

import random
import re
from contextlib import closing
from dataclasses import fields, replace

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.feeds import AUTO, fed, overspent
from tests.support.server import eventually
from tests.support.statements import (
    Page,
    crowded_feed,
    drop_triggers,
    lengthen,
    pooled_feed,
    statement,
)
from veilroute.service.principals import OPERATOR
from veilroute.service.runtime.context import Context
from veilroute.service.statements.facts import Statement, read_statement
from veilroute.settings import Settings
from veilroute.web.statement.page import render

pytestmark = pytest.mark.long

# Within the margins, in pixels: the width of A4, and the height of Letter.
SMALLEST_SHEET = {"width": 695, "height": 972}
# These hold together: a period has a name only under a budget that has periods.
OF_BUDGET = {"declared", "guaranteed", "overspent", "period", "standing", "all_periods"}


@pytest.fixture(scope="module")
def crowded(shared_server):
    return crowded_feed(shared_server("sqlite"))


def sheets(page, html):
    page.goto("about:blank")
    page.set_content(html)
    printed = (page.pdf(format=paper) for paper in ("A4", "Letter"))
    return [len(re.findall(rb"/Type\s*/Page\b", pdf)) for pdf in printed]


def test_it_prints_on_one_sheet_even_at_its_fullest(api, tab, crowded):
    for dataset in (api.dataset(), pooled_feed(api), crowded):
        html = statement(api, dataset).html
        assert sheets(tab.page, html) == [1, 1]
    assert sheets(tab.page, html.replace('class="crowded"', "")) == [2, 2]


def test_so_does_a_feed_with_thousands_of_releases_and_hundreds_of_sources(new_server, tab):
    server = new_server().start()
    drop_triggers(server)
    api = server.client()
    dataset = pooled_feed(api, period="hour", timezone="Europe/Paris")
    lengthen(server, dataset, 12_000)
    page = statement(api, dataset)
    assert "records 12,000 releases. This page examines the latest 10,000" in page.text
    assert "Of the latest 10,000 uploads" in page.text and "and 297 more" in page.text
    assert page.row("…")[1].startswith("11,996 more")
    assert sheets(tab.page, page.html) == [1, 1]


def test_every_mixture_of_facts_gets_a_type_size_that_fits(api, tab, shared_server, crowded):
    deleted = overspent(api)
    api.delete(f"/v1/datasets/{deleted}")
    names = [crowded, deleted, pooled_feed(api), fed(api, 6, 5, 4, 3, 2, settings=AUTO)]
    context = Context.open(Settings(shared_server("sqlite").settings["data_dir"]))
    with closing(context.database):
        real = [read_statement(context, OPERATOR, name) for name in names]
    rng, heights = random.Random(0), {}
    tab.page.emulate_media(media="print")
    tab.page.set_viewport_size(SMALLEST_SHEET)
    for _ in range(150):
        others = [each.name for each in fields(Statement) if each.name not in OF_BUDGET]
        parts = {name: getattr(rng.choice(real), name) for name in others}
        # Without periods, a release has none to show.
        base = rng.choice(real if parts["releases"] is not real[1].releases else real[1:2])
        tab.page.set_content(render(replace(base, **parts)))
        size, height, width = tab.page.evaluate(
            "[document.documentElement.className, document.body.scrollHeight,"
            " document.body.scrollWidth]"
        )
        assert width <= SMALLEST_SHEET["width"]
        heights[size] = max(height, heights.get(size, 0))
    assert set(heights) == {"roomy", "close", "crowded"}
    assert max(heights.values()) <= SMALLEST_SHEET["height"]


def test_a_saved_copy_is_styled_loads_nothing_and_fits_a_phone(api, tab, crowded):
    tab.page.set_viewport_size(PHONE)
    tab.page.set_content((page := statement(api, crowded)).html)
    expect(tab.page.locator(".notices")).to_have_css("border-top-style", "solid")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    tab.page.locator("#command").click()
    assert tab.page.evaluate("getSelection().toString()").strip() == page.command
    assert tab.requests == []


def test_the_budget_tab_opens_prints_and_downloads_it(api, dashboard):
    dataset = api.dataset(budget={"epsilon": 1})
    api.release(dataset, 0.5)
    head, page = api.budget(dataset)["chain_head"], dashboard.page
    dashboard.sign_in(f"datasets/{dataset}/budget", api.with_key("auditor").key)

    with page.expect_popup() as opened:
        dashboard.button("Open").click()
    command = opened.value.locator("#command")
    expect(command).to_contain_text(head)
    expect(command).to_have_css("border-top-style", "solid")
    expect(opened.value.locator("#spending")).to_contain_text("ε = 0.5")
    opened.value.reload()
    expect(command).to_have_css("border-top-style", "solid")

    # A headless browser has no dialogue to show.
    page.evaluate(
        """() => {
          const open = window.open;
          window.open = (url) => {
            const tab = open(url);
            tab.print = () => (window.printed = tab.document.styleSheets[0].cssRules.length);
            return tab;
          };
        }"""
    )
    dashboard.button("Print").click()
    eventually(lambda: page.evaluate("window.printed"))

    with page.expect_download() as saved:
        dashboard.button("Download").click()
    assert saved.value.suggested_filename == f"{dataset}-statement.html"
    assert Page(saved.value.path().read_text("utf-8")).command.endswith(head)

    page.evaluate("() => { window.open = () => null }")
    dashboard.button("Open").click()
    dashboard.sees("The browser blocked the new tab")
