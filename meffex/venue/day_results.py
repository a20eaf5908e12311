"""Stores each day's opening positions and results as facts, so that a report never works them out again."""

from meffex.model.day_results import DAY_OPENED, DAY_RESULTS, DayOpened, DayResults
from meffex.venue.core import Core


def install(core: Core) -> None:
    core.fan_out.on(DayOpened, lambda opened: core.kept.put(DAY_OPENED, opened))
    core.fan_out.on(DayResults, lambda results: core.kept.put(DAY_RESULTS, results))
