"""The auditor. It reads each commit as it becomes durable, and holds every byte that leaves the venue against them."""

import re
from collections import defaultdict

from meffex.journal.records import decode_facts
from tests.harness.members import Received

SESSION_TYPES = frozenset("01245A")  # a gap fill takes their place in a resend
_FRAME = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)


def take_frames(buffer):
    """Remove the whole messages from the front of a bytearray."""
    frames = _FRAME.findall(bytes(buffer))
    del buffer[: sum(map(len, frames))]
    return frames


class Ledger:
    def __init__(self, world):
        self.sent = defaultdict(lambda: defaultdict(list))  # by session and epoch, in the order of their numbers
        self.received = defaultdict(list)  # by session
        self.epoch_of = {}  # by a message's bytes
        self._world = world
        self._executions = {}  # by ExecID: its first report, and the sessions that were sent one

    def enter(self, record):
        require, commit = self._world.require, decode_facts(record)
        self._world.tally["trades"] += len(commit.trades)
        for alert in commit.alerts:
            require(alert.code != "Fault", "the venue meets no fault of its own", alert.words, alert.detail)
        for segment in commit.segments:
            self.received[segment.session] += segment.received
            sent = self.sent[segment.session][segment.epoch]
            for message in map(Received, take_frames(bytearray(segment.sent))):
                sent.append(message)
                self.epoch_of[message.raw] = segment.epoch
                require(int(message[34]) == len(sent), "no number is skipped or used twice", segment.session, message)
                if message[35] == "8":
                    self._check_exec_id(segment.session, message)

    def _check_exec_id(self, session, report):
        """An RFQ's fill is copied to each session of its member. That is one execution, under one id."""
        first, told = self._executions.setdefault(report[17], (report, set()))
        same = all(report[tag] == first[tag] for tag in (56, 37, 150, 14, 60))
        self._world.require(same and session not in told, "an ExecID never repeats", first, report)
        told.add(session)

    def watcher(self, session):
        """For what the venue writes to one connection."""
        require, epoch, last = self._world.require, None, 0

        def watch(data):
            nonlocal epoch, last
            for raw in take_frames(bytearray(data)):
                if raw in self.epoch_of:
                    seq = int(re.search(rb"\x0134=(\d+)", raw)[1])
                    require(epoch is not None or b"\x0135=A\x01" in raw, "a connection starts with a Logon", raw)
                    require(epoch != self.epoch_of[raw] or seq == last + 1, "messages leave in order", last, raw)
                    epoch, last = self.epoch_of[raw], seq
                elif (message := Received(raw)).get(43) == "Y":
                    self._check_resent(message, self.sent[session][epoch])
                else:
                    refuses_logon = epoch is None and message[35] == "5"
                    require(refuses_logon, "nothing leaves before it is confirmed in the journal", session, message)

        return watch

    def _check_resent(self, message, sent):
        require, seq = self._world.require, int(message[34])
        if message[35] == "4":
            skipped = sent[seq - 1 : int(message[36]) - 1]
            require(int(message[36]) <= len(sent) + 1, "a gap fill covers only confirmed numbers", message)
            require(all(each[35] in SESSION_TYPES for each in skipped), "a gap fill hides nothing", message, skipped)
        else:
            self._world.tally["messages resent"] += 1
            original = sent[seq - 1] if seq <= len(sent) else None
            same = original is not None and (message.body, message[122]) == (original.body, original[52])
            require(same, "a resent message equals its original", message, original)
