"""The commands of `meffex ctl` that change something. Numbers go to the venue as typed, and it checks them."""

import sys
from collections.abc import Callable
from typing import Annotated, Final

import typer
from typer import Argument, BadParameter, Context, Option

from meffex.cli.ctl_caller import Row, caller, given
from meffex.cli.ctl_listings import CONTRACT, FAST_MARKET, MEMBER, REPORT, SESSION, TRADE, UNDERLYING

Symbol = Annotated[str | None, Argument(help="One contract.", show_default=False)]
OnUnderlying = Annotated[str | None, Option("--underlying", metavar="CODE", help="Every contract on it.")]
WholeMarket = Annotated[bool, Option("--market", help="The whole market.")]
Words = Annotated[str, Option("--reason", metavar="TEXT", help="Members get it in Text(58).", show_default=False)]
Number = Annotated[str | None, Option(metavar="N", show_default=False)]
Removable = Annotated[str | None, Option(metavar="N|none", show_default=False)]
End = Annotated[bool, Option("--end", help="End it.")]
Keys = Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...", help="As in the settings.", show_default=False)]
SessionId = Annotated[str, Argument(help="M001, or M001/ANA for a trader's.", show_default=False)]


def halt(context: Context, symbol: Symbol = None, underlying: OnUnderlying = None, market: WholeMarket = False) -> None:
    """Stop trading. Orders stay, and can be cancelled."""
    _set_phase(context, "halted", symbol, underlying, market)


def resume(
    context: Context, symbol: Symbol = None, underlying: OnUnderlying = None, market: WholeMarket = False
) -> None:
    """Uncross, and trade continuously."""
    _set_phase(context, "continuous", symbol, underlying, market)


def auction(
    context: Context, symbol: Symbol = None, underlying: OnUnderlying = None, market: WholeMarket = False
) -> None:
    """Start an auction, which lasts until `resume`."""
    _set_phase(context, "auction", symbol, underlying, market)


def close(
    context: Context, symbol: Symbol = None, underlying: OnUnderlying = None, market: WholeMarket = False
) -> None:
    """Close. Orders expire."""
    _set_phase(context, "closed", symbol, underlying, market)


def _set_phase(context: Context, phase: str, symbol: str | None, underlying: str | None, market: bool) -> None:
    if bool(symbol) + bool(underlying) + market != 1:
        raise BadParameter("give one of a symbol, --underlying CODE and --market")
    if symbol:
        caller(context).show("POST", "contracts", symbol, "phase", body={"phase": phase}, columns=CONTRACT)
    else:
        scope = ("underlyings", underlying) if underlying else ("market",)
        caller(context).show("POST", *scope, "phase", body={"phase": phase})


def advance(context: Context, seconds: str) -> None:
    """Move the manual clock on."""
    caller(context).show("POST", "clock", "advance", body={"seconds": seconds})


def theoretical(
    context: Context, symbol: str, price: Annotated[str, Argument(help="`none` goes back to the model.")]
) -> None:
    """Set a contract's theoretical price."""
    columns = "symbol theoretical reference"
    caller(context).show("PUT", "contracts", symbol, "theoretical", body=given(price=price), columns=columns)


def inputs(
    context: Context,
    underlying: str,
    spot: Removable = None,
    rate: Number = None,
    dividend_yield: Number = None,
    volatility: Removable = None,
    dividend: Annotated[
        list[str] | None, Option(metavar="DATE=AMOUNT|none", help="Repeat it; they replace all that there were.")
    ] = None,
) -> None:
    """Set an underlying's inputs. Rates and volatility are yearly fractions."""
    body = given(spot=spot, rate=rate, dividend_yield=dividend_yield, volatility=volatility)
    if dividend:
        paid = [_pair(text) for text in dividend if text != "none"]
        body["dividends"] = [{"ex_date": day, "amount": amount} for day, amount in paid]
    caller(context).show("PATCH", "underlyings", underlying, body=body, columns=UNDERLYING)


def references(
    context: Context, symbol: str, previous_close: Number = None, last: Number = None, auction_price: Number = None
) -> None:
    """Set a contract's reference prices."""
    body = given(previous_close=previous_close, last=last, auction_price=auction_price)
    columns = "symbol statistics.previous_close statistics.last auction_price reference"
    caller(context).show("PATCH", "contracts", symbol, "references", body=body, columns=columns)


def filters(
    context: Context,
    symbol: str,
    price_filter: Removable = None,
    price_filter_percent: Removable = None,
    volume_filter: Removable = None,
    volume_filter_max: Removable = None,
    volatility_range: Removable = None,
    dynamic_range: Removable = None,
    prearranged_range: Removable = None,
) -> None:
    """Set a contract's filters and ranges."""
    wanted = {key: value for key, value in context.params.items() if key != "symbol"}
    columns = " ".join(["symbol", *sorted(f"terms.{key}" for key in wanted)])
    caller(context).show("PATCH", "contracts", symbol, "filters", body=given(**wanted), columns=columns)


def add_contract(context: Context, symbol: str, keys: Keys = None) -> None:
    """List a contract, from the keys of its table in the settings."""
    caller(context).show("POST", "contracts", body={**_table(keys), "symbol": symbol}, columns=CONTRACT)


def scenario(context: Context, name: Annotated[str | None, Argument(show_default=False)] = None) -> None:
    """Show the simulator's scenarios, or play one."""
    if name is None:
        caller(context).show("GET", "simulator")
    else:
        caller(context).show("PUT", "simulator", "scenario", body={"scenario": name})


