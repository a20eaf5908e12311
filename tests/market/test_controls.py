"""Supervision's controls on the market itself. Each test runs again with a restart before every command."""

from datetime import date

import pytest
from msgspec.structs import replace

from meffex.model.controls import (
    AddContract,
    AddMember,
    CancelMemberOrders,
    Filters,
    Reinstate,
    SetFilters,
    SetMemberFilters,
    SetReferences,
    Suspend,
)
from meffex.model.members import Member, MemberFilter
from tests.market.harness import CONTRACTS, px, stop

FUTURE = CONTRACTS[0]


def test_a_new_previous_close_moves_the_filter_and_the_volatility_range(off_book):
    floor = off_book()
    assert floor.buy("b1", 1, 10500) == ["b1 refused PriceFilter"]
    assert floor.send(SetReferences, previous_close=px(10500)) == []
    assert "trade 1@10500 M003/M004" in floor.trade_at(10500)


def test_a_new_last_price_fires_stops(off_book):
    floor = off_book("PLAIN")
    floor.buy("b1", 1, 105, **stop(103))
    assert floor.send(SetReferences, last=px(103)) == ["b1 fired"]
    assert floor.book() == "1@105 |"


def test_only_a_strategy_has_a_reference_below_zero(off_book):
    floor = off_book()
    assert floor.send(SetReferences, previous_close=px(9000), last=0) == ["SetReferences refused Price"]
    assert floor.market.statistics().previous_close == px(10000)
    assert floor.send(SetReferences, last=px(-5), symbol="SIBXF7G7") == []


def test_a_contracts_filters_are_replaced_and_its_orders_stay(off_book):
    floor = off_book()
    floor.buy("b1", 900, 9000)
    assert floor.send(SetFilters, Filters(volume_filter=5)) == []
    assert floor.buy("b2", 6, 9000) == ["b2 refused VolumeFilter"]
    assert floor.buy("b3", 5, 20000) == ["b3 accepted"]
    assert floor.book() == "5@20000 900@9000 |"
    assert floor.send(SetFilters, Filters(volume_filter=5, volume_filter_max=4)) == ["SetFilters refused Invalid"]


def test_a_members_filters_are_its_own(off_book):
    floor = off_book()
    assert floor.send(SetMemberFilters, "M001", (MemberFilter(applies_to="IBEX", volume_filter=2),), symbol="") == []
    assert floor.buy("b1", 3, 9990) == ["b1 refused VolumeFilter"]
    assert floor.buy("b2", 3, 9990, by="M003") == ["b2 accepted"]


def test_a_members_orders_are_cancelled_in_one_contract_or_in_all(off_book):
    floor = off_book()
    floor.buy("b1", 1, 9990)
    floor.buy("b2", 1, 9990, by="M001/ANA")
    floor.buy("b3", 1, 99, symbol="PLAIN")
    floor.sell("s1", 1, 10010)
    assert floor.send(CancelMemberOrders, "M001") == ["b1 cancelled Supervision", "b2 cancelled Supervision"]
    assert floor.send(CancelMemberOrders, "M001", symbol="") == ["b3 cancelled Supervision"]
    assert floor.send(CancelMemberOrders, "M002", symbol="NONE") == ["CancelMemberOrders refused UnknownContract"]
    assert floor.book() == "| 1@10010"


def test_a_suspended_member_loses_its_orders_and_trades_nowhere_until_reinstated(off_book):
    floor = off_book()
    floor.buy("b1", 1, 9990)
    assert floor.send(Suspend, "M001", symbol="") == ["b1 cancelled Suspended"]
    assert floor.buy("b2", 1, 9990) == ["b2 refused Suspended"]
    assert floor.report(50, 10000) == ["ReportTrade refused Suspended"]
    assert floor.send(Reinstate, "M001", symbol="") == []
    assert floor.buy("b3", 1, 9990) == ["b3 accepted"]


@pytest.mark.parametrize("kind", [Suspend, Reinstate, CancelMemberOrders])
def test_an_unknown_member_is_refused(off_book, kind):
    assert off_book().send(kind, "NOBODY", symbol="") == [f"{kind.__name__} refused UnknownMember"]


def test_an_added_member_trades_at_once(off_book):
    floor = off_book()
    assert floor.send(AddMember, Member(code="NEW"), symbol="") == []
    assert floor.buy("b1", 1, 9990, by="NEW") == ["b1 accepted"]
    assert floor.send(AddMember, Member(code="NEW", trades=False), symbol="") == ["AddMember refused Duplicate"]


def test_an_added_contract_opens_and_lasts_until_it_expires(off_book):
    floor = off_book()
    new = replace(FUTURE, symbol="NEW", underlying="OTHER", expiry=date(2027, 1, 12))
    assert floor.send(AddContract, new, symbol="") == ["NEW listed", "NEW continuous"]
    assert floor.send(AddContract, new, symbol="") == ["AddContract refused Duplicate"]
    assert "OTHER" in floor.exchange.underlyings
    floor.next_day()
    assert floor.buy("b1", 1, 9990, symbol="NEW") == ["b1 accepted"]
    assert "NEW delisted" in floor.next_day()
    assert floor.send(AddContract, new, symbol="") == ["AddContract refused Invalid"]
