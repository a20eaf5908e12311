"""The venue as a process: its ports, what it prints, its signals and how it ends."""

import asyncio
import secrets
import signal
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from functools import partial
from importlib.metadata import version
from typing import Any, Final

from meffex.cli.options import location_of
from meffex.cli.standby import stand_by
from meffex.config.errors import SettingsError
from meffex.config.settings import Settings
from meffex.console.server import Console
from meffex.journal.opening import new_journal
from meffex.market import book
from meffex.model.times import iso_time
from meffex.simulator.simulator import Simulator, start_simulator
from meffex.venue.collector import tend_collector
from meffex.venue.core import Unavailable
from meffex.venue.logs import configure_logging, log
from meffex.venue.ports import address_text, is_loopback, require_free
from meffex.venue.venue import Venue

_DEMO_SECRET: Final = "demo"
_FILES_WANTED: Final = 65_536


async def run_venue(settings: Settings) -> None:
    """Returns after a signal. Raises what stopped the venue otherwise."""
    _refuse_exposed_demo(settings)
    configure_logging(settings.venue.log_level, settings.venue.log_format)
    for warning in _doubts(settings):
        log.warning("settings", doubt=warning)
    _allow_many_connections()
    signalled = asyncio.Event()
    _on_signals(signalled)
    async with AsyncExitStack() as running:
        starting = asyncio.create_task(_start(settings, running))
        await _first(starting, asyncio.create_task(signalled.wait()))
        if starting.cancelled():
            return
        venue = starting.result()
        await _first(
            asyncio.create_task(signalled.wait()),
            asyncio.create_task(venue.core.failed.wait()),
            asyncio.create_task(tend_collector(lambda: venue.core.pipeline.commands_run)),
        )
        log.info("stopping")
    if venue.core.pipeline.failure is not None:
        raise venue.core.pipeline.failure


async def _start(settings: Settings, running: AsyncExitStack) -> Venue:
    configured = settings.supervision.token
    token = secrets.token_urlsafe(18) if configured is None else configured.get_secret_value()
    try:
        if settings.journal.url:
            venue, console = await stand_by(partial(_assemble, settings, token), running)
        else:
            venue, console = _assemble(settings, token, running)
            console.open()
            require_free(settings.venue.host, settings.venue.fix_port, "FIX", "--fix-port")  # before a day starts
            await venue.start()
    except Unavailable as error:
        raise error.__cause__ or error from None
    simulator = console.app.state.simulation = start_simulator(venue.core)
    if simulator is not None:
        running.callback(simulator.stop)
    print(_welcome(venue, console.port, token, simulator), flush=True)
    return venue


def _assemble(settings: Settings, token: str, running: AsyncExitStack) -> tuple[Venue, Console]:
    journal = new_journal(location_of(settings))
    running.push_async_callback(journal.close)
    venue = Venue(settings, journal)
    console = Console(venue, token)
    running.push_async_callback(console.close)
    running.push_async_callback(venue.stop)
    return venue, console


def _doubts(settings: Settings) -> Iterator[str]:
    yield from settings.warnings()
    if settings.partitions and settings.partition is None:
        yield "without --partition this process runs the whole market, on a journal that the partitions do not share"
    if settings.journal.url and settings.supervision.token is None:
        yield "each process makes up its own token and prints it when it takes over; set supervision.token to keep one"


def _welcome(venue: Venue, http_port: int, token: str, simulator: Simulator | None) -> str:
    core, settings = venue.core, venue.core.settings
    host, tls = settings.venue.host, settings.tls
    engine = "uncompiled" if str(book.__file__).endswith(".py") else "compiled with mypyc"
    codes = [member.code for member in settings.members]
    members = ", ".join(codes) if len(codes) <= 12 else f"{codes[0]} and {len(codes) - 1} more"
    password = _DEMO_SECRET if settings.demo else f"as in {settings.source}"
    is_public = settings.supervision.token is None or (settings.demo and token == _DEMO_SECRET)
    clock = "real" if core.clock.real else f"{settings.venue.clock}, at {iso_time(core.clock.now_us())}"
    title = "the demo" if settings.demo else settings.source
    partition = f", partition {settings.venue.partition}" if settings.venue.partition else ""
    bots = "" if simulator is None else f"  Bots     {simulator.description}\n"
    return (
        f"meffex {version('meffex')} ({engine}) is running {title}{partition}\n"
        f"  FIX      {address_text(host, venue.gateway.port)}{' with TLS' * tls.fix}, "
        "FIXT.1.1 (5.0 SP2) or FIX.4.4\n"
        f"  Log on   TargetCompID {settings.venue.comp_id}; SenderCompID {members}; Password(554) {password}\n"
        f"  Console  http{'s' * tls.http}://{address_text(host, http_port)}\n"
        f"  Token    {token if is_public else 'as in the settings'}\n"
        f"  Market   {len(core.exchange.markets)} contracts; the clock is {clock}\n"
        f"{bots}  Journal  {core.journal.description}"
    )


def _refuse_exposed_demo(settings: Settings) -> None:
    venue = settings.venue
    if settings.demo and not venue.allow_demo_passwords and not is_loopback(venue.host):
        raise SettingsError(
            f"The demo's passwords are public, and {venue.host} can be reached from other machines. Write settings of "
            "your own with `meffex init`, or pass --allow-demo-passwords."
        )


def _allow_many_connections() -> None:
    with suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _FILES_WANTED if hard == resource.RLIM_INFINITY else min(hard, _FILES_WANTED)
        if 0 <= soft < most:
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def _on_signals(signalled: asyncio.Event) -> None:
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, signalled.set)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(signalled.set))


async def _first(*tasks: asyncio.Task[Any]) -> None:
    """Wait for one of them, and cancel the rest."""
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
