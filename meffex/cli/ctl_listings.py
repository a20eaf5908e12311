"""The commands of `meffex ctl` that only look."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Annotated, Final

import typer
from typer import Context

from meffex.cli.ctl_caller import caller, table

Limit = Annotated[int, typer.Option(min=0, metavar="N", help="The most to show; 0 shows all.")]
OfSymbol = Annotated[str | None, typer.Option("--symbol", metavar="SYMBOL", help="Only this contract's.")]
OfMember = Annotated[str | None, typer.Option("--member", metavar="CODE", help="Only this member's.")]

SOME: Final = 100
CONTRACT: Final = "symbol kind phase bid offer statistics.last statistics.volume statistics.previous_close"
UNDERLYING: Final = "code name spot rate dividend_yield volatility dividends"
MEMBER: Final = "code name trades suspended open_orders sessions"
SESSION: Final = "id version connected address next_in next_out queued_bytes open_orders drills"
TRADE: Final = "id time symbol quantity price system buyer.member seller.member state deferred"
REPORT: Final = "id symbol quantity price buyer seller state unconfirmed defer"
FAST_MARKET: Final = "underlying started ends extensions running"


def clock(context: Context) -> None:
    """The market clock."""
    caller(context).show("GET", "clock")


def contracts(
    context: Context,
    words: Annotated[list[str] | None, typer.Argument(help="Words of the symbol or description.")] = None,
    underlying: str | None = None,
    kind: str | None = None,
    phase: str | None = None,
    limit: Limit = SOME,
) -> None:
    """Contracts, with their phase and prices."""
    query = {"search": " ".join(words or ()), "underlying": underlying, "kind": kind, "phase": phase}
    caller(context).pages("contracts", columns=CONTRACT, limit=limit, **query)


def contract(context: Context, symbol: str) -> None:
    """One contract's prices, statistics and terms."""
    caller(context).show("GET", "contracts", symbol)


def book(context: Context, symbol: str) -> None:
    """A contract's best five prices a side."""
    if caller(context).as_json:
        caller(context).show("GET", "contracts", symbol, "book")
        return
    answer = caller(context).api.call("GET", "contracts", symbol, "book")
    indicative = answer["indicative"]
    print(f"{answer['symbol']} {answer['phase']}")
    if indicative:
        print(table([indicative], list(indicative)))
        return
    rows = [
        {"buy": bid, "sell": offer, "bid": bid and bid["price"], "offer": offer and offer["price"]}
        for bid, offer in zip_longest(answer["bids"], answer["offers"])
    ]
    print(table(rows, ["buy.orders", "buy.volume", "bid", "offer", "sell.volume", "sell.orders"]))


def underlyings(context: Context, limit: Limit = SOME) -> None:
    """Underlyings, with the inputs of their theoretical prices."""
    caller(context).pages("underlyings", columns=UNDERLYING, limit=limit)


def members(context: Context, limit: Limit = SOME) -> None:
    """Members."""
    caller(context).pages("members", columns=MEMBER, limit=limit)


def member(context: Context, code: str) -> None:
    """One member's roles and filters."""
    caller(context).show("GET", "members", code)


def sessions(
    context: Context,
    member: OfMember = None,
    connected: Annotated[bool | None, typer.Option("--connected/--disconnected")] = None,
    limit: Limit = SOME,
) -> None:
    """FIX sessions, with their sequence numbers."""
    caller(context).pages("sessions", columns=SESSION, limit=limit, member=member, connected=connected)


def orders(
    context: Context,
    member: OfMember = None,
    session: str | None = None,
    symbol: OfSymbol = None,
    place: Annotated[str | None, typer.Option(metavar="book|auction|stop|held")] = None,
    bots: Annotated[bool, typer.Option(help="The simulator's too.")] = True,
    limit: Limit = SOME,
) -> None:
    """Open orders: resting, stop and held."""
    columns = "id session client_id symbol side type price trigger quantity leaves place"
    query = {"member": member, "session": session, "symbol": symbol, "place": place, "bots": bots}
    caller(context).pages("orders", columns=columns, limit=limit, **query)


def trades(context: Context, symbol: OfSymbol = None, member: OfMember = None, limit: Limit = SOME) -> None:
    """Today's trades, newest first."""
    caller(context).pages("trades", columns=TRADE, limit=limit, symbol=symbol, member=member)


def public_trades(context: Context, symbol: OfSymbol = None, limit: Limit = SOME) -> None:
    """Trades published today, newest first."""
    columns = "id time published symbol quantity price system flags"
    caller(context).pages("public-trades", columns=columns, limit=limit, symbol=symbol)


def prearranged(context: Context, limit: Limit = SOME) -> None:
    """Pre-arranged trades that are not yet registered."""
    caller(context).pages("prearranged", columns=REPORT, limit=limit)


def rfqs(context: Context, limit: Limit = SOME) -> None:
    """Open RFQs."""
    caller(context).pages("rfqs", columns="id symbol side quantity price requester state ends provider", limit=limit)


def public_rfqs(context: Context, symbol: OfSymbol = None, limit: Limit = SOME) -> None:
    """Firm RFQs, as the market sees them."""
    columns = "id symbol side quantity price tradable quotes"
    caller(context).pages("public-rfqs", columns=columns, limit=limit, symbol=symbol)


def deferred(context: Context, limit: Limit = SOME) -> None:
    """Trades that wait to be published."""
    caller(context).pages("deferred-trades", columns="id due", limit=limit)


def positions(
    context: Context,
    member: OfMember = None,
    xrolling: Annotated[bool, typer.Option("--xrolling", help="Between demanders and providers.")] = False,
    limit: Limit = SOME,
) -> None:
    """Positions."""
    path, parties = ("xrolling-positions", "demander provider") if xrolling else ("positions", "member account")
    caller(context).pages(path, columns=f"{parties} symbol net", limit=limit, member=member)


def market_makers(context: Context, member: OfMember = None) -> None:
    """Market makers' scores today."""
    if member:
        caller(context).show("GET", "market-makers", member)
    else:
        columns = "member symbol credits possible percent compliant now.verdict"
        caller(context).show("GET", "market-makers", columns=columns)


def fast_markets(context: Context) -> None:
    """Today's Fast Market periods."""
    caller(context).show("GET", "fast-markets", columns=FAST_MARKET)


def exclusions(context: Context) -> None:
    """Exceptional circumstances and technical problems in force."""
    caller(context).show("GET", "market-maker-exclusions")


def alerts(context: Context, limit: Limit = SOME) -> None:
    """Alerts, newest first."""
    caller(context).pages("alerts", columns="time code symbol member words", limit=limit)


def audit(context: Context, limit: Limit = SOME) -> None:
    """The audit trail of controls, newest first."""
    caller(context).pages("audit", columns="time origin control target arguments refusal", limit=limit)


PANELS: Final[dict[str, tuple[Callable[..., None], ...]]] = {
    "Listings": (
        clock, contracts, contract, book, underlyings, members, member, sessions, orders, trades, public_trades,
        prearranged, rfqs, public_rfqs, deferred, positions, market_makers, fast_markets, exclusions, alerts, audit,
    ),
}  # fmt: skip
