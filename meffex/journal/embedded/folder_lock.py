"""One venue to a data folder, by a lock that the operating system drops when the process dies."""

import os
import sys
from pathlib import Path

from meffex.journal.base import InUse

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        # Unlike a POSIX record lock, flock also keeps out a second opener in this process.
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def lock_folder(folder: Path) -> int:
    """Create and lock `folder`. Closing the returned descriptor unlocks it."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / "journal.lock", os.O_RDWR | os.O_CREAT, 0o644)
    try:
        _lock(descriptor)
    except (BlockingIOError, PermissionError):
        os.close(descriptor)
        raise InUse(
            f"The data folder {folder} is in use by another venue; stop that one, or choose another folder."
        ) from None
    except OSError:
        os.close(descriptor)
        raise
    return descriptor
