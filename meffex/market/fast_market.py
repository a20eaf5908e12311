"""Rule 12.3: the day's Fast Market periods, what each member traded in them, and the benefit that this earns."""

from typing import Final

from msgspec.structs import replace

from meffex.market.corrections import ON_THE_BOOK, is_correction
from meffex.market.floor import Floor
from meffex.market.scores import complies
from meffex.model.contracts import Contract, Kind, Settlement
from meffex.model.market_makers import Benefit, FastMarket, Period, Run, Share, Traded, Verdict
from meffex.model.prices import DECIMALS
from meffex.model.reasons import Reason, Refusal
from meffex.model.rules import Rules
from meffex.model.trades import Flag, Trade

FAST_MARKET_TIMER: Final = "fast_market"
MOST_PERIODS: Final = 1_000  # a day


class FastMarkets:
    """A period runs only while its contracts' `fast_market` is set, and setting it settles their measurements.

    So each measurement is counted in the period that it fell in.
    """

    def __init__(self, floor: Floor, periods: list[Period]) -> None:
        self.periods = periods
        self.running = {period.underlying: period for period in periods if period.timer}
        self._floor = floor

    def start_or_extend(self, underlying: str, market_makers: list[str]) -> None:
        floor = self._floor
        period = self.running.get(underlying)
        if period is not None:
            floor.cancel_timer(period.timer)
            period.extensions += 1
        elif len(self.periods) >= MOST_PERIODS:
            raise Refusal(Reason.LIMIT, f"a day has at most {MOST_PERIODS} Fast Market periods")
        else:
            self._mark(underlying, True, "Fast Market")
            period = self.running[underlying] = Period(underlying, floor.now_us, floor.now_us, 0, floor.last_trade_id)
            period.shares = {member: Share(measured=True) for member in market_makers}
            self.periods.append(period)
        period.ends_us += floor.rules.fast_market_us
        period.timer = floor.set_timer(period.ends_us, FAST_MARKET_TIMER, "", underlying)

    def end(self, underlying: str) -> None:
        floor = self._floor
        self._mark(underlying, False, "end of Fast Market")
        period = self.running.pop(underlying)
        floor.cancel_timer(period.timer)
        period.timer = 0
        period.ends_us = floor.now_us
        period.last_book_trade = floor.last_trade_id

    def _mark(self, underlying: str, fast_market: bool, cause: str) -> None:
        for market in self._floor.markets.values():
            if market.contract.underlying == underlying:
                market.set_fast_market(fast_market, cause)

    def count_trade(self, trade: Trade) -> None:
        """A cancellation or an amendment goes to the period that the trade was made in, even if that has ended."""
        cancelled = Flag.CANCELLED in trade.flags
        corrects = is_correction(trade)
        legs = [(leg.symbol, leg.quantity) for leg in trade.legs if not leg.stock]
        for symbol, quantity in legs or [(trade.symbol, trade.quantity)]:
            market = self._floor.markets.get(symbol)
            if market is None or not _is_incentivised(market.contract):
                continue
            contract = market.contract
            period = self._period_of(trade, contract.underlying) if corrects else self.running.get(contract.underlying)
            if period is None:
                continue
            if not corrects and trade.system not in ON_THE_BOOK:
                period.off_book_trades.append(trade.id)
            for side in (trade.buyer, trade.seller):
                share = period.shares.setdefault(side.member, Share())
                traded = share.traded.setdefault(symbol, Traded(0, contract.trading_fee + contract.clearing_fee))
                traded.quantity += -quantity if cancelled else quantity

    def _period_of(self, trade: Trade, underlying: str) -> Period | None:
        return next((one for one in self.periods if one.underlying == underlying and _holds(one, trade)), None)


def _is_incentivised(contract: Contract) -> bool:
    """The instruction's group of contracts, whatever their expiry, and any other that the settings measure."""
    in_group = contract.kind is Kind.STOCK_FUTURE and contract.settlement is Settlement.CASH
    return in_group or contract.market_maker_spread is not None


def _holds(period: Period, trade: Trade) -> bool:
    if trade.system not in ON_THE_BOOK:
        return trade.id in period.off_book_trades
    number = int(trade.id)
    return number > period.after_book_trade and (period.timer != 0 or number <= period.last_book_trade)


def count_run(period: Period, member: str, run: Run) -> None:
    share = period.shares.setdefault(member, Share())
    share.measured = True
    verdict = run.measurement.verdict
    share.possible += run.count if verdict.possible else 0
    share.credits += run.count if verdict is Verdict.CREDIT else 0


def outcome(period: Period, pending: list[tuple[str, Run]], rules: Rules) -> FastMarket:
    """`pending` are the members' measurements that the period has not yet been given. It stays as it is."""
    period = replace(period, shares={member: replace(share) for member, share in period.shares.items()})
    for member, run in pending:
        count_run(period, member, run)
    benefits = [_benefit(member, share, rules) for member, share in sorted(period.shares.items()) if share.measured]
    running = period.timer != 0
    return FastMarket(period.underlying, period.started_us, period.ends_us, period.extensions, running, benefits)


def _benefit(member: str, share: Share, rules: Rules) -> Benefit:
    earned = share.possible > 0 and complies(share.credits, share.possible, rules.compliance_percent)
    contracts = sum(traded.quantity for traded in share.traded.values())
    fees = sum(traded.quantity * traded.fee for traded in share.traded.values())
    benefit = fees * rules.fast_market_benefit_percent if earned else 0
    euros = _exact(fees, DECIMALS), _exact(benefit, 2 * DECIMALS + 2)
    return Benefit(member, share.credits, share.possible, earned, contracts, *euros)


def _exact(amount: int, decimals: int) -> str:
    """Cents always, and further decimals if there are any: rounding is for whoever sends the invoice."""
    whole, fraction = divmod(amount, 10**decimals)
    return f"{whole}.{f'{fraction:0{decimals}}'.rstrip('0'):0<2}"
