"""Someone at the web page, and the files that they bring."""

import io
import secrets

import pandas as pd
from playwright.sync_api import expect

expect.set_options(timeout=120_000)

HOSTILE = "<img src=x onerror=alert(1)>"


def as_csv(name, table):
    return {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}


def as_workbook(name, **tabs):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for tab, table in tabs.items():
            table.to_excel(writer, sheet_name=tab, index=False)
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content.getvalue()}


class Visitor:
    def __init__(self, page, service):
        self.page, self.service, self.name = page, service, f"user-{secrets.token_hex(4)}"
        self.token = service.new_user(self.name)
        self.client = service.client(self.token, warn=False)

    @property
    def errors(self):
        """Chromium also logs each refusal of the API."""
        return [error for error in self.page.errors if "responded with a status of 4" not in error]

    def sign_in(self):
        if not self.page.url.startswith(self.service.url):
            self.page.goto(self.service.url)
        self.page.get_by_label("Your token").fill(self.token)
        self.page.keyboard.press("Enter")
        self.sees(self.name)
        return self

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=isinstance(name, str)).click()

    def tab_to(self, control):
        for _ in range(80):
            if control.evaluate("each => each === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"the keyboard does not reach {control}")

    def add(self, *files):
        with self.page.expect_file_chooser() as chooser:
            self.press("Choose files")
        chooser.value.set_files(files)

    def sheet(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def open(self, study):
        self.page.goto(f"{self.service.url}/#/studies/{study.id}")

    def report(self):
        """The frame that holds it, once it is there."""
        expect(self.page.frame_locator("iframe").locator("#answer")).to_be_visible()
        (frame,) = self.page.main_frame.child_frames
        return frame

    def get(self, path):
        with self.service.session(self.token) as session:
            return session.get(f"{self.service.url}/v1/{path}").json()

    def fits_the_screen(self):
        return self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
