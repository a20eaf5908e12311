"""The harness, on a contract where M001 is the market maker. Its parameter is 0.04, and each contract costs 0.25."""

from meffex.market.market_makers import MarketMakers
from meffex.model.market_makers import (
    EndFastMarket,
    SetExceptionalCircumstances,
    SetTechnicalProblems,
    StartFastMarket,
)
from meffex.model.terms import OWN_ACCOUNT
from tests.market.off_book import OffBook

OWN = {"by": "M001", "booking": OWN_ACCOUNT}


class Makers(OffBook):
    def __init__(self, **options):
        super().__init__("FSANH7C", **{"trading_fee": 0.1, "clearing_fee": 0.15, **options})

    @property
    def desk(self):
        return self.exchange.desk(MarketMakers)

    def make(self, bid=(10, 3.98), offer=(10, 4.02), by="M001", **terms):
        return self.quote(self._request_id(), bid, offer, by=by, **terms)

    def fast(self, underlying="SAN"):
        return self.send(StartFastMarket, underlying, symbol="")

    def calm(self, underlying="SAN"):
        return self.send(EndFastMarket, underlying, symbol="")

    def exceptional(self, declared, underlying=""):
        return self.send(SetExceptionalCircumstances, declared, underlying, symbol="")

    def technical(self, declared, member="M001"):
        return self.send(SetTechnicalProblems, member, declared, symbol="")

    def standing(self, member="M001"):
        (compliance,) = self.desk.compliance(self.now_us, member)
        return compliance

    def score(self, member="M001"):
        """Credits and possible credits."""
        return self.standing(member).credits, self.standing(member).possible

    def runs(self):
        return self.desk.scores(self.now_us, "M001")[0].runs

    def periods(self):
        return self.desk.fast_markets(self.now_us)

    def benefits(self):
        return [(one.contracts, one.fees, one.benefit) for period in self.periods() for one in period.benefits]
