"""Fuzzes the parser and the session layer: `python -m tests.fix.fuzz [-max_total_time=SECONDS] [CORPUS]`.

It takes libFuzzer's flags, and needs the uncompiled modules to see their branches.
"""

import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["meffex.fix"]):
    from tests.fix.harness import Member, framed, logged_on
    from tests.fix.mayhem import check, play


def one_input(data):
    if not data or data[0] % 4 > 1:
        play(data[1:])
        return
    stream = data[1:] if data[0] % 4 else framed("35=" + data[1:].decode("latin-1") + "|")
    Member().feed(stream)
    member = logged_on(message_bytes=600)
    member.feed(stream)
    check(member)


if __name__ == "__main__":
    defaults = [
        "-max_total_time=60",
        "-max_len=600",
        "-len_control=0",
        f"-artifact_prefix={tempfile.gettempdir()}/meffex-fuzz-",
    ]
    atheris.Setup([sys.argv[0], *defaults, *sys.argv[1:]], one_input)
    atheris.Fuzz()
