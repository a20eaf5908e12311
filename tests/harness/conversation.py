"""Real FIX conversations, written out for the manual."""

ENVELOPE = (8, 9, 10, 34, 49, 52, 56)


class Conversation:
    def __init__(self, *members):
        self.members = dict(zip(("M001", "M002", "CCP"), members, strict=False))
        self.lines = []
        self.heard = []  # each member's code with a message that it got

    def say(self, code, msg_type, body):
        """Returns what each member heard."""
        self.remark(f"{code} > 35={msg_type}|{body}")
        return self.listen({code: self.members[code].ask(msg_type, body)})

    def remark(self, line):
        self.lines += [""] * bool(self.lines) + [line]

    def listen(self, heard=None):
        heard = heard or {}
        heard |= {code: member.sync() for code, member in self.members.items() if code not in heard}
        for code, messages in heard.items():
            for message in messages:
                self.heard.append((code, message))
                fields = "".join(f"{tag}={value}|" for tag, value in message.pairs if tag not in ENVELOPE)
                self.lines.append(f"{code} < {fields}")
        return heard

    def text(self):
        return "\n".join(["```text", *self.lines, "```"])
