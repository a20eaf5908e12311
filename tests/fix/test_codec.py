"""Framing and fields. simplefix is the independent codec that ours is held against."""

import pytest
import simplefix

from meffex.fix.codec import Garbled, checksum, frame, pairs, redact, split_fields, split_frames
from meffex.fix.describe import describe, message_name
from meffex.fix.framer import Framer, TooLarge
from meffex.fix.session import FIX44, FIXT, Session
from tests.fix.harness import ORDER, START_US, framed, wire

HEARTBEAT = wire("0", 2)


def built(*fields):
    message = simplefix.FixMessage()
    for tag, value in ((8, FIXT), (35, "D"), (49, "M001"), (34, 2), *fields):
        message.append_pair(tag, value)
    return message.encode()


def read_by_simplefix(data):
    parser = simplefix.FixParser()
    parser.append_buffer(data)
    return [(int(tag), value.decode("latin-1")) for tag, value in parser.get_message().pairs]


def cut(chunks, limit=4096):
    framer, found = Framer(limit), []
    for chunk in chunks:
        framer.receive(chunk)
        while True:
            try:
                raw = framer.next_frame()
                if raw is None:
                    break
                split_fields(raw)
                found.append(raw.encode("latin-1"))
            except Garbled:
                found.append("garbled")
    return found


def splits(data):
    yield [data[at : at + 1] for at in range(len(data))]
    for at in range(len(data) + 1):
        yield [data[:at], data[at:]]


SAMPLES = {
    "plain": built((11, "a"), (44, "23.25")),
    "latin-1": built((58, "Señor".encode("latin-1"))),
    "utf-8": built((58, "año 10 €".encode())),
    "equals signs": built((58, "a=b 10=000 8=FIX.4.4")),
    "separators in data": built((354, 9), (355, b"a\x0110=1\x01b\x01"), (11, "a")),
    "a message in data": built((212, len(HEARTBEAT)), (213, HEARTBEAT), (11, "a")),
    "long": built((58, b"\xff" * 600)),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_we_read_what_simplefix_reads_at_every_split(name):
    data = SAMPLES[name]
    assert pairs(data) == read_by_simplefix(data)
    for chunks in splits(data):
        assert cut(chunks) == [data]
        assert cut([*chunks[:-1], chunks[-1] + HEARTBEAT + b"8=FIX.4"]) == [data, HEARTBEAT]


@pytest.mark.parametrize("name", SAMPLES)
def test_we_write_what_simplefix_writes(name):
    fields = "".join(f"{tag}={value}\x01" for tag, value in read_by_simplefix(SAMPLES[name])[2:-1])
    assert frame(FIXT, fields) == SAMPLES[name]


def test_stored_output_is_split_by_length():
    assert split_frames(b"".join(SAMPLES.values())) == list(SAMPLES.values())


def test_the_checksum_is_the_sum_of_the_bytes_at_any_length():
    assert [checksum(b"\xff" * size) for size in range(1100)] == [255 * size % 256 for size in range(1100)]


GARBLED = {
    "junk": b"GET / HTTP/1.1\r\n\r\n",
    "wrong checksum": HEARTBEAT[:-4] + b"256\x01",
    "short checksum": HEARTBEAT[:-4] + b"0\x01",
    "short length": HEARTBEAT.replace(b"\x019=5", b"\x019=2"),
    "length not a number": HEARTBEAT.replace(b"\x019=5", b"\x019=-5"),
    "no length": b"8=FIX.4.4\x0135=0\x0110=000\x01",
    "type not third": framed("34=2|35=0|"),
    "tag not a number": framed("35=0|4x9=M001|"),
    "no equals sign": framed("35=0|49|56=MEFF|"),
    "empty field": framed("35=0||56=MEFF|"),
    "data shorter than said": framed("35=D|354=6|355=abc|11=a|"),
    "data running into the trailer": framed("35=D|354=10|355=abc|"),
    "data longer than said": framed("35=D|354=2|355=abc|11=a|"),
    "data length not a number": framed("35=D|354=x|355=abc|11=a|"),
    "a message in the data of a bad one": SAMPLES["a message in data"][:-4] + b"999\x01",
}


@pytest.mark.parametrize("name", GARBLED)
def test_garbled_input_is_reported_once_and_skipped_at_every_split(name):
    for chunks in splits(GARBLED[name] + HEARTBEAT):
        assert cut(chunks) == ["garbled", HEARTBEAT]


def test_a_length_padded_with_zeros_is_read():
    head = b"8=FIX.4.4\x019=0000005\x0135=0\x01"
    data = head + b"10=%03d\x01" % (sum(head) % 256)
    assert cut([data]) == [data]


def test_the_size_limit_is_met_as_soon_as_the_length_is_read():
    largest = framed("35=0|58=" + "x" * 91 + "|")
    assert cut([largest], limit=100) == [largest]
    with pytest.raises(TooLarge):
        cut([b"8=FIX.4.4\x019=101"], limit=100)
    with pytest.raises(TooLarge):
        cut([b"x" * 60] * 2, limit=100)


def test_buffered_counts_what_is_not_yet_taken():
    framer = Framer(4096)
    framer.receive(HEARTBEAT + HEARTBEAT[:20])
    assert framer.buffered == len(HEARTBEAT) + 20
    framer.next_frame()
    assert (framer.next_frame(), framer.buffered) == (None, 20)


@pytest.mark.parametrize(
    ("raw", "masked"),
    [
        ("554=secret|925=secret|1=a|", "554=***|925=***|1=a|"),
        ("108=30|554=secret", "108=30|554=***"),
        ("108=30554=secret|", "108=30554=***|"),
        ("1=a|0554=secret|", "1=a|0554=***|"),
        ("95=7|96=sec|ret|1=a|", "95=7|96=***|1=a|"),
        ("95=2|96=secret|1=a|", "95=2|96=***|1=a|"),
        ("1401=999|1402=sec|ret|", "1401=999|1402=***"),
        ("1404=secret|296=1|", "1404=***|296=1|"),
    ],
)
def test_secrets_are_masked_even_in_malformed_messages(raw, masked):
    assert redact(raw.replace("|", "\x01")) == masked.replace("|", "\x01")


def test_a_message_is_described_in_words():
    assert describe(wire("D", 2, ORDER + "9999=x|"))[2::7] == [
        (35, "MsgType", "D", "NewOrderSingle"),
        (54, "Side", "1", "buy"),
    ]
    assert describe("95=6\x0196=secret\x019999=x\x01junk")[1:] == [(96, "RawData", "***", ""), (9999, "", "x", "")]
    assert message_name("ZZ") == "MsgType ZZ"


def test_a_session_numbers_and_frames_while_nobody_is_connected():
    changes = []
    session = Session("MEFF", "M001", "ANA", changes.append)
    session.send("8", "11=a\x01", START_US)
    session.version = FIX44
    session.send("8", "58=\u20ac\x01", START_US)
    assert session.outbox == [
        framed("35=8|49=MEFF|56=M001|57=ANA|34=1|52=20240315-09:30:00.000000|11=a|", FIXT),
        framed("35=8|49=MEFF|56=M001|57=ANA|34=2|52=20240315-09:30:00.000|58=?|", FIX44),
    ]
    assert (session.id, session.next_out, changes) == ("M001/ANA", 3, [session])
