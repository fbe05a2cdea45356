"""Headless Chromium that can reach only the loopback address, and tabs that note what goes wrong.

A test module or conftest imports the fixtures `browser` and `tab`. A test that provokes a console
error on purpose (Chromium logs one for every 4xx reply) claims it with `tab.take_errors()`.
"""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.requirements import missing

DESKTOP = {"width": 1280, "height": 860}
PHONE = {"width": 375, "height": 760}

WHOLE_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# The same engine with no window around it, which takes a third less time.
_SHELL = "chromium-headless-shell"
_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# Only ends a test that would hang.
_PATIENCE_MS = 60_000


def launch(browser_type, programs):
    program = next(filter(None, map(shutil.which, programs)), None)
    if program is None:
        missing("Chromium is not on the PATH")
    return browser_type.launch(executable_path=program, args=_FLAGS)


@contextmanager
def chromium(programs=WHOLE_BROWSERS):
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright, launch(playwright.chromium, programs) as launched:
        yield launched


class Tab:
    """A page with storage of its own. `options` are those of Playwright's `new_context`."""

    def __init__(self, browser, **options):
        defaults = {"viewport": DESKTOP, "locale": "en-GB", "timezone_id": "UTC"}
        self.context = browser.new_context(**defaults | options)
        self.context.set_default_timeout(_PATIENCE_MS)
        self.errors = []
        self.requests = []
        self.context.on("console", self._note_message)
        self.context.on("weberror", lambda thrown: self.errors.append(str(thrown.error)))
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()

    @property
    def outside_requests(self):
        return [url for url in self.requests if not _is_local(url)]

    def take_errors(self):
        taken, self.errors = self.errors, []
        return taken

    def assert_clean(self):
        assert self.errors == []
        assert self.outside_requests == []

    def _note_message(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} ({message.location['url']})")


def _is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("data", "blob", "about") or parts.hostname == "127.0.0.1"


# Not for the session: while Playwright runs, no other test could call asyncio.run.
@pytest.fixture(scope="module")
def browser():
    with chromium((_SHELL, *WHOLE_BROWSERS)) as launched:
        yield launched


@pytest.fixture
def tab(browser):
    """Fails its test on an unclaimed console error, or on a request to another host."""
    with Tab(browser) as opened:
        yield opened
        opened.assert_clean()
