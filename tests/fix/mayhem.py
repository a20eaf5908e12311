"""Plays any bytes as a script of a misbehaving member, and checks what must hold whatever it does."""

import contextlib

from meffex.fix.codec import Garbled, split_fields
from meffex.fix.codes import SessionCode
from meffex.fix.decoder import Decoder
from meffex.fix.describe import describe
from meffex.fix.events import Close
from tests.fix.harness import FIX44, FIXT, ORDER, Member, framed, stamp
from tests.fix.test_validation import PARTIES, PRACTISED, TIMED, outcome

MESSAGES = [
    *(("D", body) for body in (ORDER, TIMED, ORDER + PARTIES, ORDER + "354=3|355=a|b|")),
    *(("4", body) for body in ("123=Y|36=NEXT|", "36=NEXT|")),
    *(("A", f"98=0|108=3|554=secret|1137=9|{more}") for more in ("", "141=Y|", "789=2|")),
    ("i", "117=q|296=1|302=s|295=2|299=1|55=A|132=1|299=2|55=B|"),
    ("AE", f"571=t|552=2|54=1|{PARTIES}54=2|"),
    ("0", ""),
    ("1", "112=x|"),
    ("2", "7=1|16=0|"),
    ("3", "45=1|"),
    ("5", ""),
    ("j", "372=8|380=0|"),
    ("E", "66=l|"),
]
CODES = {*SessionCode, "Credentials", "Shutdown"}


def play(script):
    source = iter(script)

    def take():
        return next(source, 0)

    member = Member(
        (FIX44, FIXT)[take() % 2], message_bytes=600, group_entries=5, early_messages=6, messages_per_second=9
    )
    member.log_on(heartbeat=3)
    for action in source:
        match action % 16:
            case 0:
                member.wait(take() / 32)
            case 1:
                member.feed(bytes(take() for _ in range(take() % 40)))
            case 2:
                member.connection.logout("Shutdown: the venue is stopping", member.now_us)
                member.pump()
            case _:
                send(member, take, damage=action % 16 > 10)
        if member.events and isinstance(member.events[-1], Close):
            member.connect()
            member.events.clear()
            member.log_on("789=1|" if action > 200 else "", seq=member.session.next_in + action % 2, heartbeat=3)
    check(member)


def send(member, take, damage):
    msg_type, body = MESSAGES[take() % len(MESSAGES)]
    seq = 1 if "141=Y" in body else member.session.next_in + (0, 0, 0, 0, 1, 2, 3, -1)[take() % 8]
    duplicate = f"43=Y|122={stamp()}|" if take() % 4 == 0 else ""
    body = body.replace("NEXT", str(seq + take() % 4))
    fields = f"35={msg_type}|49=M001|56=MEFF|34={seq}|52={stamp(member.seconds)}|{duplicate}{body}"
    if damage:
        at = take() * len(fields) // 256
        fields = fields[:at] + "".join(chr(take()) for _ in range(take() % 8)) + fields[at + take() % 8 :]
    data = framed(fields, member.version)
    if fields.startswith("35=") and fields.endswith("|"):
        raw = data.decode("latin-1")
        with contextlib.suppress(Garbled):
            assert outcome(PRACTISED.decode(raw)) == outcome(Decoder(5).decode(raw))
    epoch, at = member.session.epoch, take()
    member.feed(data[:at])
    member.feed(data[at:])
    if member.session.epoch != epoch:
        member.executed.clear()


def check(member):
    executed = [message.seq for message in member.executed]
    assert executed == sorted(set(executed)), "each message runs at most once, in order"
    assert all(message.fault is None and message.raw in member.journalled for message in member.executed)
    for frame in member.written:
        tags, values = split_fields(frame.decode("latin-1"))
        assert all(values), "no field is empty"
        assert len(tags) == len(set(tags)), "a member's bytes never become a field of the venue's"
        assert 58 not in tags or values[tags.index(58)].partition(": ")[0] in CODES
    numbers = [int(frame.split(b"\x0134=")[1].split(b"\x01")[0]) for frame in member.stored]
    assert numbers == list(range(1, member.session.next_out)), "the venue's numbers have no gap"
    for raw in member.journalled:
        assert "554=secret" not in raw
        assert describe(raw)
