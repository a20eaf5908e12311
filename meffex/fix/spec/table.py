"""The areas of the table, joined."""

from typing import Final

from meffex.fix.spec import market_data, off_book, orders, session
from meffex.fix.spec.notation import parse_layout

FIELDS: Final = {field.tag: field for field in (*session.FIELDS, *orders.FIELDS, *market_data.FIELDS, *off_book.FIELDS)}
MESSAGES: Final = {
    message.type: message
    for message in (*session.MESSAGES, *orders.MESSAGES, *market_data.MESSAGES, *off_book.MESSAGES)
}
HEADER: Final = parse_layout(session.HEADER)
TRAILER: Final = parse_layout(session.TRAILER)


def label(tag: int) -> str:
    """A tag as a refusal names it: `Side(54)`, or `tag 9999`."""
    return str(FIELDS[tag]) if tag in FIELDS else f"tag {tag}"
