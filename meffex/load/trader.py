"""A session that sends the order flow, and matches each answer to its request."""

import re
import secrets
from collections.abc import Sequence
from time import perf_counter_ns
from typing import Final

from meffex.fix.codec import frame, pairs
from meffex.fix.codes import SessionCode
from meffex.load.errors import LoadError
from meffex.load.flow import Flow
from meffex.load.ladder import BUY, SELL, Ladder
from meffex.load.session import Destination, Fields, Login, Session, sending_time
from meffex.load.tally import Tally
from meffex.load.wire import Wires
from meffex.model.prices import parse_price
from meffex.model.reasons import Reason

# ClOrdID, whether there is an OrigClOrdID, ExecType and OrdStatus of a report that refuses nothing, in the order that
# the venue writes them. Messages that do not match are read field by field.
_REPORT: Final = re.compile("\x0111=([^\x01]+)\x01(?:(4)1=[^\x01]+\x01)?17=[^\x01]+\x01150=([^8])\x0139=(.)")
_REFERENCE: Final = re.compile(r"reference, (-?[0-9.]+)")
_CODE: Final = re.compile(r"[A-Za-z]{1,32}(?=:)")
_ENDED: Final = "24C"  # filled, cancelled, expired
_NOT_EXECUTED: Final = (SessionCode.THROTTLE, SessionCode.LOGGING_OUT)
_ORDER_IS_GONE: Final = (Reason.TOO_LATE, Reason.UNKNOWN_ORDER)


class Trader(Session):
    recovers = True

    def __init__(
        self, wires: Wires, destination: Destination, login: Login, version: str, flow: Flow, ladders: Sequence[Ladder]
    ) -> None:
        self.tally = Tally()
        self.pending: dict[str, tuple[int, str, str]] = {}  # by ClOrdID: when it was due, its type and its fields
        self.has_orders = False
        self._flow = flow
        self._ladders = {ladder.symbol: ladder for ladder in ladders}
        self._prefix = f"{secrets.token_hex(4)}-"  # a ClOrdID is this and the message's number
        self._clearing = 0  # the number of a mass cancel that is not yet answered
        super().__init__(wires, destination, login, version)

    def request(self, dues_ns: Sequence[int]) -> None:
        stamp, seq, frames = sending_time(), self.next_out, []
        pending, choose, prefix, route, version = self.pending, self._flow.next, self._prefix, self.route, self.version
        for due_ns in dues_ns:
            client_id = f"{prefix}{seq}"
            msg_type, fields = choose(client_id, len(pending))
            pending[client_id] = (due_ns, msg_type, fields)
            text = f"35={msg_type}\x01{route}34={seq}\x0152={stamp}\x0111={client_id}\x01{fields}60={stamp}\x01"
            frames.append(frame(version, text))
            seq += 1
        self.next_out, self.has_orders = seq, True
        self.tally.sent += len(frames)
        self.write_if_on(b"".join(frames))

    def clear(self) -> None:
        """Cancel what rests. A throttle may refuse, so call again after each barrier until `has_orders` is false."""
        if self._clearing:
            raise LoadError(f"the venue never answered the mass cancel of {self.name}")
        if self.logged_on:
            self._clearing = self.next_out
            self.send(*self._mass_cancel())

    def log_out(self) -> None:
        if self.has_orders and not self._clearing:  # the run failed, perhaps at another partition
            self.clear()
        super().log_out()

    def _mass_cancel(self) -> tuple[str, str]:
        return "q", f"11={self._prefix}{self._clearing}\x01530=7\x0160={sending_time()}\x01"

    def awaited(self) -> int:
        return len(self.pending) + bool(self._clearing)

    def unanswered(self, seq: int) -> tuple[str, str] | None:
        if seq == self._clearing:
            return self._mass_cancel()
        client_id = f"{self._prefix}{seq}"
        request = self.pending.get(client_id)
        return request and (request[1], f"11={client_id}\x01{request[2]}60={sending_time()}\x01")

    def take_run(self, text: str, count: int) -> bool:
        now_ns = perf_counter_ns()
        reports = _REPORT.findall(text)
        if len(reports) != count:
            return False
        self._take_reports(reports, now_ns)
        return True

    def take(self, fields: Fields, text: str) -> None:
        msg_type = fields[35]
        client_id = f"{self._prefix}{fields.get(45)}" if msg_type in ("3", "j") else fields.get(11, "")
        if client_id == f"{self._prefix}{self._clearing}":
            self._clearing, self.has_orders = 0, fields.get(58, "").startswith(_NOT_EXECUTED)
        elif msg_type in ("3", "9", "j") or (msg_type == "8" and fields[150] == "8"):
            self._take_refusal(client_id, fields.get(58, ""))
        elif msg_type == "8":
            self._take_reports([(client_id, fields.get(41, ""), fields[150], fields[39])], perf_counter_ns())

    def _take_reports(self, reports: list[tuple[str, str, str, str]], now_ns: int) -> None:
        tally, answer, waits_us = self.tally, self.pending.pop, []
        for client_id, original, exec_type, status in reports:
            if exec_type == "0" or original:
                request = answer(client_id, None)
                if request is None:
                    tally.doubled += 1
                else:
                    waits_us.append((now_ns - request[0]) // 1000)
            else:
                tally.fills += exec_type == "F"
                if status in _ENDED:
                    self._flow.gone(client_id)
        if waits_us:
            self._count_answers(waits_us, now_ns)

    def _count_answers(self, waits_us: list[int], now_ns: int) -> None:
        tally = self.tally
        tally.answered += len(waits_us)
        tally.last_answer_ns = now_ns
        tally.latencies.record(waits_us)

    def _take_refusal(self, client_id: str, why: str) -> None:
        request = self.pending.pop(client_id, None)
        if request is None:
            self.tally.doubled += 1
            return
        now_ns, found = perf_counter_ns(), _CODE.match(why)
        code = found[0] if found else "Other"
        self._count_answers([(now_ns - request[0]) // 1000], now_ns)
        self.tally.refusals[code] += 1
        self._flow.gone(client_id)
        sent = dict(pairs(request[2]))
        ladder = self._ladders[sent[55]]
        if 41 in sent and code not in _ORDER_IS_GONE:
            self._flow.stayed(sent[41], (ladder, BUY if sent[54] == "1" else SELL, int(sent[38])))
        # No message publishes the reference of a contract with an empty book, but this refusal names it.
        if code == Reason.PRICE_FILTER and (reference := _REFERENCE.search(why)):
            ladder.move_to(parse_price(reference[1]))
