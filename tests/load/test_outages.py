import signal
import time

from meffex.load import fleet, pacing, session
from meffex.load.display import warnings
from tests.load.support import assert_clean, load, once_answered, open_orders


def test_a_pause_of_the_venue_is_charged_to_every_request_that_fell_due_in_it(start_process, monkeypatch):
    venue = start_process()
    monkeypatch.setattr(pacing, "MOST_IN_FLIGHT", 20)  # so that most of them are not even sent until it is over
    resume_at = []

    def pause():
        venue.process.send_signal(signal.SIGSTOP)
        resume_at.append(time.monotonic() + 0.4)

    resume = (lambda _: time.monotonic() > resume_at[0], lambda: venue.process.send_signal(signal.SIGCONT))
    outcome = load(venue, 1000, 1000, steps=[once_answered(pause), resume])

    assert_clean(outcome, 1000)
    assert outcome.max_us > 380_000 and outcome.p90_us > 250_000

    killed = load(venue, 1000, 1000, steps=[once_answered(venue.kill)], patience_s=0.5)

    assert killed.answered < killed.sent
    assert killed.error.startswith("the venue did not come back within 0.5 s (127.0.0.1:")
    assert killed.error.endswith("requests were not answered")


def test_a_pause_of_the_harness_is_owned_up_to(venue):
    outcome = load(venue, 500, 1000, steps=[once_answered(lambda: time.sleep(0.5))])

    assert_clean(outcome, 500)
    assert "the harness itself was the bottleneck" in warnings(outcome)[0]


def test_a_restart_loses_no_request_and_its_length_is_reported(venue, monkeypatch):
    monkeypatch.setattr("meffex.venue.gateway._LOGOUT_WAIT_S", 0.05)  # the harness is the one that is waiting
    outcome = load(venue, 900, steps=[once_answered(venue.restart)], subscribers=1, resting=10_000)

    assert (outcome.answered, outcome.doubled, outcome.error) == (900, 0, None)
    assert set(outcome.refusals) <= {"LoggingOut"}
    assert len(outcome.outages_s) == 1 and open_orders(venue) == 0


def test_a_silent_venue_fails_the_run(venue, monkeypatch):
    monkeypatch.setattr(fleet, "_LOGOUT_S", 0.05)

    def silence():
        venue.inside(lambda inner: inner.drills.silence("M001/LOAD2", 60))

    outcome = load(venue, 600, steps=[once_answered(silence)], sessions=1, patience_s=0.5)

    assert "has not answered M001/LOAD2 for 0.5 s" in outcome.error


def test_with_a_standby_a_silent_line_is_given_up_and_the_addresses_tried_in_turn(start_venue, monkeypatch):
    venue, gone = start_venue(), start_venue()
    gone.stop()
    monkeypatch.setattr(session, "_SILENCE_S", 0.3)

    def silence():
        venue.inside(lambda inner: inner.drills.silence("M001/LOAD2", 60))

    steps = [once_answered(silence)]
    outcome = load(venue, 600, steps=steps, sessions=1, port=gone.port, standbys=[f"127.0.0.1:{venue.port}"])

    assert_clean(outcome, 600)
    assert outcome.outages_s[0] >= 0.3