def fast_market(context: Context, underlying: str, end: End = False) -> None:
    """Start or extend Fast Market on an underlying."""
    caller(context).show("DELETE" if end else "POST", "underlyings", underlying, "fast-market", columns=FAST_MARKET)


def exceptional(context: Context, underlying: OnUnderlying = None, end: End = False) -> None:
    """Declare exceptional circumstances, on an underlying or the whole market."""
    scope = ("underlyings", underlying) if underlying else ()
    caller(context).show("DELETE" if end else "POST", *scope, "exceptional-circumstances")


def technical_problems(context: Context, member: str, end: End = False) -> None:
    """Record that a market maker has declared technical problems."""
    caller(context).show("DELETE" if end else "POST", "members", member, "technical-problems")


def approve(context: Context, trade_id: str) -> None:
    """Approve a pre-arranged trade."""
    caller(context).show("POST", "prearranged", trade_id, "approve", columns=REPORT)


def refuse(context: Context, trade_id: str, reason: Words = "") -> None:
    """Refuse a pre-arranged trade."""
    caller(context).show("POST", "prearranged", trade_id, "refuse", body={"reason": reason}, columns=REPORT)


def cancel_trade(context: Context, trade_id: str, reason: Words = "") -> None:
    """Cancel one of today's trades."""
    caller(context).show("POST", "trades", trade_id, "cancel", body={"reason": reason}, columns=TRADE)


def amend_trade(
    context: Context, trade_id: str, price: Number = None, quantity: Number = None, reason: Words = ""
) -> None:
    """Change the price or quantity of one of today's trades."""
    body = given(price=price, quantity=quantity) | {"reason": reason}
    caller(context).show("POST", "trades", trade_id, "amend", body=body, columns=TRADE)


def add_member(context: Context, code: str, keys: Keys = None) -> None:
    """Admit a member. Without password=, it is asked for or read from standard input."""
    body = {**_table(keys), "code": code}
    if "password" not in body:
        asked = sys.stdin.isatty()
        body["password"] = typer.prompt("Password", hide_input=True) if asked else sys.stdin.readline().rstrip("\r\n")
    caller(context).show("POST", "members", body=body, columns=MEMBER)


def member_filters(
    context: Context,
    member: str,
    applies_to: Annotated[str | None, Option(metavar="CODE", help="A contract, product or underlying.")] = None,
    price_filter: Removable = None,
    price_filter_percent: Removable = None,
    volume_filter: Removable = None,
) -> None:
    """Set a member's own filters, for everything or for what they apply to. Its others stay."""
    changes = given(price_filter=price_filter, price_filter_percent=price_filter_percent, volume_filter=volume_filter)
    if not changes:
        raise BadParameter("give --price-filter, --price-filter-percent or --volume-filter")
    own = {one.pop("applies_to"): one for one in caller(context).api.call("GET", "members", member)["filters"]}
    own[applies_to] = own.get(applies_to, {}) | changes
    kept = [{"applies_to": scope, **one} for scope, one in own.items() if set(one.values()) != {None}]
    caller(context).show("PUT", "members", member, "filters", body={"filters": kept})


def cancel_orders(context: Context, member: str, symbol: str | None = None, reason: Words = "") -> None:
    """Cancel a member's orders and quotes."""
    caller(context).show("POST", "members", member, "cancel-orders", body={"symbol": symbol, "reason": reason})


def suspend(context: Context, member: str, reason: Words = "") -> None:
    """Cancel a member's orders, and refuse new ones."""
    caller(context).show("POST", "members", member, "suspend", body={"reason": reason})


def reinstate(context: Context, member: str) -> None:
    """Let a suspended member trade again."""
    caller(context).show("POST", "members", member, "reinstate", columns=MEMBER)


def disconnect(context: Context, session: SessionId, reason: Words = "") -> None:
    """Log a session out."""
    caller(context).show("POST", "sessions", session, "disconnect", body={"reason": reason}, columns=SESSION)


def set_numbers(
    context: Context,
    session: SessionId,
    next_in: Annotated[int | None, Option(metavar="N", help="What the venue expects next.")] = None,
    next_out: Annotated[int | None, Option(metavar="N", help="What the venue sends next.")] = None,
) -> None:
    """Set a disconnected session's sequence numbers."""
    body = given(next_in=next_in, next_out=next_out)
    caller(context).show("PUT", "sessions", session, "numbers", body=body, columns=SESSION)


def news(
    context: Context,
    headline: str,
    text: Annotated[str, Argument(show_default=False)] = "",
    urgent: Annotated[bool, Option("--urgent")] = False,
    member: Annotated[list[str] | None, Option(metavar="CODE", help="Only to this member; repeat it.")] = None,
) -> None:
    """Send news to the sessions that are logged on."""
    body = {"headline": headline, "text": text, "urgent": urgent, "members": member or []}
    caller(context).show("POST", "news", body=body)


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise BadParameter("write each as KEY=VALUE, with no space around the =")
    return key, value


def _table(keys: list[str] | None) -> Row:
    return dict(map(_pair, keys or ()))


PANELS: Final[dict[str, tuple[Callable[..., None], ...]]] = {
    "Contracts": (halt, resume, auction, close, theoretical, inputs, references, filters, add_contract),
    "Clock and simulator": (advance, scenario),
    "Market makers": (fast_market, exceptional, technical_problems),
    "Trades": (approve, refuse, cancel_trade, amend_trade),
    "Members": (add_member, member_filters, cancel_orders, suspend, reinstate),
    "Sessions": (disconnect, set_numbers, news),
}
