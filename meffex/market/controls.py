"""Supervision's controls over reference prices, filters, members and listings."""

from msgspec.structs import asdict, replace

from meffex.market import cancels, listing, matching, timetable
from meffex.market.desk import Desk
from meffex.model.commands import Command
from meffex.model.contracts import Contract, Kind, Underlying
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
from meffex.model.members import Member
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why


class Controls(Desk):
    """It remembers nothing itself: what it changes is the floor's and the markets'."""

    name = "controls"
    commands = (
        SetReferences, SetFilters, SetMemberFilters, CancelMemberOrders, Suspend, Reinstate, AddMember, AddContract,
    )  # fmt: skip

    def handle(self, command: Command) -> None:
        match command:
            case SetReferences():
                self._set_references(command)
            case SetFilters():
                self._set_filters(command.symbol, command.filters)
            case SetMemberFilters():
                self._put_member(replace(self._member(command.member), filters=command.filters))
            case CancelMemberOrders():
                self._cancel_orders(command)
            case Suspend():
                self._suspend(command)
            case Reinstate():
                self.floor.suspended.discard(self._member(command.member).code)
            case AddMember():
                self._add_member(command.member)
            case AddContract():
                self._add_contract(command.contract)

    def _set_references(self, command: SetReferences) -> None:
        market = self.floor.market(command.symbol)
        lowest = 0 if market.contract.kind is Kind.OPTION else 1
        for price in (command.previous_close, command.last, command.auction_price):
            if price is not None and price < lowest and not market.is_strategy:
                raise Refusal(Reason.PRICE, f"{market.symbol} cannot have a price of {format_price(price)}")
        market.set_references(command.previous_close, command.last, command.auction_price)
        matching.settle(market)

    def _set_filters(self, symbol: str, filters: Filters) -> None:
        market = self.floor.market(symbol)
        usual, most = filters.volume_filter, filters.volume_filter_max
        if usual is not None and most is not None and usual > most:
            raise Refusal(Reason.INVALID, f"volume_filter would be {usual}, above volume_filter_max ({most})")
        market.replace_contract(replace(market.contract, **asdict(filters)))

    def _cancel_orders(self, command: CancelMemberOrders) -> None:
        code = self._member(command.member).code
        if command.symbol:
            self.floor.market(command.symbol)
        why = Why(Reason.CANCELLED_BY_SUPERVISION, command.words or "supervision cancelled the member's orders")
        cancels.cancel_member_orders(self.floor, code, why, command.symbol)

    def _suspend(self, command: Suspend) -> None:
        code = self._member(command.member).code
        self.floor.suspended.add(code)
        why = Why(Reason.SUSPENDED, command.words or f"supervision has suspended {code}")
        cancels.cancel_member_orders(self.floor, code, why)

    def _add_member(self, member: Member) -> None:
        if member.code in self.floor.members:
            raise Refusal(Reason.DUPLICATE, f"{member.code} is already a member")
        self._put_member(member)

    def _add_contract(self, contract: Contract) -> None:
        floor = self.floor
        if contract.symbol in floor.markets:
            raise Refusal(Reason.DUPLICATE, f"{contract.symbol} is already listed")
        listed = listing.list_contracts(floor, (contract,))
        if not listed:
            raise Refusal(Reason.INVALID, f"{contract.symbol} is past its last trading day, or a leg is not listed")
        floor.underlyings.setdefault(contract.underlying, Underlying(code=contract.underlying))
        timetable.align(listed[0])
        self._tell_desks()

    def _member(self, code: str) -> Member:
        member = self.floor.members.get(code)
        if member is None:
            raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
        return member

    def _put_member(self, member: Member) -> None:
        self.floor.members[member.code] = member
        self._tell_desks()

    def _tell_desks(self) -> None:
        for hook in self.floor.hooks.on_configured:
            hook()
