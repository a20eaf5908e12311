"""Each case is decoded twice: by the full check, and by a decoder that has learned the common shapes."""

import pytest

from meffex.fix.decoder import SIGHTINGS_TO_LEARN, Decoder
from meffex.fix.session import FIX44, FIXT
from meffex.fix.spec.formats import NUMINGROUP
from meffex.fix.spec.table import FIELDS
from tests.fix.harness import ORDER, framed, stamp, wire

PARTIES = "453=2|448=7|447=P|452=3|448=8|447=P|452=122|"
TIMED = f"{ORDER}59=0|21=1|60={stamp()}|"


def tree(fields):
    groups = {tag: fields.group(tag) for tag, field in FIELDS.items() if field.format is NUMINGROUP}
    return fields.values, {tag: [tree(entry) for entry in entries] for tag, entries in groups.items() if entries}


def outcome(message):
    fault = message.fault and (message.fault.reason, message.fault.tag, message.fault.text)
    return message.version, message.type, message.seq, message.raw, tree(message), fault


def practised_decoder():
    decoder = Decoder(5)
    for body in (ORDER, TIMED, ORDER + PARTIES):
        for _ in range(SIGHTINGS_TO_LEARN):
            decoder.decode(wire("D", 2, body).decode("latin-1"))
    return decoder


PRACTISED = practised_decoder()


def decode(msg_type, body, version=FIX44):
    raw = wire(msg_type, 2, body, version).decode("latin-1")
    message = Decoder(5).decode(raw)
    assert outcome(PRACTISED.decode(raw)) == outcome(message)
    return message


def fault(msg_type, body, version=FIX44):
    found = decode(msg_type, body, version).fault
    return found and (found.reason, found.tag)


def test_a_learned_shape_reads_each_message_afresh():
    first, second = (PRACTISED.decode(wire("D", seq, ORDER.replace("11=a", f"11={seq}")).decode()) for seq in (8, 9))
    assert [(message.seq, message.get(11)) for message in (first, second)] == [(8, "8"), (9, "9")]


@pytest.mark.parametrize("price", [".25", "23.", "00023.25", "23.2500", "-5", "-.5"])
def test_prices_as_engines_write_them_are_taken(price):
    message = decode("D", ORDER.replace("11000", price).replace("38=5", "38=5.00"))
    assert (message.fault, message.get(44), message.get(38)) == (None, price, "5.00")


@pytest.mark.parametrize(
    "number",
    ["1e3", "1,5", "+5", "1_000", "nan", "inf", " 5", "5 ", "5\n", ".", "-", "1.2.3", "\xb2", "0x10", "9" * 31],
)
def test_other_numbers_have_an_incorrect_format(number):
    assert fault("D", ORDER.replace("11000", number)) == (6, 44)
    assert fault("D", ORDER.replace("38=5", f"38={number}")) == (6, 38)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (ORDER.replace("11=a|", ""), (1, 11)),
        (ORDER.replace("54=1", "54=z"), (5, 54)),
        (ORDER.replace("54=1", "54=11"), (6, 54)),
        (ORDER.replace("11=a", "11="), (4, 11)),
        (ORDER.replace("11=a", "11=" + "a" * 1025), (6, 11)),
        (TIMED.replace("21=1", "21="), (4, 21)),
        (TIMED.replace("60=20240315", "60=20240230"), (6, 60)),
        (ORDER + "40=2|", (13, 40)),
        (ORDER + "35=D|", (13, 35)),
        (ORDER + "43=N|", (14, 43)),
        (ORDER + "93=1|89=x|1=a|", (14, 1)),
        (ORDER + "0=x|", (0, 0)),
        (ORDER + "-1=x|", (0, -1)),
        (ORDER + "5000=x|", (0, 5000)),
        (ORDER + "448=7|", (15, 448)),
        (ORDER + "453=1|447=P|448=7|", (15, 447)),
        (ORDER + "453=1|448=7|452=3|452=12|", (13, 452)),
        (ORDER + PARTIES.replace("453=2", "453=1"), (16, 453)),
        (ORDER + PARTIES.replace("453=2", "453=3"), (16, 453)),
        (ORDER + PARTIES.replace("453=2", "453=0"), (16, 453)),
        (ORDER + PARTIES.replace("453=2", "453=-1"), (6, 453)),
        (ORDER + PARTIES.replace("453=2", "453=6"), (5, 453)),
    ],
)
def test_a_faulty_order_names_its_reason_and_tag(body, expected):
    assert fault("D", body) == expected


