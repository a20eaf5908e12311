"""What a request can raise, besides TimeoutError."""


class Refused(Exception):
    """The venue said no. `code` is stable, such as `PriceFilter`; `text` is for people."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text

    def __str__(self) -> str:
        return f"{self.code}: {self.text}"


class Disconnected(ConnectionError):
    """There is no session and there will be none, or the one that held the request is gone. The text says which."""


def split_code(text: str) -> tuple[str, str]:
    """Text(58) as its code and its words. The code is empty if there is none."""
    code, colon, words = text.partition(":")
    return (code, words.strip()) if colon and code.isalnum() else ("", text)


def refusal(text: str) -> Refused:
    code, words = split_code(text)
    return Refused(code or "Refused", words)
