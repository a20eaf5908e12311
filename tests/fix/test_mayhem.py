from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fix.harness import ORDER, logged_on, wire
from tests.fix.mayhem import play

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
PIECES = [b"8=FIX.4.4\x01", b"9=5\x01", b"9=", b"35=0\x01", b"10=163\x01", b"\x01", wire("D", 2, ORDER), wire("0", 3)]


@SEEDED
@given(st.binary(min_size=100, max_size=400))
def test_the_session_layer_survives_any_script(script):
    play(script)


@SEEDED
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=8), max_size=12), st.integers(1, 40))
def test_garbage_has_the_same_effect_however_it_is_split(pieces, size):
    data, whole, split = b"".join(pieces), logged_on(), logged_on()
    whole.feed(data)
    for at in range(0, len(data), size):
        split.feed(data[at : at + size])
    assert (split.written, split.journalled) == (whole.written, whole.journalled)
