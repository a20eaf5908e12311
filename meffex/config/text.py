"""Text files as editors and spreadsheets save them."""

import codecs
import re
from typing import Final

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_ASCII: Final = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE: Final = re.compile(r"[\udc80-\udcff]")
# No Western European word has this many accented letters in a row, so it is in some other code page.
_FOREIGN_WORD: Final = re.compile(rb"[\x80-\xff]{4}")


def decode_text(data: bytes) -> str:
    """Read UTF-8, UTF-16, UTF-32 or else Windows-1252, with every line ending as `\\n`.

    Raises ValueError, with words for the user, if the bytes are not text.
    """
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data)
    except UnicodeDecodeError:
        raise ValueError("part of it is not valid text; save the file as UTF-8") from None
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of old Windows tools
    if "\x00" in text:
        raise ValueError("this is not a text file; save it as plain text in UTF-8")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each ASCII character.
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(_NOT_ASCII.findall(text)) > 2 * strays:  # UTF-8, with a little pasted in from a Windows program
        return _STRAY_BYTE.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"), text)
    if word := _FOREIGN_WORD.search(data):
        line = data.count(b"\n", 0, word.start()) + 1
        raise ValueError(f"line {line} is in neither UTF-8 nor Windows-1252; save the file as UTF-8")
    return data.decode("cp1252")
