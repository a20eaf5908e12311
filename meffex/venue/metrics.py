"""Figures for Prometheus, read from the venue's plain counters when asked, so that they cost the hot path nothing."""

from collections import Counter
from collections.abc import Iterator
from typing import Final

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from meffex.model.off_book import OffBookReason
from meffex.model.terms import Phase
from meffex.model.times import SECOND
from meffex.venue.venue import Venue

_OFF_BOOK_CODES: Final = frozenset(reason.value for reason in OffBookReason)


def _in_public(refusals: Counter[tuple[str, str]]) -> Counter[tuple[str, str]]:
    """Anyone may read these, and a code such as BestPrice would tell of a response or a report that is not public."""
    counts: Counter[tuple[str, str]] = Counter()
    for (what, code), count in refusals.items():
        counts[what, "OffBook" if code in _OFF_BOOK_CODES else code] += count
    return counts


class VenueCollector(Collector):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def collect(self) -> Iterator[Metric]:
        venue, core = self._venue, self._venue.core
        pipeline, journal, lines = core.pipeline, core.journal, venue.gateway.lines.values()
        for name, meaning, count in (
            ("commands", "Commands run and journalled", pipeline.commands_run),
            ("trades", "Trades on the book and off it that were published", pipeline.trades_published),
            ("messages_received", "FIX messages received on sessions", pipeline.messages_received),
            ("messages_sent", "FIX messages numbered for sessions", pipeline.messages_sent),
            ("commits", "Commits to the journal", pipeline.commits),
            ("journal_bytes", "Bytes committed to the journal", pipeline.committed_bytes),
            ("snapshots", "Snapshots written", venue.snapshots.written),
            ("connections", "Connections made to the FIX port", venue.gateway.connections_made),
        ):
            yield CounterMetricFamily(f"meffex_{name}", meaning, value=count)
        for name, meaning, level in (
            ("up", "1 while the venue takes logons", float(not venue.trouble)),
            ("sessions", "Sessions logged on", len(lines)),
            ("connections_before_logon", "Connections that have not logged on", len(venue.gateway.strangers)),
            (
                "queued_output_bytes",
                "Bytes that members have not read",
                sum(line.outlet.queued_bytes for line in lines),
            ),
            ("journal_position", "The last commit", journal.last_position),
            ("journal_unconfirmed_bytes", "Bytes that the journal has not confirmed", journal.unconfirmed_bytes),
            ("market_time_seconds", "The market clock", core.clock.now_us() / SECOND),
        ):
            yield GaugeMetricFamily(f"meffex_{name}", meaning, value=level)
        refusals = CounterMetricFamily(
            "meffex_refusals", "Refusals, by what was refused and why", labels=("what", "code")
        )
        for (what, code), count in _in_public(core.refusals.counts).items():
            refusals.add_metric((what, code), count)
        yield refusals
        contracts = GaugeMetricFamily("meffex_contracts", "Listed contracts", labels=("phase",))
        phases = Counter(market.phase for market in core.exchange.markets.values())
        for phase in Phase:
            contracts.add_metric((phase.value,), phases[phase])
        yield contracts


def registry_for(venue: Venue) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(VenueCollector(venue))
    ProcessCollector(registry=registry)
    return registry
