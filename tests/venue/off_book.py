"""The bodies of the messages that members send off the book."""

BUY, SELL = 1, 2
CASH = [("BROKER", "D", 115), ("cashclient", "P", 5), ("cashdecider", "P", 11), ("cashexecutor", "P", 36)]


def parties(*entries):
    """Each entry is (id, source, role)."""
    return f"453={len(entries)}|" + "".join(f"448={name}|447={source}|452={role}|" for name, source, role in entries)


def ids(tag="1"):
    return [(f"client{tag}", "P", 3), (f"decider{tag}", "P", 122), (f"executor{tag}", "P", 12)]


def side(code, member, extra=""):
    return f"54={code}|{parties((member, 'D', 1))}{extra}"


def report(name, quantity=50, price=10000, buyer="M001", seller="M002", symbol="FIBXF7", extra="", books=("", "")):
    sides = side(BUY, buyer, books[0]) + side(SELL, seller, books[1])
    return f"571={name}|487=0|856=0|55={symbol}|32={quantity}|31={price}|552=2|{sides}{extra}"


def answer(name, trade_id, kind=2):
    return f"571={name}|1003={trade_id}|856={kind}|"


def request(name, quantity=5, terms="", to=(), symbol="FIBXF7", firm=False, more=(), tag="1"):
    """`terms` may hold 54, the marks and 44."""
    named = parties(*ids(tag), *more, *[(member, "D", 17) for member in to])
    return f"131={name}|146=1|55={symbol}|{'537=1|' * firm}38={quantity}|{terms}{named}"


def response(rfq_id, name, bid=None, offer=None, symbol="FIBXF7", more=(), tag="2"):
    """Each side is (size, price)."""
    sides = f"132={bid[1]}|134={bid[0]}|" if bid else ""
    sides += f"133={offer[1]}|135={offer[0]}|" if offer else ""
    return f"131={rfq_id}|117={name}|{parties(*ids(tag), *more)}55={symbol}|{sides}"


def acceptance(name, response_id, side_code, quantity, price, symbol="FIBXF7"):
    return f"11={name}|55={symbol}|54={side_code}|38={quantity}|40=D|44={price}|117={response_id}|59=4|"


def step(rfq_id, kind, extra=""):
    return f"693=step|131={rfq_id}|694={kind}|{extra}"


def mark(word):
    return f"232=1|233=TEXT|234={word}|"


def brief(messages):
    """Each message's type, then its ExecType or QuoteStatus, and the code that starts its text."""
    return [" ".join(filter(None, (one[35], one.get(150) or one.get(297), one.code))) for one in messages]


def agree(buyer, seller, name, **terms):
    """Report and confirm a trade between M001 and M002. Returns its id."""
    trade_id = buyer.ask("AE", report(name, **terms))[0][1003]
    assert seller.ask("AE", answer(name, trade_id))[1][939] == "0"
    buyer.sync()
    return trade_id


def hedge(demander, provider, name, quantity=100, side_code=BUY, number="O1"):
    """An xRolling request at 4, as far as firm. Returns the provider's id for it."""
    demander.ask("R", request(name, quantity, f"54={side_code}|44=4|", [provider.code], "XSAN"))
    rfq_id = provider.sync()[0][131]
    lot = {"offer" if side_code == BUY else "bid": (quantity, 4)}
    provider.ask("S", response(rfq_id, name, symbol="XSAN", **lot))
    assert brief(provider.ask("AJ", step(rfq_id, 11, f"11={number}|"))) == ["AI 16 Firm"]
    demander.sync()
    return rfq_id
