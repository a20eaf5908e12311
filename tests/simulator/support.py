from decimal import Decimal

from meffex.config.catalogue import DATA
from meffex.model.events import Alert, PhaseChanged
from meffex.model.prices import ONE
from tests.harness.members import now
from tests.harness.venues import SETTINGS, TOKEN

BOTS = """
[simulator]
enabled = true
ask_every_s = 0

[[members]]
code = "M006"
password = "pass-M006"
market_maker = ["*"]
liquidity_provider = ["*"]

[[members]]
code = "M007"
password = "pass-M007"
market_maker = ["*"]
liquidity_provider = ["*"]

[[members]]
code = "M008"
password = "pass-M008"

[[members]]
code = "M009"
password = "pass-M009"
"""
SMALL = SETTINGS + BOTS  # contracts with no inputs
DEMO = (DATA / "demo.toml").read_text(encoding="utf-8")
DEMO_CHANGES = {
    "venue__clock": "manual",
    "venue__start": "2027-01-11T10:00:00+01:00",
    "supervision__token": TOKEN,
    "simulator__seed": 7,
    "simulator__ask_every_s": 0,
}


def demo_member(venue, code="M001"):
    member = venue.connect(code)
    assert member.log_on("demo")[35] == "A"
    return member


def watch(venue):
    """From now on, notes volatility auctions and alerts."""
    venue.auctions, venue.alerts = [], []

    def note_phase(event):
        if event.cause == "volatility auction":
            venue.auctions.append(event.symbol)

    venue.inside(lambda inner: inner.core.fan_out.on(PhaseChanged, note_phase))
    venue.inside(lambda inner: inner.core.fan_out.on(Alert, venue.alerts.append))
    return venue


def assert_clean(venue):
    refusals = venue.simulator.bots.refusals
    assert (refusals, venue.alerts) == (0, []), f"{refusals} refusals, which are in the log; alerts: {venue.alerts}"


def until(member, wanted):
    """Every message up to the first that `wanted` accepts. The clock is not moved."""
    messages = [member.read()]
    while not wanted(messages[-1]):
        messages.append(member.read())
    return messages


def levels(member, symbol):
    return tuple(map(len, member.book(symbol)))


def best(member, symbol):
    return tuple(Decimal(side[0].partition("@")[2]) for side in member.book(symbol))


def middle(member, symbol):
    return sum(best(member, symbol)) / 2


def market_order(member, name, side, quantity, symbol):
    return member.ask("D", f"11={name}|55={symbol}|54={side}|38={quantity}|40=1|60={now()}|")


def phase(venue, symbol):
    return venue.inside(lambda inner: inner.core.exchange.markets[symbol].phase)


def spot(venue, code):
    return Decimal(venue.inside(lambda inner: inner.core.exchange.underlyings[code].spot)) / ONE


def whole_market(venue):
    """Every contract's public state."""
    return venue.inside(
        lambda inner: {symbol: (one.depth(), one.statistics()) for symbol, one in inner.core.exchange.markets.items()}
    )
