"""A member's FIX engine: correct, but unlucky. It shares no code with the venue's session layer."""

from datetime import UTC, datetime, timedelta

from tests.harness.members import FIXT, Received, frame
from tests.simulation.ledger import SESSION_TYPES, take_frames
from tests.simulation.world import MS, SECOND

_HEARTBEAT_S = 5
_PATIENCE_US = 3 * SECOND  # for a Logon or a resend
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Engine:
    """It hands `application` each of the venue's messages once and in order, whatever happens to the connection."""

    def __init__(self, world, host, ledger, session, version, application):
        self.session, self.version = session, version
        self.logged_on = False
        self.expected = 1
        self.sent = []  # (type, body, time), in the order of their numbers
        self._world, self._host, self._ledger, self._application = world, host, ledger, application
        self._socket = None
        self._epoch = 0
        self._wants_reset = False
        self._uses_789 = world.dice.random() < 0.5
        self._asked_us = self._sent_us = self._heard_us = 0
        world.after(world.some(20 * MS), self._tick)

    def send(self, msg_type, body):
        self.sent.append((msg_type, body, self._stamp()))
        self._write(msg_type, len(self.sent), body)

    # Mishaps

    def hang_up(self):
        if self._socket is not None:
            self._socket.inbound.end()
            self._socket, self.logged_on = None, False
            self._application.disconnected()

    def lose_line(self):
        if self._socket is not None:
            self._socket.cut()

    def log_out(self):
        if self.logged_on:
            self.send("5", "")
            self.logged_on = False

    def start_afresh(self):
        self._wants_reset = True
        self.hang_up()

    def stop_reading(self):
        if self._socket is not None:
            self._socket.outbound.paused = True
            self._world.after(self._world.some(SECOND), self._read_again, self._socket.outbound)

    def ask_for_old_messages(self):
        if self.logged_on:
            self.send("2", f"7={self._world.dice.randint(1, self.expected)}|16=0|")

    @staticmethod
    def _read_again(stream):
        stream.paused = False
        stream.move()

    # Sending

    def _tick(self):
        now_us = self._world.now_us
        if self._socket is None:
            self._connect()
        elif now_us - self._heard_us > (2 * _HEARTBEAT_S * SECOND if self.logged_on else _PATIENCE_US):
            self._world.require(self._may_wait(), "in fair weather the venue is never silent", self.session)
            self.hang_up()
        elif self.logged_on and now_us - self._sent_us > _HEARTBEAT_S * SECOND // 2:
            self.send("1", f"112={now_us}|")
        self._world.after(200 * MS, self._tick)

    def _may_wait(self):
        return self._heard_us < self._world.storm_ends_us + 2 * _HEARTBEAT_S * SECOND

    def _connect(self):
        self._socket, self._buffer = self._host.connect(self.session, self._read), bytearray()
        if self._socket is not None:
            self._heard_us, self._asked_us, self._answered = self._world.now_us, -_PATIENCE_US, False
            password = f"554=pass-{self.session.partition('/')[0]}|" + "1137=9|" * (self.version == FIXT)
            if self._wants_reset:
                self._write("A", 1, f"98=0|108={_HEARTBEAT_S}|141=Y|{password}")
            else:
                self.send("A", f"98=0|108={_HEARTBEAT_S}|{f'789={self.expected}|' * self._uses_789}{password}")

    def _stamp(self):
        return (_EPOCH + timedelta(microseconds=self._world.wall_us())).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]

    def _write(self, msg_type, seq, body, first_sent=None):
        world, (member, _, trader), now = self._world, self.session.partition("/"), self._stamp()
        again = "" if first_sent is None else f"43=Y|122={min(first_sent, now)}|"
        header = f"35={msg_type}|49={member}|{f'50={trader}|' * bool(trader)}56=MEFF|34={seq}|52={now}|{again}"
        data = bytearray(frame(self.version, header + body))
        if world.mishap("garbled messages", 0.004):
            data[world.dice.randrange(len(data))] ^= world.dice.randint(1, 255)
        elif world.mishap("junk", 0.004):
            data[:0] = world.dice.randbytes(world.dice.randint(1, 40))
        elif world.mishap("gaps inbound", 0.004):
            data.clear()
        self._sent_us = world.now_us
        self._socket.inbound.put(data)

    def _resend(self, first):
        for seq, (msg_type, body, stamp) in enumerate(self.sent[first - 1 :], first):
            if msg_type in SESSION_TYPES:
                self._write("4", seq, f"123=Y|36={seq + 1}|", stamp)
            else:
                self._write(msg_type, seq, body, stamp)

    # Receiving

    def _read(self, socket, data):
        if socket is not self._socket:
            return
        if not data:
            self.hang_up()
            return
        self._heard_us = self._world.now_us
        self._buffer += data
        for message in map(Received, take_frames(self._buffer)):
            if socket is self._socket and not self._answered:
                self._take_first(message)
            elif socket is self._socket and not self._world.mishap("gaps outbound", 0.002):
                self._take(message)

    def _take_first(self, message):
        self._answered = True
        if message[35] == "5":
            if message.code == "Sequence":
                self._meet_new_numbers(message)
            self.hang_up()
        elif self._wants_reset:
            self._begin(self._ledger.epoch_of[message.raw])
        elif self._ledger.epoch_of[message.raw] != self._epoch:
            self._meet_new_numbers(message)
        else:
            self.logged_on = True
            if self._uses_789:
                self._asked_us = self._world.now_us
            self._take(message)
            if 789 in message:
                self._resend(int(message[789]))
            self._application.logged_on()

    def _meet_new_numbers(self, message):
        self._world.require(self._host.has_timetable, "only a new trading day disturbs the numbers", message)
        self.start_afresh()

    def _begin(self, epoch):
        """What a reset has put out of reach is taken from the ledger, as a member would ask the exchange for it."""
        for old in range(self._epoch, epoch):
            for message in self._ledger.sent[self.session][old][self.expected - 1 :]:
                self._hand_over(message)
            self.expected = 1
        self._application.started_afresh(self._ledger.received[self.session])
        self._world.tally["resets"] += 1
        self._epoch, self.expected, self.sent = epoch, 2, [("A", "", self._stamp())]
        self._wants_reset, self.logged_on = False, True
        self._application.logged_on()

    def _take(self, message):
        seq, msg_type, now_us = int(message[34]), message[35], self._world.now_us
        if seq < self.expected:
            self._world.require(message.get(43) == "Y", "a number is not used again", self.expected, message)
            if msg_type == "4":
                self.expected = max(self.expected, int(message[36]))
            return
        if msg_type == "2":
            self._resend(int(message[7]))
        if seq == self.expected:
            self.expected = int(message[36]) if msg_type == "4" else seq + 1
            self._hand_over(message)
        elif now_us - self._asked_us >= _PATIENCE_US:
            self._asked_us = now_us
            self.send("2", f"7={self.expected}|16=0|")
        if msg_type == "1":
            self.send("0", f"112={message[112]}|")
        elif msg_type == "5":
            self._world.require(message.code != "Fault", "the venue meets no fault of its own", message)
            self.log_out()
            self.hang_up()

    def _hand_over(self, message):
        if message[35] in ("3", "j") and 45 in message:
            self._application.rejected(message, *self.sent[int(message[45]) - 1][:2])
        elif message[35] not in SESSION_TYPES:
            self._application.take(message)
