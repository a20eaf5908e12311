"""A member's FIX client for meffex. The names here are the public ones; the modules behind them are not.

async with Client("M001", "demo") as client:
    order = await client.buy("FIBXH7", 2, "11000")
"""

from meffex.client.client import Client
from meffex.client.errors import Disconnected, Refused
from meffex.client.events import (
    Book,
    Connection,
    Contract,
    Event,
    Execution,
    Fill,
    Indication,
    Level,
    News,
    Order,
    Overflow,
    PublicTrade,
    Rfq,
    RfqAsked,
    RfqChanged,
    RfqEntry,
    RfqResponse,
    Status,
    TradeReport,
)
from meffex.client.message import Message
from meffex.client.terms import Booking, CashHedge, Leg, Quote, SelfMatch, Stop

__all__ = [
    "Book", "Booking", "CashHedge", "Client", "Connection", "Contract", "Disconnected", "Event", "Execution", "Fill",
    "Indication", "Leg", "Level", "Message", "News", "Order", "Overflow", "PublicTrade", "Quote", "Refused", "Rfq",
    "RfqAsked", "RfqChanged", "RfqEntry", "RfqResponse", "SelfMatch", "Status", "Stop", "TradeReport",
]  # fmt: skip
