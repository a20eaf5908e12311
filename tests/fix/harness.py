"""A member and the least possible venue around one connection, with time passed in."""

from meffex.fix.codec import pairs, split_frames
from meffex.fix.connection import Connection, Limits
from meffex.fix.events import Barrier, Close, LogonRequest, Refused, Resend, Unnumbered
from meffex.fix.message import Message
from meffex.fix.resend import Resender
from meffex.fix.session import FIX44, FIXT, Session
from meffex.fix.timestamps import format_timestamp_ms, parse_timestamp
from tests.harness.members import frame

START_US = parse_timestamp("20240315-09:30:00")
ORDER = "11=a|55=FIBX|54=1|38=5|40=2|44=11000|"
SHOWN = (7, 16, 36, 43, 45, 108, 112, 141, 371, 373, 379, 380, 789, 11)


def stamp(seconds=0):
    return format_timestamp_ms(START_US + round(seconds * 1e6))


def framed(fields, version=FIX44):
    """Framed without the codec under test."""
    return frame(version, fields)


def wire(msg_type, seq, body="", version=FIX44, header="", seconds=0):
    return framed(f"35={msg_type}|49=M001|56=MEFF|34={seq}|52={stamp(seconds)}|{header}{body}", version)


def brief(frame):
    """Type and number, the tags that tell answers apart, and the code of the text: `3#2 45=2 373=1 MissingTag`."""
    fields = dict(pairs(frame))
    words = [f"{fields[35]}#{fields[34]}", *(f"{tag}={fields[tag]}" for tag in SHOWN if tag in fields)]
    return " ".join(words + ([fields[58].partition(":")[0]] if 58 in fields else []))


class Member:
    """Each call returns what the venue then wrote, in brief, and `closed` if it closed. An order gets one report."""

    def __init__(self, version=FIX44, **limits):
        self.version, self.limits = version, Limits(**limits)
        self.seconds, self.seq = 0, 1
        self.session = None
        self.stored, self.journalled, self.written, self.executed, self.events = [], [], [], [], []
        self.connect()

    @property
    def now_us(self):
        return START_US + round(self.seconds * 1e6)

    @property
    def text(self):
        return dict(pairs(self.written[-1]))[58]

    @property
    def refusals(self):
        return [event.what for event in self.events if isinstance(event, Refused)]

    def connect(self):
        self.connection = Connection("MEFF", self.limits, self.now_us)

    def logon_body(self, heartbeat=30, password="secret"):
        return f"98=0|108={heartbeat}|554={password}|" + ("1137=9|" if self.version == FIXT else "")

    def log_on(self, extra="", seq=None, header="", **body):
        return self.send("A", self.logon_body(**body) + extra, seq, header)

    def encode(self, msg_type, body="", seq=None, header=""):
        if seq is None:
            seq, self.seq = self.seq, self.seq + 1
        return wire(msg_type, seq, body, self.version, header, self.seconds)

    def send(self, msg_type, body="", seq=None, header=""):
        return self.feed(self.encode(msg_type, body, seq, header))

    def resend(self, msg_type, body, seq):
        return self.send(msg_type, body, seq, f"43=Y|122={stamp()}|")

    def feed(self, data):
        self.connection.receive(data)
        return self.pump()

    def wait(self, seconds):
        until, seen = self.seconds + seconds, []
        while (due := (self.connection.next_deadline_us() - START_US) / 1e6) <= until:
            self.seconds = max(due, self.seconds)
            self.connection.tick(self.now_us)
            seen += self.pump()
        self.seconds = until
        return seen

    def pump(self):
        start, closed = len(self.written), []
        while (event := self.connection.next_event(self.now_us)) is not None:
            self.events.append(event)
            self.written += self.commit()
            self.handle(event)
            closed += ["closed"] if isinstance(event, Close) else []
        self.written += self.commit()
        return [brief(frame) for frame in self.written[start:]] + closed

    def commit(self):
        if self.session is None or not self.session.changed:
            return []
        frames = self.session.outbox[:]
        self.stored += frames
        self.journalled += self.session.inbox
        self.session.outbox.clear()
        self.session.inbox.clear()
        self.session.changed = False
        return frames

    def handle(self, event):
        match event:
            case Message():
                self.executed.append(event)
                self.session.send("8", f"11={event.get(11, '?')}\x01", self.now_us)
            case LogonRequest(password="secret"):
                self.session = self.session or Session("MEFF", event.member, event.trader, lambda session: None)
                self.connection.accept(self.session, self.now_us)
            case LogonRequest():
                self.connection.refuse("Credentials: unknown member or wrong password", self.now_us)
            case Barrier(reset=True):
                self.stored.clear()
            case Resend(first, last):
                resender = Resender(self.session, first, last)
                self.written += split_frames(resender.feed(self.stored, self.now_us) + resender.finish(self.now_us))
            case Unnumbered(data):
                self.written.append(data)


def logged_on(version=FIX44, heartbeat=30, **limits):
    member = Member(version, **limits)
    assert member.log_on(heartbeat=heartbeat) == [f"A#1 108={heartbeat}"]
    return member
