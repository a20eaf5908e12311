"""What one session believes, from nothing but the messages that it was sent."""

import re
from collections import deque
from decimal import Decimal

_REQUEST_ID = re.compile(r"#\d+")


def _request_answered(message):
    """The id of the request that this message is the one answer to, if it is."""
    match message[35], message.get(150):
        case "8", "I":
            return message.get(790)
        case ("8", "0" | "5" | "8") | ("9" | "r", _):
            return message.get(11)
        case "8", "4" if 41 in message:
            return message[11]
        case "AI" | "b", _ if 131 not in message and message.get(297) != "1":
            return message.get(117)
        case "AR", _:
            return message[571]
        case "d", _:
            return message[320]
        case "Y", _:
            return message[262]
    return None


class Blotter:
    """A request's id is # and a number. Most get one answer; some get the first of several messages that bear it."""

    def __init__(self, world, session):
        self.unanswered = {}  # the request, by its id
        self.orders = {}  # the latest report on each open order, by OrderID
        self.fills = []
        self.books = {}  # by MDReqID: the symbol, and (volume, orders) by side and price
        self.invitations = deque(maxlen=3)  # off the book, the latest that others have sent
        self._world, self._session = world, session
        self._quote_ids = set()
        self._stale = {}

    def asking(self, request_id, msg_type, body):
        self.unanswered[request_id] = f"35={msg_type}|{body}"
        if msg_type in ("S", "i", "R"):
            self._quote_ids.add(request_id)

    def take(self, message):
        if request_id := _request_answered(message):
            self._answered(request_id, message)
        else:
            for tag in (117, 131, 262, 324):
                self.unanswered.pop(message.get(tag), None)
        if message[35] == "8":
            self._take_report(message)
        elif message[35] in ("W", "X") and message[262] in self.books:
            self._take_book(message, self.books[message[262]][1])
        elif message[35] in ("R", "S") or (message[35], message.get(856)) == ("AE", "1"):
            self.invitations.append(message)

    def rejected(self, message, msg_type, body):
        self._world.require(message.code != "Fault", "the venue meets no fault of its own", message)
        found = "537=1|" not in body and _REQUEST_ID.search(body)  # making an RFQ firm has no id of its own
        if found and message.code != "SendingTime":
            self._answered(found[0], message)
        elif found and found[0] in self.unanswered:
            # FIX rejects a stale message whatever its number. If its turn had not come, a resend still runs it.
            self._stale[found[0]] = self.unanswered.pop(found[0])

    def disconnected(self):
        self.books.clear()

    def started_afresh(self, journalled):
        """What the venue never took cannot be sent again after a reset. What it did take must have been answered."""
        taken = set(_REQUEST_ID.findall("".join(journalled))) & set(self.unanswered)
        self._world.require(not taken, "every request is answered", self._session, sorted(taken))
        self.unanswered.clear()

    def _answered(self, request_id, message):
        was_open = self.unanswered.pop(request_id, None) or self._stale.pop(request_id, None)
        self._world.require(was_open, "no request is answered twice", self._session, message)
        self._world.tally["answers"] += 1

    def _take_report(self, report):
        if report[150] == "F":
            self.fills.append(report)
        if report[150] == "I":
            known = self.orders.get(report[37], {151: "0"})
            self._world.require(report[151] == known[151], "a status agrees with the reports", report, known)
        elif report[151] == "0":
            self.orders.pop(report[37], None)
        elif report[11] not in self._quote_ids:
            self.orders[report[37]] = report

    def _take_book(self, message, levels):
        if message[35] == "W":
            levels.clear()
        for entry in message.group(269 if message[35] == "W" else 279):
            if entry[269] in "01" and 1024 not in entry:
                key, action = (entry[269], Decimal(entry[270])), entry.get(279, "0")
                self._world.require((key in levels) == (action != "0"), "a change fits the book", message, levels)
                if action == "2":
                    del levels[key]
                else:
                    levels[key] = int(entry[271]), int(entry.get(346, 0))
