"""Stores each day's results as a fact, so that a report never works them out again."""

from meffex.model.day_results import DAY_RESULTS, DayResults
from meffex.venue.core import Core


def install(core: Core) -> None:
    core.fan_out.on(DayResults, lambda results: core.kept.put(DAY_RESULTS, results))
