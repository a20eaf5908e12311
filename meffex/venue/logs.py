"""Logs: readable on a terminal, JSON otherwise, and never a line per order."""

import logging
import sys
from collections import Counter
from collections.abc import Callable
from typing import Final

import structlog

from meffex.model.times import SECOND

_PERIOD_US: Final = 10 * SECOND
_LINES_PER_CAUSE: Final = 10  # in a period, for one session and code
_LINES_IN_ALL: Final = 300
_LONGEST_CODE: Final = 40
_LONGEST_VALUE: Final = 300

log: Final[structlog.typing.FilteringBoundLogger] = structlog.get_logger()


def configure_logging(level: str, form: str) -> None:
    """Both forms escape members' text, so that it can neither forge a line nor drive the terminal."""
    shared: list[structlog.typing.Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    rendering: list[structlog.typing.Processor] = (
        [
            structlog.dev.ConsoleRenderer(
                colors=sys.stderr.isatty(),
                repr_native_str=True,
                # The default formatter shows local variables, which may hold passwords.
                exception_formatter=structlog.dev.plain_traceback,
            )
        ]
        if form == "text" or (form == "auto" and sys.stderr.isatty())
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    structlog.configure(
        processors=[*shared, *rendering],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    libraries = logging.StreamHandler(sys.stderr)
    libraries.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *rendering],
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[libraries], force=True)


class Refusals:
    """Counts every refusal, and logs why, a few times a period for each session and cause."""

    def __init__(self, wall_us: Callable[[], int]) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()  # by what was refused and the code
        self._wall_us = wall_us
        self._period_ends_us = 0
        self._logged: Counter[tuple[str, str, str]] = Counter()
        self._lines = 0
        self._unlogged = 0

    def note(self, what: str, who: str, text: str, reference: str = "") -> None:
        """`what` is a logon, a message, an order and so on; `text` starts with a code and a colon."""
        code = text.partition(":")[0][:_LONGEST_CODE]
        self.counts[what, code] += 1
        if self.may_log(what, who, code):
            details = {"id": reference[:_LONGEST_VALUE]} if reference else {}
            log.warning(f"{what} refused", session=who[:_LONGEST_VALUE], why=text[:_LONGEST_VALUE], **details)

    def may_log(self, what: str, who: str, code: str) -> bool:
        cause = (what, who, code)
        now_us = self._wall_us()
        if now_us >= self._period_ends_us:
            if self._unlogged:
                log.warning("more refusals like the last were not logged", count=self._unlogged)
            self._period_ends_us = now_us + _PERIOD_US
            self._logged.clear()
            self._lines = self._unlogged = 0
        if self._lines >= _LINES_IN_ALL or self._logged[cause] >= _LINES_PER_CAUSE:
            self._unlogged += 1
            return False
        self._logged[cause] += 1
        self._lines += 1
        return True