@pytest.mark.parametrize("field", ["40=P", "54=5", "59=1", "18=G 6", "110=1", "111=1", "210=1", "211=-1", "1138=1"])
def test_what_fix_defines_and_the_venue_does_not_offer_reaches_it(field):
    tag, value = field.split("=")
    body = "|".join(pair for pair in ORDER.split("|") if not pair.startswith(tag + "="))
    message = decode("D", f"{body}{field}|")
    assert (message.fault, message.get(int(tag))) == (None, value)


def test_later_tags_and_values_are_taken_on_44():
    assert fault("D", ORDER + "1107=6|1109=U|2362=s|2964=3|453=1|448=7|447=P|452=122|2376=24|") is None


def test_standard_tags_and_groups_without_a_use_are_ignored():
    unused = "21=9|78=2|79=a|539=1|524=x|80=1|79=b|80=4|386=1|336=x|454=2|455=a|455=b|711=1|311=IBX|354=1|355=||"
    parties = "453=2|448=7|447=P|452=3|802=2|523=a|803=1|523=b|803=2|448=8|447=P|452=122|"
    assert tree(decode("D", unused + parties + ORDER)) == tree(decode("D", PARTIES + ORDER))


def test_nested_groups_are_read_with_their_fields_in_any_order():
    sides = "552=2|54=1|528=P|453=1|448=M001|452=1|447=D|1=acc|54=2|453=1|448=M002|447=D|452=1|"
    message = decode("AE", f"571=t|{sides}55=FIBX|", FIXT)
    buyer, seller = message.group(552)
    assert (buyer.get(1), buyer.get(528), seller.get(1, "none"), message.get(55)) == ("acc", "P", "none", "FIBX")
    assert [side.group(453)[0].get(448) for side in (buyer, seller)] == ["M001", "M002"]
    assert message.group(555) == []


def test_a_tag_with_a_place_at_two_levels_goes_to_the_nearest_free_one():
    message = decode("i", "117=q|296=1|302=s|295=2|299=1|55=A|528=A|299=2|55=B|528=R|528=P|", FIXT)
    assert [entry.get(528) for entry in message.group(296)[0].group(295)] == ["A", "R"]
    assert message.get(528) == "P"


def test_an_entry_has_required_tags_too():
    assert fault("i", "117=q|296=1|302=s|") == (1, 295)


@pytest.mark.parametrize(("msg_type", "body"), [("F", "11=b|37=1|"), ("G", "11=b|41=a|44=5|"), ("H", "37=1|")])
def test_an_order_is_named_without_its_contract_side_or_time(msg_type, body):
    assert fault(msg_type, body) is None


@pytest.mark.parametrize("msg_type", ["AE", "R", "AG", "AJ", "S"])
def test_an_incomplete_message_that_needs_50_reaches_the_venue_on_44(msg_type):
    message = decode(msg_type, "131=r|32=x|")
    assert (message.fault, message.get(131)) == (None, "r")
    assert fault(msg_type, "32=x|", FIXT) is not None


def test_session_messages_are_strict():
    assert fault("0", "55=FIBX|") == (2, 55)
    assert fault("1", "") == (1, 112)
    assert fault("2", "7=-1|16=0|") == (6, 7)


def test_a_sequence_number_may_be_padded():
    assert Decoder(5).decode(framed(f"35=0|49=M001|56=MEFF|34=00007|52={stamp()}|").decode()).seq == 7


def test_a_refusal_quotes_a_value_short_and_escaped():
    text = decode("D", ORDER.replace("11000", "\x1b[2J" + "x" * 500)).fault.text
    assert text.startswith("BadFormat: Price(44) is '\\x1b[2Jxx")
    assert len(text) < 200
