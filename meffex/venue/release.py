"""Output waits here until the journal has confirmed the commit that holds it."""

from collections import deque
from collections.abc import Callable

from meffex.journal.base import Journal
from meffex.venue.outlet import Outlet


class Parcel:
    """What may leave, and what may happen next, once `position` is confirmed."""

    def __init__(self) -> None:
        self.position = 0
        self.writes: list[tuple[Outlet, bytes]] = []
        self.callbacks: list[Callable[[], None]] = []


class Release:
    """Parcels leave in order. Their size is bounded through the journal's unconfirmed bytes, at which input stops."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._parcels: deque[Parcel] = deque()
        self._releasing = False

    def add(self, parcel: Parcel) -> None:
        if parcel.writes or parcel.callbacks:  # empty ones would pile up while the journal confirms nothing
            self._parcels.append(parcel)
        self.release_confirmed()

    def release_confirmed(self) -> None:
        if self._releasing:  # a callback has committed; the loop below will reach that parcel in its turn
            return
        self._releasing = True
        try:
            parcels, journal = self._parcels, self._journal
            while parcels and parcels[0].position <= journal.confirmed_position and journal.may_send():
                parcel = parcels.popleft()
                for outlet, data in parcel.writes:
                    outlet.write(data)
                for callback in parcel.callbacks:
                    callback()
        finally:
            self._releasing = False

    def discard(self) -> None:
        self._parcels.clear()
