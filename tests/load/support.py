from meffex.config.loading import load_settings
from meffex.load.fleet import Fleet
from meffex.load.pacing import FixedRate
from meffex.load.plan import Plan
from meffex.load.run import run


def plan_for(venue, **options):
    return Plan(**{"settings": load_settings(venue.config, environ=venue.variables()), "port": venue.port} | options)


def load(venue, requests=300, rate=3000, steps=(), **options):
    """A run in this process. Each of `steps` is a condition on the tally, and what to do once when it holds."""
    waiting = list(steps)

    def onlooker(seconds, tally):
        if waiting and waiting[0][0](tally):
            waiting.pop(0)[1]()
        return True

    plan = plan_for(venue, **options)
    with Fleet(plan) as fleet:
        outcome = run(fleet, FixedRate(rate, requests / rate, plan.patience_s), onlooker)
    assert not waiting, "the run ended before all its steps"
    return outcome


def once_answered(action):
    return lambda tally: tally.answered > 0, action


def assert_clean(outcome, requests=300):
    assert (outcome.sent, outcome.answered, outcome.refusals, outcome.error) == (requests, requests, {}, None)


def open_orders(venue):
    return venue.inside(lambda inner: sum(len(blotter.open) for blotter in inner.core.exchange.floor.blotters.values()))
