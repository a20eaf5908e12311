"""Members' text for people to read. It is kept as it came: each byte as the Latin-1 character of that number."""


def readable(text: str) -> str:
    """As UTF-8 if its bytes are valid UTF-8, else as Latin-1."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def printable(text: str) -> str:
    """Readable, with control characters escaped, so that it can neither start a line nor drive a terminal."""
    return escaped(readable(text))


def escaped(text: str) -> str:
    """As `printable`, for text that is already readable."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
