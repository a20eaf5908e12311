"""FIX's tag=value encoding: checksums, frames and fields."""

import re
from typing import Final

from zlib_ng import zlib_ng

from meffex.fix.spec.standard import DATA_TAG_OF_LENGTH

SOH: Final = "\x01"
TRAILER_BYTES: Final = 7
SECRET_TAGS: Final = frozenset({91, 96, 554, 925, 1402, 1404})

_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
_NUMBERS: Final = [str(number) for number in range(1000)]
_adler32: Final = zlib_ng.adler32
_TAG: Final = re.compile("-?[0-9]{1,9}")
_COUNT: Final = re.compile("[0-9]{1,18}")
_CACHE_SIZE: Final = 4096
_tags: Final[dict[str, int]] = {}

# A password is found even where the separator before it is missing. Secret data may hold separators, so its length,
# which comes just before it, is matched too.
_SECRET: Final = re.compile("(?:554|925)=|(?<![0-9])0*(?:(?:90|95|1401|1403)=([0-9]{1,18})\x010*)?(?:91|96|1402|1404)=")


class Garbled(Exception):
    """Bytes that are not a FIX message. They are skipped, and take no sequence number."""


def checksum(data: bytes) -> int:
    # Adler-32's low half is 1 + the sum of the bytes, modulo 65521, which 256 bytes cannot reach.
    if len(data) <= 256:
        return ((_adler32(data) & 0xFFFF) - 1) & 255
    total = 0
    for start in range(0, len(data), 256):
        total += (_adler32(data[start : start + 256]) & 0xFFFF) - 1
    return total & 255


def frame(version: str, fields: str) -> bytes:
    """Wrap `35=...` and what follows it in BeginString, BodyLength and CheckSum."""
    return seal(f"8={version}\x019={len(fields)}\x01{fields}")


def seal(text: str) -> bytes:
    """Add CheckSum to a message that has everything else."""
    data = text.encode("latin-1", "replace")
    return data + _TRAILERS[checksum(data)]


def digits(number: int) -> str:
    """Most quantities and lengths are small, and are looked up rather than converted."""
    return _NUMBERS[number] if 0 <= number < 1000 else str(number)


def split_frames(data: bytes) -> list[bytes]:
    """Cut the venue's own stored output into its messages. Checksums are not looked at."""
    return frames_from(data, 0, len(data))


def frames_from(data: bytes, start: int, most: int) -> list[bytes]:
    frames: list[bytes] = []
    while start < len(data) and len(frames) < most:
        digits = data.index(b"\x019=", start) + 3
        body = data.index(b"\x01", digits) + 1
        end = body + int(data[digits : body - 1]) + TRAILER_BYTES
        frames.append(data[start:end])
        start = end
    return frames


def read_count(text: str) -> int:
    """A sequence number, length or count; -1 if the text is not one."""
    return int(text) if _COUNT.fullmatch(text) else -1


def split_fields(raw: str) -> tuple[list[int], list[str]]:
    """The tags and values of a whole message. A data field is read by its length field."""
    tags: list[int] = []
    values: list[str] = []
    lengths: dict[int, int] = {}
    start = 0
    while start < len(raw):
        equals = raw.find("=", start)
        tag = _read_tag(raw[start:equals] if equals >= 0 else "")
        if lengths and tag in lengths:
            length = lengths.pop(tag)
            end = equals + 1 + length
            if length < 0 or end >= len(raw) - TRAILER_BYTES or raw[end] != SOH:
                raise Garbled(f"data field {tag} is not as long as its length field says")
        else:
            end = raw.find(SOH, equals)
            if end < 0:
                raise Garbled("the last field does not end")
        value = raw[equals + 1 : end]
        if tag in DATA_TAG_OF_LENGTH:
            lengths[DATA_TAG_OF_LENGTH[tag]] = read_count(value)
        tags.append(tag)
        values.append(value)
        start = end + 1
    return tags, values


def _read_tag(text: str) -> int:
    tag = _tags.get(text)
    if tag is None:
        if _TAG.fullmatch(text) is None:
            raise Garbled("a field does not start with a tag number and =")
        if len(_tags) >= _CACHE_SIZE:
            _tags.clear()
        tag = _tags[text] = int(text)
    return tag


def pairs(raw: bytes | str) -> list[tuple[int, str]]:
    """Every field in order, for display. What is no field is left out, so a masked or damaged message reads too."""
    text = raw.decode("latin-1") if isinstance(raw, bytes) else raw
    try:
        tags, values = split_fields(text)
    except Garbled:
        parts = [field.partition("=") for field in text.split(SOH)]
        return [(int(tag), value) for tag, equals, value in parts if equals and _TAG.fullmatch(tag)]
    return list(zip(tags, values, strict=True))


def redact(raw: str) -> str:
    """Mask passwords and other secrets, also in a malformed message."""
    kept = []
    start = 0
    while (found := _SECRET.search(raw, start)) is not None:
        end = raw.find(SOH, min(found.end() + int(found[1] or "0"), len(raw)))
        kept.append(raw[start : found.end()] + "***")
        start = len(raw) if end < 0 else end
    kept.append(raw[start:])
    return "".join(kept)
