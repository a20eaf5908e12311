"""The table of messages against QuickFIX's stock dictionaries."""

import pytest

from meffex.fix.spec import market_data, off_book, orders, session
from meffex.fix.spec.notation import LAST_TAG_OF_44, V44, V50, Direction, parse_layout, walk
from meffex.fix.spec.standard import DATA_TAG_OF_LENGTH, SESSION_TYPES, STANDARD_TYPES, is_standard_tag
from meffex.fix.spec.table import FIELDS, HEADER, MESSAGES, TRAILER
from tests.fix.stock import stock

FILES = ("FIX44.xml", "FIXT11.xml", "FIX50SP2.xml")
CASES = [(msg_type, version) for msg_type in MESSAGES for version in (V44, V50)]


def stock_layout(msg_type, version):
    dictionary = stock("FIX44.xml" if version == V44 else FILES[1 if msg_type in SESSION_TYPES else 2])
    return dictionary.layout(dictionary.messages[msg_type])


def on_version(items, version):
    later = LAST_TAG_OF_44 if version == V44 else float("inf")
    return [item for item in items if item.standard and item.version in ("", version) and item.tag <= later]


def paths(items, above=()):
    for item in items:
        yield (*above, item.tag)
        yield from paths(item.entry, (*above, item.tag))


def test_each_tag_is_defined_once():
    tags = [field.tag for area in (session, orders, market_data, off_book) for field in area.FIELDS]
    assert sorted(tags) == sorted(set(tags))
    layouts = [HEADER, TRAILER, *(kind.items for kind in MESSAGES.values())]
    assert {item.tag for items in layouts for item, _ in walk(items)} - set(tags) == set()


def test_names_types_and_values_are_the_standards():
    for tag, field in FIELDS.items():
        known = [stock(name) for name in FILES if tag in stock(name).fields]
        assert field.name in {dictionary.fields[tag].get("name") for dictionary in known}
        assert field.format.name in {dictionary.fields[tag].get("type") for dictionary in known}, field.name
        values = set().union(*(dictionary.values(tag) for dictionary in known))
        if field.defined:
            assert sorted(field.defined) == sorted(values), field.name
        elif values:
            assert set(field.meanings) <= values, field.name


@pytest.mark.parametrize(("msg_type", "version"), CASES)
def test_tags_have_their_standard_places_and_groups_their_order(msg_type, version):
    def compare(items, places, in_group):
        ours = on_version(items, version)
        theirs = {place.tag: place for place in places}
        assert [item.tag for item in ours if item.tag not in theirs] == []
        if in_group:
            tags = [item.tag for item in ours]
            assert tags[0] == places[0].tag
            assert tags == [tag for tag in theirs if tag in tags]
        if Direction.OUT in MESSAGES[msg_type].direction:
            assert {place.tag for place in places if place.required} - {item.tag for item in ours} == set()
        for item in ours:
            assert bool(item.entry) == bool(theirs[item.tag].entry)
            if item.entry:
                compare(item.entry, theirs[item.tag].entry, True)

    compare(MESSAGES[msg_type].items, stock_layout(msg_type, version), False)


@pytest.mark.parametrize(
    ("msg_type", "version"), [case for case in CASES if Direction.IN in MESSAGES[case[0]].direction]
)
def test_no_ignored_group_holds_a_tag_that_the_venue_reads(msg_type, version):
    kind = MESSAGES[msg_type]
    if version == V44 and kind.fixt_only_with == 35:
        return
    ours = set(paths(kind.items))
    read = {path[-1] for path in ours}
    assert [path for path in paths(stock_layout(msg_type, version)) if path[-1] in read and path not in ours] == []


def test_session_messages_take_every_standard_tag():
    for msg_type, version in CASES:
        if msg_type in SESSION_TYPES:
            assert set(paths(stock_layout(msg_type, version))) <= set(paths(MESSAGES[msg_type].items))
    for dictionary in map(stock, FILES[:2]):
        assert set(paths(dictionary.layout(dictionary.header))) <= set(paths(HEADER))


def test_the_rest_of_the_standard_is_known():
    fields = {tag: field for name in FILES for tag, field in stock(name).fields.items()}
    assert all(map(is_standard_tag, fields))
    assert {msg_type for name in FILES for msg_type in stock(name).messages} == STANDARD_TYPES
    assert set(DATA_TAG_OF_LENGTH.values()) == {tag for tag, field in fields.items() if "DATA" in field.get("type")}
    assert all("Len" in fields[tag].get("name") for tag in DATA_TAG_OF_LENGTH)


def test_a_slip_in_a_layout_is_named():
    with pytest.raises(ValueError, match="',' has no meaning"):
        parse_layout("11, 55")
