"""What is listed and who may trade it: the settings, the start of a day, and the inputs of theoretical prices."""

from meffex.market import cancels, faults, phases, references, timetable
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.tally import Tally
from meffex.model.commands import Configure, SetTheoretical, SetUnderlying, StartDay
from meffex.model.contracts import Contract, Underlying
from meffex.model.events import Delisted, Listed
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import Phase


def configure(floor: Floor, command: Configure) -> None:
    if floor.first_id == 0:
        floor.first_id = floor.endings_from = command.first_id
        floor.last_order_id = floor.last_execution_id = floor.last_trade_id = command.first_id - 1
    floor.rules = command.rules
    for member in command.members:
        floor.members[member.code] = member
        if not member.trades:
            cancels.cancel_member_orders(floor, member.code, Why(Reason.NOT_ALLOWED, "the member no longer trades"))
    for code in command.removed_members:
        cancels.cancel_member_orders(floor, code, Why(Reason.UNKNOWN_MEMBER, "the member was removed"))
        floor.members.pop(code, None)
        floor.suspended.discard(code)
    for underlying in command.underlyings:
        floor.underlyings[underlying.code] = underlying
    for market in floor.markets.values():
        market.model_price = None
    _delist(floor, set(command.removed_contracts))
    _configure_contracts(floor, command)
    for hook in floor.hooks.on_configured:
        hook()


def _configure_contracts(floor: Floor, command: Configure) -> None:
    rehoused: list[Market] = []
    for contract in command.contracts:
        market = floor.markets.get(contract.symbol)
        if market is not None and market.contract != contract:
            if market.contract.hours != contract.hours:
                rehoused.append(market)
            market.replace_contract(contract)
    _delist(floor, {symbol for symbol, market in floor.markets.items() if not _can_trade(floor, market.contract)})
    new = list_contracts(floor, command.contracts)
    if command.day is not None and floor.day is not None and command.day != floor.day:
        floor.day = command.day
        timetable.schedule(floor)
        rehoused = list(floor.markets.values())
    faults.for_each(floor, [market for market in rehoused + new if market.symbol in floor.markets], timetable.align)


def start_day(floor: Floor, command: StartDay) -> None:
    is_new = floor.day is None or floor.day.date != command.day.date
    if is_new:
        timetable.end_day(floor)
        floor.forget_orders()
        floor.strategies_defined = {}
    floor.day = command.day
    floor.day_ended = False
    if is_new:
        markets = floor.markets.values()
        _delist(floor, {one.symbol for one in markets if one.defined_by or not _can_trade(floor, one.contract)})
        for market in floor.markets.values():
            _roll_over(market)
    list_contracts(floor, command.contracts)
    timetable.schedule(floor)
    faults.for_each(floor, floor.markets.values(), timetable.align)
    if is_new:
        for hook in floor.hooks.on_day_started:
            hook()


def _roll_over(market: Market) -> None:
    close = market.tally.close
    market.tally = Tally(market.tally.previous_close if close is None else close)
    market.supervised = False
    market.closed_by_supervision = False
    market.model_price = None
    market.touch()


def _can_trade(floor: Floor, contract: Contract) -> bool:
    """Whether it has not expired, and all its legs are listed."""
    last_day = contract.last_trading_day or contract.expiry
    if last_day is not None and floor.day is not None and last_day < floor.day.date:
        return False
    return all(leg.stock or leg.symbol in floor.markets for leg in contract.legs)


def list_contracts(floor: Floor, contracts: tuple[Contract, ...]) -> list[Market]:
    """List those that are new and can trade. They stay closed until `timetable.align`."""
    new: list[Market] = []
    for contract in sorted(contracts, key=lambda contract: bool(contract.legs)):
        if contract.symbol not in floor.markets and _can_trade(floor, contract):
            new.append(add_market(floor, contract))
    references.link_expiries(floor.markets.values())
    return new


def add_market(floor: Floor, contract: Contract) -> Market:
    market = floor.markets[contract.symbol] = Market(floor, contract)
    floor.emit(Listed(floor.now_us, contract))
    for hook in floor.hooks.on_listed:
        hook(market)
    return market


def _delist(floor: Floor, symbols: set[str]) -> None:
    """These contracts go, and before them every strategy of which one is a leg."""
    if not symbols:
        return
    going = [
        market
        for market in floor.markets.values()
        if market.symbol in symbols or any(not leg.stock and leg.symbol in symbols for leg in market.contract.legs)
    ]
    for market in sorted(going, key=lambda market: not market.is_strategy):
        phases.set_window(market, False)
        phases.set_phase(market, Phase.CLOSED, "delisted")
        for hook in floor.hooks.on_delisted:
            hook(market)
        del floor.markets[market.symbol]
        floor.emit(Delisted(floor.now_us, market.symbol))
    floor.touched = [market for market in floor.touched if floor.markets.get(market.symbol) is market]


def set_theoretical(floor: Floor, command: SetTheoretical) -> None:
    market = floor.market(command.symbol)
    if command.price is not None and command.price < 0 and not market.is_strategy:
        words = f"the theoretical price of {market.symbol} cannot be negative, as {format_price(command.price)} is"
        raise Refusal(Reason.PRICE, words)
    market.theoretical_override = command.price


def set_underlying(floor: Floor, command: SetUnderlying) -> None:
    underlying = command.underlying
    markets = [market for market in floor.markets.values() if market.contract.underlying == underlying.code]
    if not markets and underlying.code not in floor.underlyings:
        raise Refusal(Reason.UNKNOWN_CONTRACT, f"no contract on {underlying.code} is listed")
    _check_inputs(underlying)
    floor.underlyings[underlying.code] = underlying
    for market in markets:
        market.model_price = None


def _check_inputs(underlying: Underlying) -> None:
    if underlying.spot is not None and underlying.spot <= 0:
        raise Refusal(Reason.PRICE, "the spot price must be above zero")
    if underlying.volatility is not None and underlying.volatility < 0:
        raise Refusal(Reason.INVALID, "the volatility cannot be negative")
    if any(dividend.amount < 0 for dividend in underlying.dividends):
        raise Refusal(Reason.INVALID, "a dividend cannot be negative")
