"""What each scenario adds to the calm wandering of an underlying."""

from typing import Final

from msgspec import Struct

from meffex.config.simulator import Scenario
from meffex.model.times import MINUTE, SECOND
from meffex.simulator.dice import QUICK_WAVES_S, Dice

JUMP_AFTER_US: Final = 10 * SECOND
_TREND_LEG_US: Final = 15 * MINUTE
_TREND_REACH: Final = 0.35  # of the way to a limit: a day may close at one extreme, and the next must hold the other
_FAST_REACH: Final = 0.08
_FAST_RAMP_US: Final = 5 * SECOND


class Play(Struct, array_like=True):
    """The scenario under way. It is kept in the journal."""

    configured: Scenario  # as the settings had it: one chosen since lasts until they change
    scenario: Scenario
    since_us: int
    direction: int = 1
    struck: bool = False  # the jump has been made, or Fast Market declared


def push(play: Play, dice: Dice, code: str, now_us: int, fast_market_us: int) -> float:
    """How far the scenario has moved an underlying, as a share of the way to its volatility limits."""
    elapsed_us = now_us - play.since_us
    if play.scenario is Scenario.TREND:
        legs = (elapsed_us / _TREND_LEG_US + 1) % 4
        return play.direction * _TREND_REACH * (1 - abs(legs - 2))
    if play.scenario is Scenario.FAST_MARKET and play.struck and elapsed_us < fast_market_us:
        fading = min(1.0, (fast_market_us - elapsed_us) / _FAST_RAMP_US)
        return _FAST_REACH * fading * dice.wander(f"fast {code}", elapsed_us, QUICK_WAVES_S)
    return 0.0
