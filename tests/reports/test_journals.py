"""Reports on journals that are trimmed, replicated, or span an expiry or a stop."""

import pytest

from meffex.journal.base import JournalError
from tests.harness.members import BUY, SELL
from tests.journal.nats_cluster import NatsCluster
from tests.reports.support import cells, report

DAY_S = 86_400


def trade(venue, quantity, price=100, symbol="PLAIN"):
    buyer, seller = venue.member("M001"), venue.member("M002")
    seller.order(f"s{quantity}", SELL, quantity, price, symbol)
    buyer.order(f"b{quantity}", BUY, quantity, price, symbol)
    buyer.log_out()
    seller.log_out()


def trim(venue, before):
    """As retention does, behind the snapshot of a clean stop."""
    venue.restart().inside(lambda venue: venue.core.journal.trim(before))
    assert venue.inside(lambda venue: venue.core.journal.first_position) == before


def position(venue):
    return venue.inside(lambda venue: venue.core.journal.last_position)


def m001(venue, *options):
    return cells(report(venue, "positions", "--member", "M001", *options), "symbol opening bought sold net")


def test_positions_and_compliance_are_right_after_retention_has_trimmed_the_journal(venue, capsys):
    trade(venue, 1)
    venue.advance(DAY_S)
    trade(venue, 2)
    middle = position(venue)
    trade(venue, 4)
    trim(venue, middle)

    assert m001(venue) == ["PLAIN . . . 7"]
    assert cells(report(venue, "trades"), "quantity") == ["4"]
    assert "before 2027-01-12T09:00:00.000000Z, so the report is incomplete" in capsys.readouterr().err
    with pytest.raises(JournalError, match="it has only 2027-01-12; if retention removed it"):
        report(venue, "trades", "--day", "2027-01-11")

    venue.advance(DAY_S)
    trade(venue, 8)
    assert (m001(venue, "--day", "2027-01-12"), m001(venue)) == (["PLAIN . . . 7"], ["PLAIN 7 8 0 15"])
    assert cells(report(venue, "market-makers", "--day", "2027-01-12"), "possible final") == ["17280 true"]


def test_a_position_is_reported_on_its_contracts_last_day_and_not_after(venue):
    trade(venue, 2, 10000, "FIBXF7")
    venue.advance(5 * DAY_S)
    assert (m001(venue, "--day", "2027-01-15"), m001(venue)) == (["FIBXF7 2 0 0 2"], [])


def test_a_finished_days_compliance_is_a_fact_that_later_rules_do_not_change(venue):
    venue.advance(DAY_S)
    venue.changes["rules__compliance_percent"] = 0
    venue.restart().stop()
    days = [row for day in ("2027-01-11", "2027-01-12") for row in report(venue, "market-makers", "--day", day)]
    assert cells(days, "credits compliant") == ["0 false", "0 true"]


def test_reports_read_a_journal_on_nats_beside_its_venue(start_venue, tmp_path):
    with NatsCluster(tmp_path) as server:
        venue = start_venue(journal__url=server.url)
        trade(venue, 1)
        venue.advance(DAY_S)
        trade(venue, 2)
        on_nats = ("--journal", server.url)
        assert m001(venue, *on_nats) == ["PLAIN 1 2 0 3"]
        assert cells(report(venue, "trades", "--day", "2027-01-11", *on_nats), "quantity") == ["1"]
        assert cells(report(venue, "market-makers", *on_nats), "possible") == ["7200"]
        venue.stop()
