"""Candidates that share no code with meffex: a bare client that can have faults, and its trader on QuickFIX."""

import queue
from contextlib import suppress

from tests.harness.members import Member, frame, now

VALIDITIES = {"day": 0, "auction": 2, "ioc": 3, "fok": 4}


class Trader:
    """Follows the instructions for the order book. `faults` names what it gets wrong."""

    def __init__(self, send, faults=()):
        self.send, self.faults = send, faults
        self.orders, self.seen = {}, set()
        self.step, self.position, self.cancelled, self.ids = "", 0, 0, 0

    def take(self, message):
        if message[35] == "B":
            self.obey(dict(word.split("=") for word in message.group(58)[-1][58].split()[1:]))
        elif message[35] == "8" and (message[17] not in self.seen or "counts a duplicate" in self.faults):
            self.seen.add(message[17])
            self.follow(message)

    def follow(self, report):
        if report[150] in "LD" and "rejects a fired stop" in self.faults:
            self.send("j", f"45={report[34]}|372=8|380=0|58=<script>document.title='run'</script>\x1b[2J|")
        if report[150] == "F" or (report[150] == "H" and "keeps a cancelled trade" not in self.faults):
            self.position += int(report[32]) * (1 if report[150] == "F" else -1)
        if report[150] == "4":
            self.cancelled = int(report[38]) - int(report[14]) * ("takes Auc for the whole order" not in self.faults)
        is_unsolicited = report.code == "Supervision" and self.step == "unsolicited-cancel" and self.orders
        if is_unsolicited and "resends a cancelled order" in self.faults:
            self.request("D", f"55=FIBX|54=1|38={report[38]}|40=2|44={report[44]}|")
        if report[151] != "0":
            self.orders[report[37]] = report
        elif not (is_unsolicited and "ignores a cancel" in self.faults):
            self.orders.pop(report[37], None)

    def request(self, msg_type, body):
        self.ids += not (self.step == "refused" and self.ids_used and "reuses a ClOrdID" in self.faults)
        self.ids_used = True
        self.send(msg_type, f"11=c{self.ids}|{body}60={now()}|")

    def obey(self, told):
        if told["step"] != self.step:
            self.step, self.position, self.ids_used = told["step"], 0, False
            self.orders.clear()
        if told["do"] == "order":
            self.order(told)
        elif told["do"] == "flatten":
            self.request("D", f"55=FIBX|54=2|38={self.position}|40=2|44={told['price']}|")
        elif told["do"] == "logout":
            self.send("5", "")
        for order in list(self.orders.values()):
            named = f"41={order[11]}|55=FIBX|54=1|"
            if told["do"] == "cancel":
                self.request("F", named)
            elif told["do"] == "amend":
                filled = int(order[14]) * (self.step != "part-fill" or "amends to what is left" not in self.faults)
                total = filled + int(told["leaves"]) if "leaves" in told else order[38]
                self.request("G", f"{named}38={total}|40=2|44={told.get('price', order[44])}|")

    def order(self, told):
        quantity = self.cancelled if told["quantity"] == "cancelled" else told["quantity"]
        kind = f"40=4|99={told['stop']}|" if "stop" in told else "40=2|" if "price" in told else "40=1|"
        price = f"44={told['price']}.00|" if "price" in told else ""
        validity = VALIDITIES[told.get("validity", "day")]
        validity = 3 if validity == 4 and "sends FOK as IOC" in self.faults else validity
        self.request("D", f"55=FIBX|54=1|38={quantity}|{kind}{price}59={validity}|")


class BareCandidate:
    def __init__(self, port, version, faults):
        self.port, self.version, self.faults = port, version, faults
        self.trader = Trader(self.send, faults)
        self.sent, self.next_in, self.asked, self.seq, self.leaving = {}, 1, 0, 1, False

    def send(self, msg_type, body):
        self.leaving = msg_type == "5"
        self.sent[self.line.seq] = (msg_type, body)
        data = self.line.encode(msg_type, body)
        if "bad checksum" in self.faults and "|40=1|59=0|" in body:
            data = data[:-4] + b"999\x01"
            self.line.seq -= 1
        self.line.socket.sendall(data)

    def run(self):
        with suppress(OSError):  # the certification is over
            for _ in range(2):
                if "resets on every logon" in self.faults:
                    self.seq = self.next_in = 1
                self.line = Member(self.port, "M001", self.version, trader="ANA", seq=self.seq)
                self.line.validating = False
                try:
                    message = self.line.log_on(reset=self.seq == 1)
                    while message is not None:
                        self.take(message)
                        message = self.line.read()
                finally:
                    self.seq = self.line.seq
                    self.line.close()
                if self.leaving:
                    return

    def take(self, message):
        seq = int(message[34])
        if seq > self.next_in and not ("ignores gaps" in self.faults and self.trader.step == "gap-in"):
            if message[35] == "2":
                self.resend(int(message[7]))
            if self.asked < self.next_in:
                self.asked = seq
                self.send("2", f"7={self.next_in}|16=0|")
        elif seq >= self.next_in:
            self.next_in = int(message[36]) if message[35] == "4" else seq + 1
            if message[35] == "1" and "ignores TestRequests" not in self.faults:
                self.send("0", f"112={message[112]}|")
            elif message[35] == "2" and "ignores ResendRequests" not in self.faults:
                self.resend(int(message[7]))
            self.trader.take(message)

    def resend(self, first):
        for seq in range(first, self.line.seq):
            msg_type, body = self.sent.get(seq, ("A", ""))
            if msg_type == "D" and "resends as new orders" in self.faults:
                self.send("D", body.replace("11=c", "11=again"))
            if msg_type in "012A" or "only fills gaps" in self.faults:
                msg_type, body = "4", f"123=Y|36={seq + 1}|"
            header = f"35={msg_type}|49=M001|50=ANA|56=MEFF|34={seq}|52={(stamp := now())}|43=Y|122={stamp}|"
            self.line.socket.sendall(frame(self.version, header + body))


def run_on_quickfix(member, is_over):
    trader = Trader(member.send)
    while not is_over():
        with suppress(queue.Empty):
            message = member.inbox.get(timeout=0.05)
            if isinstance(message, AssertionError):
                raise message
            trader.take(message)
