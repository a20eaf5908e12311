import asyncio
import os

import pytest

from meffex.venue import vigil


class Core:
    """A clock that moves only when the vigil yields, or when a test moves it."""

    def __init__(self):
        self.now_us = 1_000
        self.yield_us = 50
        self.yields = 0

    def sched_yield(self):
        self.yields += 1
        self.now_us += self.yield_us

    async def polls_after_request(self, watcher, pause_us):
        watcher.answered()
        self.now_us += pause_us
        watcher.heard()
        watcher.answered()
        self.yields = 0
        for _ in range(10):
            await asyncio.sleep(0)
        return self.yields


@pytest.fixture
def core(monkeypatch):
    core = Core()
    monkeypatch.setattr(vigil, "monotonic_ns", lambda: core.now_us * 1000)
    monkeypatch.setattr(os, "sched_yield", core.sched_yield, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    return core


@pytest.mark.parametrize(("length_us", "pause_us", "polls"), [(150, 100, 3), (150, 200, 0), (0, 0, 0)])
async def test_the_venue_polls_only_while_requests_follow_answers_closely(core, length_us, pause_us, polls):
    assert await core.polls_after_request(vigil.Vigil(length_us), pause_us) == polls


async def test_it_sleeps_for_a_while_after_other_work_took_its_core(core):
    watcher = vigil.Vigil(150)
    core.yield_us = 4_000
    assert await core.polls_after_request(watcher, 10) == 1

    core.yield_us = 50
    assert await core.polls_after_request(watcher, 10) == 0
    core.now_us += 30_000
    assert await core.polls_after_request(watcher, 10) == 3
