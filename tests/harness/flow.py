"""A stream of orders that a fault interrupts, and the check that none was lost or doubled."""

from collections import Counter
from contextlib import suppress


def flow(member, count):
    """Orders of which about half trade, by sequence number."""
    orders = {}
    for at in range(count):
        orders[member.seq] = f"11=o{at}|55=PLAIN|54={1 + at % 2}|38={1 + at % 3}|40=2|44={98 + at * 7 % 5}|"
        member.seq += 1
    return orders


def send(member, orders, header=""):
    next_seq, frames = member.seq, []
    for member.seq, body in orders.items():
        frames.append(member.encode("D", body, header))
    member.seq = next_seq
    with suppress(ConnectionError):
        member.socket.sendall(b"".join(frames))


def recover(venue, member, orders):
    """Log on again, send what the venue asks for, and return every report from the start."""
    back = venue.connect(seq=member.seq)
    back.validating = False
    expected = int(back.log_on(reset=False, extra="789=1|").get(789, member.seq + 1))
    again = "43=Y|122=20200101-00:00:00|"
    send(back, {seq: body for seq, body in orders.items() if seq >= expected}, again)
    if expected <= member.seq:
        back.seq = max(expected, max(orders) + 1)
        back.send("4", f"123=Y|36={member.seq + 1}|", again)
        back.seq = member.seq + 1
    return [message for message in back.sync() if message[35] == "8"]


def assert_each_ran_once(orders, before, after):
    assert Counter(report[11] for report in after if report[150] in "08") == {f"o{at}": 1 for at in range(len(orders))}
    assert [report.body for report in after[: len(before)]] == [report.body for report in before]
    assert len({report[17] for report in after}) == len(after)
    bought, sold = (sum(int(r[32]) for r in after if r[150] == "F" and r[54] == side) for side in "12")
    assert bought == sold > 0
