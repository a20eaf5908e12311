import random

import pytest

from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS


def levels(message):
    return [(entry[269], entry[270], entry[271], entry[346], entry[290]) for entry in message.group(269)]


def test_a_snapshot_has_the_best_five_levels_with_volume_and_orders(venue, version):
    member = venue.member("M001", version)
    for at, price in enumerate([99, 99, 98, 97, 96, 95, 94]):
        member.order(f"b{at}", BUY, 2, price)
    member.order("s", SELL, 3, 101)

    (five,) = member.ask("V", "262=a|263=0|264=0|267=2|269=0|269=1|146=1|55=PLAIN|")
    (top,) = member.ask("V", "262=b|263=0|264=1|267=1|269=0|146=1|55=PLAIN|")

    bids = [("0", str(99 - at), "2" if at else "4", "1" if at else "2", str(at + 1)) for at in range(5)]
    assert (levels(five), levels(top)) == ([*bids, ("1", "101", "3", "1", "1")], bids[:1])


def test_a_subscriber_gets_each_change_of_its_levels_and_nothing_else(venue, version):
    watcher, member = venue.member("M001", version), venue.member("M002")
    first = watcher.subscribe("PLAIN")
    for at in range(5):
        member.order(f"b{at}", BUY, 1, 99 - at)
    assert shown(first + watcher.sync(), 35, 268) == [f"35=W|268={count}" for count in range(6)]

    member.order("deep", BUY, 1, 90)
    member.order("elsewhere", BUY, 1, 9990, "FIBXF7")
    watcher.ask("V", "262=feed|263=2|")
    member.order("best", BUY, 1, 100)

    assert watcher.sync() == []


def test_a_few_orders_sent_together_each_give_a_book(venue):
    watcher, member = venue.member("M001"), venue.member("M002")
    watcher.subscribe("PLAIN")

    member.socket.sendall(b"".join(member.encode("D", f"11=b{at}|55=PLAIN|54=1|38=1|40=2|44=99|") for at in range(3)))
    member.sync()

    assert shown(watcher.sync(), 271) == ["271=1", "271=2", "271=3"]


def test_every_trade_is_sent_even_when_the_book_is_conflated(venue, version):
    watcher, member = venue.member("M001", version), venue.member("M002")
    watcher.subscribe("PLAIN", "012")
    member.order("s", SELL, 100, 100)
    watcher.sync()

    member.socket.sendall(b"".join(member.encode("D", f"11=b{at}|55=PLAIN|54=1|38=1|40=2|44=100|") for at in range(50)))
    member.sync()

    seen = watcher.sync()
    assert len({message[278] for message in seen if message[35] == "X"}) == 50
    assert levels(seen[-1]) == [("1", "100", "50", "1", "1")]


def test_incremental_changes_rebuild_the_book_by_price_and_by_position(venue, version):
    watcher, member = venue.member("M001", version), venue.member("M002")
    watcher.subscribe("PLAIN", extra="265=1|")
    by_price, by_position, draw = ({}, {}), ([], []), random.Random(7)
    for at in range(150):
        side = draw.choice((BUY, SELL))
        member.order(f"o{at}", side, draw.randint(1, 9), 100 + draw.randint(-6, 3) * (1 if side == BUY else -1))
        for entry in (entry for message in watcher.sync() for entry in message.group(279)):
            prices, ladder, place = by_price[int(entry[269])], by_position[int(entry[269])], int(entry[290]) - 1
            if entry[279] != "0":
                del prices[entry[270]], ladder[place]
            if entry[279] != "2":
                prices[entry[270]] = f"{entry[271]}@{entry[270]}"
                ladder.insert(place, prices[entry[270]])

        assert member.book() == by_position
        assert [set(prices.values()) for prices in by_price] == [set(ladder) for ladder in by_position]


def test_the_days_figures(venue, version):
    member = venue.member("M001", version)
    for at, price in enumerate([100, 103, 98, 101]):
        member.order(f"s{at}", SELL, 2, price)
        member.order(f"b{at}", BUY, 2, price)
    kinds = "".join(f"269={kind}|" for kind in "24578B")

    (figures,) = member.ask("V", f"262=a|263=0|264=0|267=6|{kinds}146=1|55=PLAIN|")

    found = {entry[269]: entry.get(270) or entry[271] for entry in figures.group(269)}
    assert found == {"2": "101", "4": "100", "5": "100", "7": "103", "8": "98", "B": "8"}


@pytest.mark.parametrize(
    ("fields", "reason", "code"),
    [
        ("262=a|263=0|264=0|267=1|269=0|146=2|55=PLAIN|55=NOTHING|", "0", "UnknownContract"),
        ("262=feed|263=1|264=0|267=1|269=0|146=1|55=PLAIN|", "1", "Duplicate"),
        ("262=a|263=1|264=0|267=1|269=0|146=2|55=PLAIN|55=FIBXF7|", "2", "Limit"),
        ("262=a|263=0|264=-1|267=1|269=0|146=1|55=PLAIN|", "5", "Invalid"),
        ("262=a|263=0|264=0|266=N|267=1|269=0|146=1|55=PLAIN|", "7", "Unsupported"),
        ("262=a|263=0|264=0|267=1|269=3|146=1|55=PLAIN|", "8", "Unsupported"),
        ("262=a|263=2|", None, "Invalid"),
    ],
)
def test_a_bad_request_is_refused_whole(start_venue, fields, reason, code):
    member = start_venue(limits__subscriptions=2).member()
    member.subscribe("PLAIN")

    (answer,) = member.ask("V", fields)

    assert (answer[35], answer.get(281), answer.code) == ("Y", reason, code)


def test_subscriptions_end_with_the_connection(venue):
    watcher = venue.member("M001")
    watcher.subscribe("PLAIN")
    watcher.log_out()

    venue.member("M002").order("a", BUY, 1, 99)

    assert shown(venue.again(watcher).resent(3), 35) == []


def test_the_contract_list_gives_each_contracts_terms(venue, version):
    member = venue.member("M001", version)

    (everything,) = member.ask("x", "320=a|559=4|")
    (options,) = member.ask("x", "320=b|559=1|167=OPT|")
    (ibex,) = member.ask("x", "320=c|559=4|711=1|311=IBEX|")
    others = member.ask("x", "320=d|559=0|55=NOTHING|") + member.ask("x", "320=e|559=2|")

    assert (everything.show(560, 393, 893), ibex[146]) == ("560=0|393=8|893=Y", "3")
    assert (
        options.show(55, 541, 201, 202, 231, 311, 15) == "55=CSAN400H7|541=20270319|201=1|202=4|231=100|311=SAN|15=EUR"
    )
    assert options.get(969, options.get(872)).endswith("0.01")
    assert shown(others, 560) == ["560=2", "560=1"]


def test_long_answers_come_whole_and_before_the_barrier(start_venue):
    member = start_venue(SETTINGS + '[catalogue]\nunderlyings = ["BBVA", "ITX", "TEF", "REP", "IBE", "ACS"]').member()
    member.validating = False

    parts = member.ask("x", "320=a|559=4|")
    symbols = [entry[55] for part in parts for entry in part.group(55)]
    books = member.ask("V", f"262=a|263=1|264=0|267=1|269=0|146={len(symbols)}|" + "".join(f"55={s}|" for s in symbols))

    assert len(set(symbols)) == int(parts[0][393]) > 1000
    assert [part[893] for part in parts] == ["N"] * (len(parts) - 1) + ["Y"]
    assert [book[55] for book in books] == symbols
