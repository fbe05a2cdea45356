"""Drives the dashboard by what a user sees: labels, roles and text."""

from playwright.sync_api import expect

from tests.support.server import ADMIN_KEY


class Dashboard:
    def __init__(self, tab, url):
        self.tab, self.page, self.url = tab, tab.page, url

    def sign_in(self, path="", key=ADMIN_KEY):
        self.page.goto(f"{self.url}/admin#/{path}")
        self.field("API key").fill(key)
        self.page.keyboard.press("Enter")
        expect(self.button("Sign out")).to_be_visible()
        return self.settle()

    def open(self, path):
        before = self.page.query_selector("h1")
        self.page.evaluate("path => { location.hash = path }", f"#/{path}")
        before.wait_for_element_state("hidden")
        return self.settle()

    def settle(self):
        expect(self.page.locator(".loading, [aria-busy], main[inert]")).to_have_count(0)
        return self

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True)

    def choose(self, option):
        self.page.get_by_role("radio", name=option).check()

    def attach(self, label, name, content):
        body = content.encode() if isinstance(content, str) else content
        file = {"name": name, "mimeType": "text/csv", "buffer": body}
        self.field(label).set_input_files(file)

    def card(self, title):
        heading = self.page.get_by_role("heading", name=title, exact=True)
        return self.page.locator(".card").filter(has=heading)

    def fact(self, name):
        return self.page.locator(f"dt:text-is('{name}') + dd")

    def figure(self, name):
        return self.page.locator(f".figure-name:text-is('{name}') + .figure-value")

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    @property
    def alert(self):
        return self.page.get_by_role("alert")

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    @property
    def review(self):
        return self.button("Review and release…")

    @property
    def spend(self):
        return self.dialog.get_by_role("button", name="Spend")

    def release(self):
        """Confirms the release that the form holds, and waits for its page."""
        self.review.click()
        self.spend.click()
        expect(self.card("About this release")).to_be_visible()
        self.settle()

    def map_point(self, right, down):
        """Pixels on the screen, from shares of the map's width and height."""
        frame = self.page.get_by_role("application")
        frame.scroll_into_view_if_needed()
        box = frame.bounding_box()
        return box["x"] + right * box["width"], box["y"] + down * box["height"]

    def click_map(self, right, down):
        self.page.mouse.click(*self.map_point(right, down))

    def expect_refusals(self, *statuses):
        """Claims the console errors that Chromium logs for replies with these statuses."""
        errors = self.tab.take_errors()
        assert len(errors) == len(statuses), errors
        for error, status in zip(errors, statuses, strict=True):
            assert f"status of {status}" in error
