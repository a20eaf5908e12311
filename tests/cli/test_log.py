import json

from tests.harness.members import BUY
from tests.harness.venues import meffex


def test_a_members_messages_are_printed_with_tag_names_beside_a_live_venue(venue):
    venue.member("M002").order("other", BUY, 1, 99)
    member = venue.member("M001", trader="ANA")
    member.validating = False
    member.order("año\x1b[2J\n".encode().decode("latin-1"), BUY, 1, 99)

    lines = meffex("log", "M001", "--data", venue.data).stdout.splitlines()

    assert sorted(line.split()[1:3] for line in lines) == [["M001/ANA", "in"]] * 3 + [["M001/ANA", "out"]] * 3
    report = next(line for line in lines if "MsgType(35)=8 [ExecutionReport]" in line)
    assert r"ClOrdID(11)=año\x1b[2J\n" in report and "Side(54)=1 [buy]" in report
    assert "Password(554)" in lines[0] and "pass-M001" not in lines[0]


def test_messages_can_be_chosen_and_printed_raw_or_as_json(venue):
    member = venue.member()
    member.order("first", BUY, 1, 99)
    member.order("second", BUY, 1, 99)

    raw = meffex("log", "--data", venue.data, "--raw", "--type", "8", "--containing", "second").stdout
    orders = meffex("log", "--member", "M001", "--data", venue.data, "--json", "--type", "D").stdout.splitlines()

    assert raw.count("\n") == 1 and "|11=second|" in raw
    assert [
        {"tag": 11, "name": "ClOrdID", "value": name, "meaning": ""} in json.loads(line)["fields"]
        for line, name in zip(orders, ("first", "second"), strict=True)
    ] == [True, True]


def test_an_unknown_member_or_a_missing_journal_is_explained(venue, tmp_path):
    venue.member()

    unknown, missing = meffex("log", "M009", "--data", venue.data), meffex("log", "--data", tmp_path / "nothing")

    assert (unknown.returncode, missing.returncode) == (1, 1)
    assert "no message of M009; its sessions: M001" in unknown.stderr and "nothing" in missing.stderr


def test_the_dictionaries_are_written_where_asked(tmp_path):
    assert meffex("dictionary", tmp_path / "new").returncode == 0
    assert sorted(file.name for file in (tmp_path / "new").iterdir()) == ["FIX44.xml", "FIX50SP2.xml", "FIXT11.xml"]
