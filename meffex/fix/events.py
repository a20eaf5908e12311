"""What a connection tells the venue, besides the application messages to execute."""

from dataclasses import dataclass, field


class Event:
    pass


@dataclass(frozen=True)
class LogonRequest(Event):
    """A well-formed Logon. Nothing more happens until the venue calls `accept` or `refuse`."""

    member: str
    trader: str
    password: str = field(repr=False)
    version: str
    reset: bool = False
    heartbeat_seconds: int = 0


@dataclass(frozen=True)
class LoggedOn(Event):
    """The venue's Logon, numbered `seq`, is the last frame in the outbox.

    Frames before it were numbered while the member was away. They are journalled but not written to this connection.
    `again` is set when a session that was already logged on reset its numbers.
    """

    seq: int
    again: bool = False


@dataclass(frozen=True)
class Barrier(Event):
    """Finish all the work that this session has set off so far before asking for the next event.

    With `reset`, also drain the session's outbox and inbox: the next call starts its numbers again. If the
    outbox has filled again by then, the barrier is repeated.
    """

    reset: bool = False


@dataclass(frozen=True)
class Resend(Event):
    """Resend `first` to `last` from the journal: after what is in the outbox now, and before what is added later."""

    first: int
    last: int


@dataclass(frozen=True)
class Unnumbered(Event):
    """Bytes to write that belong to no session, such as the Logout that refuses a logon."""

    data: bytes


@dataclass(frozen=True)
class Refused(Event):
    """For the log and the metrics. `what` is `logon`, `message`, `garbled`, `throttled` or `by_member`."""

    what: str
    text: str
    member: str = ""
    msg_type: str = ""
    seq: int = 0


@dataclass(frozen=True)
class Progress(Event):
    """Some messages were taken that need nothing of the venue. It may serve others before it asks for more."""


@dataclass(frozen=True)
class Close(Event):
    """Write what is due, then close. It is the last event."""

    reason: str
