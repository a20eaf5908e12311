"""docs/limits.md, held to the code."""

import re

from meffex.config import loading
from meffex.config.sections import LimitSettings
from meffex.console import clock, connections, live, member_access, members, tokens
from meffex.fix import conversation, header, limits, logon
from meffex.market import cash_orders, corrections, fast_market, scores, strategies
from meffex.model.prices import ONE
from meffex.model.times import SECOND
from meffex.venue import logs, outlet, pipeline
from meffex.venue.messages import fields, market_data, status, trade_requests
from tests.manual import DOCS, assert_generated

FIXED = [
    ("Bytes in a Logon", limits.LOGON_BYTES, "The connection is closed"),
    ("Bytes in SenderSubID(50)", logon.LONGEST_TRADER, "Logout"),
    ("Seconds that SendingTime(52) may be off", header.MOST_SECONDS_OFF, "373=10, and Logout"),
    ("Seconds to answer a Logout", conversation.LOGOUT_TIMEOUT_US // SECOND, "The connection is closed"),
    ("Seconds for a member to close after the venue has", outlet._LINGER_S, "The connection is cut"),
    ("Seconds without reading, in a resend or a long answer", outlet._STALL_S, "The connection is cut"),
    ("Characters in a ClOrdID or another id", fields.LONGEST_ID, "`Limit`"),
    ("Digits before the point in a price", len(str(fields._LARGEST_PRICE // ONE - 1)), "`Price`"),
    ("Digits in a quantity", fields._QUANTITY_DIGITS, "`Quantity`"),
    ("A session's subscriptions to one contract's book, or its status", market_data.MOST_PER_CONTRACT, "`Limit`"),
    ("A session's subscriptions to the status of every contract", status.MOST_TO_EVERY_CONTRACT, "`Limit`"),
    ("Legs of a strategy", strategies.MOST_LEGS, "`Strategy`"),
    ("A leg's ratio", strategies.LARGEST_RATIO, "`Strategy`"),
    ("A stock leg's ratio", strategies.LARGEST_STOCK_RATIO, "`Strategy`"),
    ("TradeCaptureReportRequests being answered, over all sessions", trade_requests.MOST_AT_ONCE, "`Limit`"),
    ("A provider's cash orders and trades in a day", cash_orders.MOST_REPORTS, "`Limit`"),
    ("Trades cancelled or amended in a day", corrections.MOST_CORRECTED, "`Limit`"),
    ("Fast Market periods in a day", fast_market.MOST_PERIODS, "`Limit`"),
    ("Runs of a market maker's measurements shown for a contract", scores.RUNS_KEPT, "The oldest is forgotten"),
    ("Bytes that the journal has not confirmed", pipeline._UNCONFIRMED_BYTES, "All input waits"),
    (f"Refusals logged in {logs._PERIOD_US // SECOND} s for a session and code", logs._LINES_PER_CAUSE, "Only counted"),
    (f"Refusals logged in {logs._PERIOD_US // SECOND} s in all", logs._LINES_IN_ALL, "Only counted"),
    ("HTTP connections", connections.MOST_CONNECTIONS, "The oldest that is idle or stalled is cut"),
    ("Seconds that an HTTP client may be idle or stalled", connections.PATIENCE_S, "It is cut, within as long again"),
    ("Unfinished TLS handshakes on the HTTP port", connections.MOST_CONNECTIONS, "The oldest is cut"),
    ("Seconds for a TLS handshake on the HTTP port", connections.PATIENCE_S, "It is cut"),
    ("Hashed tokens waiting to be checked", tokens._MOST_WAITING, "429"),
    ("Members' passwords being checked for HTTP", member_access._MOST_CHECKING, "429"),
    ("Passwords to hash in a member that is added", members._MOST_PASSWORDS, "The call is refused"),
    ("Seconds in one advance of the clock", clock._LONGEST_ADVANCE_S, "The call is refused"),
    ("Viewers of the console", live.MOST_VIEWERS, "The page says so"),
    ("Contracts in a viewer's list", live.MOST_WATCHED, "The call is refused"),
    ("Bytes in a settings file", loading._LARGEST_FILE, "The venue does not start"),
]


def test_the_fixed_limits():
    rows = [f"| {what} | {most:,.0f} | {past} |" for what, most, past in FIXED]
    assert_generated("limits.md", {"fixed limits": "\n".join(["| Limit | Most | Past it |", "|---|---|---|", *rows])})


def test_it_says_what_happens_past_every_setting():
    section = (DOCS / "limits.md").read_text(encoding="utf-8").split("\n## ")[1]
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(LimitSettings.model_fields)
