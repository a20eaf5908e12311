"""A journal that version 1.0 wrote and closed. Every later version must open it: fix the code, never these files."""

import shutil
from pathlib import Path

import pytest

from meffex.journal.maintenance import verify
from meffex.journal.opening import Location
from meffex.journal.records import decode_commit
from tests.harness.members import BUY, FIX44, SELL, shown
from tests.venue.off_book import acceptance, brief, request

STORED = Path(__file__).with_name("format-1")
HOUR = 3600


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "data"))


@pytest.fixture
def venue(start_venue, folder):
    return start_venue((folder / "venue.toml").read_text(encoding="utf-8"), venue__data=folder)


async def test_every_commit_can_be_read(opener, folder):
    commits = []
    await verify(await opener.reader(Location(folder)), lambda _, record: commits.append(decode_commit(record)))

    assert [trade.quantity for commit in commits for trade in commit.trades] == [1, 200]


def test_a_session_carries_on_with_its_numbers_messages_and_orders(venue):
    member = venue.connect("M003", FIX44, seq=14)

    assert member.log_on(reset=False)[35] == "A"
    reports = [message for message in member.resent() if message[35] == "8"]
    assert shown(reports[:2], 11, 150) == ["11=rests|150=0", "11=amended|150=5"]
    assert (member.book(), member.book("FSANH7C")) == ((["3@99"], []), (["5@3.99"], ["5@4.01"]))
    assert shown(member.order("more", SELL, 3, 99), 11, 14)[-1] == "11=amended|14=4"
    assert member.ask("H", "11=stop|55=PLAIN|54=2|")[0].show(39, 99) == "39=0|99=95"
    assert member.order("halted", BUY, 1, 10050, "FIBXG7")[0].code == "Halted"


def test_an_open_rfq_and_a_deferred_trade_carry_on(venue):
    asker, watcher = venue.member("M001"), venue.member("M004")
    (offered,) = (message for message in asker.sync() if message.show(35, 131) == "35=S|131=ask")
    asker.ask("R", request("ask", firm=True))
    assert brief(asker.ask("D", acceptance("take", offered[117], BUY, 5, 10010))) == ["8 0", "8 F"]

    watcher.subscribe("FIBXF7", "2")
    venue.advance(57 * HOUR)
    assert "200" in [message.get(271) for message in watcher.sync()]
