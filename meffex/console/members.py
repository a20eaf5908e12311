"""Members: who they are, their filters, cancelling their orders, suspension, and admitting a new one."""

import asyncio
from typing import Annotated, Final, Self, TypeVar

from pydantic import BaseModel, Field, SecretStr, model_validator

from meffex.config.members import FilterSettings, MemberSettings, TraderSettings
from meffex.config.passwords import hash_secret, is_hashed
from meffex.config.values import Code, Table, Text, refuse_repeats
from meffex.console.contracts import market_of
from meffex.console.errors import invalid
from meffex.console.pages import PAGE_SIZE, Limit, Offset, Page, page_of, price_text
from meffex.console.routing import TheCore, private_router, run
from meffex.model.commands import Command
from meffex.model.controls import AddMember, CancelMemberOrders, Reinstate, SetMemberFilters, Suspend
from meffex.model.members import SUPERVISION, Member
from meffex.model.orders import Execution, Happened
from meffex.model.reasons import Reason, Refusal
from meffex.venue.core import Core
from meffex.venue.messages.fields import wire_text

U = TypeVar("U", MemberSettings, TraderSettings)

_MOST_PASSWORDS: Final = 200  # to hash in one call

private = private_router("members")


class FilterView(BaseModel):
    applies_to: str | None
    price_filter: str | None
    price_filter_percent: str | None
    volume_filter: int | None


class MemberView(BaseModel):
    code: str
    name: str
    trades: bool
    suspended: bool
    market_maker: list[str]
    liquidity_provider: list[str]
    filters: list[FilterView]
    sessions: list[str] = Field(description="Those that are logged on")
    open_orders: int


class CancelledView(BaseModel):
    member: str
    suspended: bool
    cancelled: int = Field(description="Orders and quote sides")


class Reasoned(Table):
    reason: Text = Field(default="", description="Members get it in Text(58)")

    @property
    def words(self) -> str:
        return wire_text(self.reason)


class OrdersToCancel(Reasoned):
    symbol: Code | None = None


class MemberFilters(Table):
    filters: Annotated[tuple[FilterSettings, ...], Field(max_length=10_000)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_repeats((own.applies_to or "a filter for everything" for own in self.filters), "filters", "applies_to")
        return self


def member_named(core: Core, code: str) -> Member:
    member = core.exchange.members.get(code)
    if member is None:
        raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
    return member


def _view(core: Core, code: str) -> MemberView:
    member, floor = member_named(core, code), core.exchange.floor
    return MemberView(
        code=code,
        name=member.name,
        trades=member.trades,
        suspended=code in floor.suspended,
        market_maker=list(member.market_maker),
        liquidity_provider=list(member.liquidity_provider),
        filters=[
            FilterView(
                applies_to=own.applies_to or None,
                price_filter=price_text(own.price_filter),
                price_filter_percent=price_text(own.price_filter_percent),
                volume_filter=own.volume_filter,
            )
            for own in member.filters
        ],
        sessions=[seat.id for seat in core.seats.of_member(code) if seat.id in core.seats.connected],
        open_orders=sum(len(blotter.open) for blotter in floor.blotters.values() if blotter.member == code),
    )


@private.get("/members")
async def list_members(core: TheCore, cursor: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[MemberView]:
    return page_of(list(core.exchange.members), lambda code: _view(core, code), cursor, limit)


@private.get("/members/{code}")
async def show_member(code: str, core: TheCore) -> MemberView:
    return _view(core, code)


@private.post("/members", status_code=201)
async def add_member(body: MemberSettings, core: TheCore) -> MemberView:
    """The body is a [[members]] table. It can log on at once, and after a restart. Passwords are stored hashed."""
    if sum(_needs_hashing(trader) for trader in body.traders) > _MOST_PASSWORDS:
        raise invalid(f"traders: at most {_MOST_PASSWORDS} may have plain passwords; hash them with `meffex password`")
    traders = tuple([await _hashed(trader) for trader in body.traders])
    member = (await _hashed(body)).model_copy(update={"traders": traders})
    run(core, AddMember(core.now_us(), SUPERVISION, "", member.to_model(list(core.exchange.underlyings))))
    core.users.add(member)
    return _view(core, member.code)


def _needs_hashing(user: MemberSettings | TraderSettings) -> bool:
    return user.password is not None and not is_hashed(user.password.get_secret_value())


async def _hashed(user: U) -> U:
    if user.password is None or not _needs_hashing(user):
        return user
    hashed = await asyncio.to_thread(hash_secret, user.password.get_secret_value())
    return user.model_copy(update={"password": SecretStr(hashed)})


@private.put("/members/{code}/filters")
async def set_member_filters(code: str, body: MemberFilters, core: TheCore) -> MemberView:
    """They replace all that it had. A contract's own filter, or its volume_filter_max, still caps them."""
    filters = tuple(own.to_model() for own in body.filters)
    run(core, SetMemberFilters(core.now_us(), SUPERVISION, "", code, filters))
    return _view(core, code)


@private.post("/members/{code}/cancel-orders")
async def cancel_orders(code: str, body: OrdersToCancel, core: TheCore) -> CancelledView:
    """The orders and quotes of all its sessions, in one contract or in all."""
    symbol = market_of(core, body.symbol).symbol if body.symbol else ""
    return _cancelling(core, code, CancelMemberOrders(core.now_us(), SUPERVISION, symbol, code, body.words))


@private.post("/members/{code}/suspend")
async def suspend(code: str, body: Reasoned, core: TheCore) -> CancelledView:
    """Its orders are cancelled, and new ones refused. It can still log on."""
    return _cancelling(core, code, Suspend(core.now_us(), SUPERVISION, "", code, body.words))


@private.post("/members/{code}/reinstate")
async def reinstate(code: str, core: TheCore) -> MemberView:
    run(core, Reinstate(core.now_us(), SUPERVISION, "", code))
    return _view(core, code)


def _cancelling(core: Core, code: str, command: Command) -> CancelledView:
    reports = [event for event in run(core, command) if isinstance(event, Execution) and event.order.member == code]
    cancelled = sum(report.happened is Happened.CANCELLED for report in reports)
    return CancelledView(member=code, suspended=code in core.exchange.floor.suspended, cancelled=cancelled)
