"""FIX sessions: listing and disconnecting them, their sequence numbers, news, and the fault drills."""

from typing import Annotated

from pydantic import BaseModel, Field

from meffex.config.values import Code, Count, Real, Table, Text
from meffex.console.members import Reasoned
from meffex.console.pages import PAGE_SIZE, Limit, Offset, Page, page_of
from meffex.console.routing import TheCore, TheVenue, private_router
from meffex.console.trading import Changes
from meffex.model.times import iso_time
from meffex.venue import session_controls
from meffex.venue.venue import Venue

private = private_router("sessions")
drills = private_router("drills")

SeqNum = Annotated[Count, Field(le=2_000_000_000)]  # members' engines count in 32 bits
Seconds = Annotated[Real, Field(gt=0, le=3_600, description="Of wall time")]


class SessionView(BaseModel):
    id: str
    member: str
    trader: str
    version: str
    connected: bool
    address: str | None
    since: str | None = Field(description="When the connection was made, on the wall clock")
    next_in: int = Field(description="The MsgSeqNum that the venue expects next")
    next_out: int = Field(description="The MsgSeqNum that the venue sends next")
    queued_bytes: int = Field(description="Sent, and not yet taken by the member")
    open_orders: int
    read_only: bool
    drills: list[str]


class NewsView(BaseModel):
    sessions: list[str] = Field(description="Those that it was sent to")


class NewNumbers(Changes):
    next_in: SeqNum | None = None
    next_out: SeqNum | None = None


class News(Table):
    headline: Annotated[Text, Field(pattern=r"\S")]
    text: Annotated[str, Field(max_length=10_000)] = ""
    urgent: bool = False
    members: tuple[Code, ...] = Field(default=(), description="None means all")


class Skip(Table):
    count: Annotated[Count, Field(le=1_000_000)] = 5


class AskResend(Table):
    count: Count = Field(default=10, description="How many of the member's latest messages")


class Duplicate(Table):
    poss_resend: bool = Field(default=False, description="Under a new number with 97=Y, not the old one with 43=Y")


class Silence(Table):
    seconds: Seconds


class Delay(Table):
    milliseconds: Annotated[Real, Field(gt=0, le=600_000)]
    seconds: Seconds = 60.0


def _view(venue: Venue, session_id: str) -> SessionView:
    core = venue.core
    seat, line = core.seats.by_id[session_id], venue.gateway.lines.get(session_id)
    blotter, user = core.exchange.floor.blotters.get(session_id), core.users.find(session_id)
    return SessionView(
        id=seat.id,
        member=seat.member,
        trader=seat.session.trader,
        version=seat.session.version,
        connected=line is not None,
        address=line.address if line else None,
        since=iso_time(line.opened_us) if line else None,
        next_in=seat.session.next_in,
        next_out=seat.session.next_out,
        queued_bytes=line.outlet.queued_bytes if line else 0,
        open_orders=0 if blotter is None else len(blotter.open),
        read_only=user is None or user.read_only,
        drills=venue.drills.running(seat),
    )


@private.get("/sessions")
async def list_sessions(
    venue: TheVenue, member: str = "", connected: bool | None = None, cursor: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[SessionView]:
    """Every session that has ever logged on, by id."""
    ids = sorted(
        seat.id
        for seat in venue.core.seats.by_id.values()
        if member in ("", seat.member) and connected in (None, seat.id in venue.gateway.lines)
    )
    return page_of(ids, lambda session_id: _view(venue, session_id), cursor, limit)


@private.post("/sessions/{session:path}/disconnect")
async def disconnect(session: str, body: Reasoned, venue: TheVenue) -> SessionView:
    """With a Logout that gives the reason. The member may log on again."""
    session_controls.disconnect(venue.core, venue.gateway, session, body.reason)
    return _view(venue, session)


@private.put("/sessions/{session:path}/numbers")
async def set_numbers(session: str, body: NewNumbers, venue: TheVenue) -> SessionView:
    """Only while it is disconnected. After next_out is lowered, earlier messages are gap-filled rather than resent."""
    session_controls.set_numbers(venue.core, venue.gateway, session, body.next_in, body.next_out)
    return _view(venue, session)


@private.post("/news")
async def send_news(body: News, core: TheCore) -> NewsView:
    """A News message (35=B) to the sessions that are logged on."""
    return NewsView(sessions=session_controls.send_news(core, body.headline, body.text, body.urgent, set(body.members)))


@drills.post("/sessions/{session:path}/drills/drop")
async def drill_drop(session: str, venue: TheVenue) -> SessionView:
    """Cut the connection with no Logout."""
    venue.drills.drop(session)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/skip")
async def drill_skip(session: str, body: Skip, venue: TheVenue) -> SessionView:
    """Leave out sequence numbers, and show the gap with a Heartbeat."""
    venue.drills.skip(session, body.count)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/ask-resend")
async def drill_ask_resend(session: str, body: AskResend, venue: TheVenue) -> SessionView:
    """Send a ResendRequest for the member's latest messages."""
    venue.drills.ask_resend(session, body.count)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/duplicate")
async def drill_duplicate(session: str, body: Duplicate, venue: TheVenue) -> SessionView:
    """Send the latest application message again."""
    await venue.drills.duplicate(session, body.poss_resend)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/silence")
async def drill_silence(session: str, body: Silence, venue: TheVenue) -> SessionView:
    """Read nothing and send nothing for a time, and then catch up."""
    venue.drills.silence(session, body.seconds)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/delay")
async def drill_delay(session: str, body: Delay, venue: TheVenue) -> SessionView:
    """For `seconds`, everything reaches the member `milliseconds` late."""
    venue.drills.delay(session, body.milliseconds / 1_000, body.seconds)
    return _view(venue, session)


@drills.post("/sessions/{session:path}/drills/refuse-order")
async def drill_refuse_order(session: str, venue: TheVenue) -> SessionView:
    """Refuse the next new order, with the code Drill."""
    venue.drills.refuse_order(session)
    return _view(venue, session)


@drills.delete("/sessions/{session:path}/drills")
async def end_drills(session: str, venue: TheVenue) -> SessionView:
    """End a silence, a delay and a waiting refusal now."""
    venue.drills.end(session)
    return _view(venue, session)
