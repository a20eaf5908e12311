"""The states of a connection, and the moves between them. Any other move is a fault of the venue's."""

from typing import Final

AWAITING_LOGON: Final = "awaiting logon"
CHECKING: Final = "checking the password"
ACCEPTED: Final = "accepted"  # the venue's Logon waits for a barrier
LOGGED_ON: Final = "logged on"
LOGGING_OUT: Final = "logging out"  # the venue's Logout waits for its answer
CLOSED: Final = "closed"

MOVES: Final[dict[str, tuple[str, ...]]] = {
    AWAITING_LOGON: (CHECKING, CLOSED),
    CHECKING: (ACCEPTED, CLOSED),
    ACCEPTED: (LOGGED_ON, CLOSED),
    LOGGED_ON: (LOGGING_OUT, CLOSED),
    LOGGING_OUT: (CLOSED,),
    CLOSED: (),
}
