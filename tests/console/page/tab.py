"""The console in a browser's tab, used as a person would."""

from playwright.sync_api import expect

from tests.harness.venues import TOKEN


class Tab:
    def __init__(self, page, venue):
        self.origin = f"http://127.0.0.1:{venue.http_port}/"
        self.page = page
        self.requests, self.errors = [], []
        self.expected_failures = ()  # words in the browser's own notes of failed requests
        self._listeners = {
            "request": lambda request: self.requests.append(request),
            "pageerror": lambda error: self.errors.append(str(error)),
            "console": lambda note: note.type == "error" and self.errors.append(note.text),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def open(self, symbol, token):
        self.page.goto(f"{self.origin}#contract={symbol}")
        expect(self.page.locator("#symbol")).to_have_text(symbol)
        if token:
            self.sign_in(token)
        return self

    def sign_in(self, token):
        self.press("t")
        self.page.get_by_label("Token").fill(token)
        self.press("Enter")
        expect(self.page.get_by_role("tab")).to_have_count(9)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def view(self, title):
        self.page.get_by_role("tab", name=title).first.click()

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, title):
        return self.panel(title).locator("tbody tr")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    @property
    def focused(self):
        return self.page.locator(":focus")

    def expect_row(self, row, *cells):
        """Among the row's cells, in this order."""
        expect(row.locator("td")).to_contain_text(list(cells))

    def close(self):
        self.page.evaluate("sessionStorage.clear()")
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.goto("about:blank")
        addresses = [request.url for request in self.requests]
        strays = [url for url in addresses if not url.startswith(self.origin) or TOKEN in url]
        errors = [error for error in self.errors if not any(words in error for words in self.expected_failures)]
        assert not strays and not errors, strays + errors
