"""How the events of one plan spread from vehicle to vehicle.

At each beacon, a vehicle that relays sends every valid event that it holds with fewer hops than the
limit. Those in range then hold it with one hop more, and can send it from the next beacon on. A
vehicle keeps the copy with the fewest hops, and one from an RSU has none.

Beacons are not gone through one by one. A span of them is settled in one round for each hop, as in
the Bellman-Ford search for foremost journeys in a temporal graph: round h finds the earliest copies
that have h hops, and only those that came sooner than any with fewer go on to the next round.
"""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints, spans
from bridge.delivery.relay.encounters import Encounters
from bridge.delivery.relay.receipts import Copies


class _Links(NamedTuple):
    """A receiver hears a sender from the beacon ``first`` up to ``stop``. Sorted by sender."""

    sender: Ints
    receiver: Ints
    first: Ints
    stop: Ints


class Flood:
    """Who holds which event, up to the time that it has been advanced to.

    Attributes:
        since: When each vehicle (row) first got each event (column); infinite if it has not.
            There may be spare rows.
        first_hops: The hops of that first copy.
    """

    def __init__(self, encounters: Encounters, expires: Floats) -> None:
        self._encounters, self._expires = encounters, expires
        self._limit = encounters.settings.hops
        self.since = np.zeros((0, len(expires)))
        self.first_hops = np.zeros(self.since.shape, np.uint8)
        self._hops = self.first_hops.copy()  # The fewest so far, or one more than the limit.
        self._beacon = 0  # The first that is yet to be sent.
        self._known = 0  # How many of the encounters have been looked at.
        self._ongoing = np.zeros(0, np.int64)

    def advance(self, now: float, from_rsus: Copies) -> Ints:
        """Send the beacons up to and at ``now``, given what RSUs delivered since the last call.

        Returns the vehicles that got an event which is new to them.
        """
        self._make_room()
        times = self._encounters.times
        links = self._links_until(int(np.searchsorted(times, now, side="right")))
        offers, offered_hops = self._offers(links)
        most_offered = offered_hops.max(initial=0)
        held, earliest = self._hops.copy(), np.full(self.since.shape, np.inf)
        copies, informed = from_rsus, []
        for hops in range(self._limit + 1):
            copies = _earliest(copies.where(hops < held[copies.vehicle, copies.event]), earliest)
            informed.append(self._keep(copies, hops))
            if hops == self._limit or (hops >= most_offered and not len(copies.time)):
                break
            ready = np.searchsorted(times, copies.time, side="right" if hops else "left")
            copies = self._sent(copies, ready, links).plus(offers.where(offered_hops == hops + 1))
            copies = copies.where(copies.time < self._expires[copies.event])
        return np.unique(np.concatenate(informed))

    def _make_room(self) -> None:
        vehicles = len(self._encounters.numbers)
        if vehicles > len(self.since):
            more = (0, max(vehicles - len(self.since), len(self.since) // 4)), (0, 0)
            self.since = np.pad(self.since, more, constant_values=np.inf)
            self.first_hops = np.pad(self.first_hops, more)
            self._hops = np.pad(self._hops, more, constant_values=self._limit + 1)

    def _links_until(self, stop: int) -> _Links:
        """Move on to a beacon, and return the links of those that are passed."""
        table, first = self._encounters.table, self._beacon
        known = int(np.searchsorted(table["first"], np.int32(stop)))
        rows = np.append(self._ongoing, np.arange(self._known, known))
        self._ongoing = rows[table["stop"][rows] > stop]
        self._beacon, self._known = stop, known
        rows = rows[np.maximum(table["first"][rows], first) < np.minimum(table["stop"][rows], stop)]
        one, other = table["one"][rows], table["other"][rows]
        sender, receiver = np.append(one, other), np.append(other, one)
        used = np.flatnonzero(self._encounters.relays[sender])
        used = used[np.argsort(sender[used])]
        rows = np.tile(rows, 2)[used]
        return _Links(
            sender[used],
            receiver[used],
            np.maximum(table["first"][rows], first),
            np.minimum(table["stop"][rows], stop),
        )

    def _offers(self, links: _Links) -> tuple[Copies, Ints]:
        """Return the copies, and their hops, that links bring of what was held before them."""
        time = self._encounters.times[links.first]
        valid = np.flatnonzero(self._expires > time.min(initial=np.inf))
        held = self._hops.take(valid, axis=1)
        hops = held[links.sender] + 1
        link, column = np.nonzero(hops < held[links.receiver])
        copies = Copies(links.receiver[link], valid[column], time[link])
        return copies, hops[link, column].astype(np.int64)

    def _sent(self, copies: Copies, ready: Ints, links: _Links) -> Copies:
        """Return the copies that are made of some, which can be sent from the ``ready`` beacons."""
        copy, link = spans(*np.searchsorted(links.sender, [copies.vehicle, copies.vehicle + 1]))
        beacon = np.maximum(ready[copy], links.first[link])
        heard = beacon < links.stop[link]
        time = self._encounters.times[beacon[heard]]
        return Copies(links.receiver[link[heard]], copies.event[copy[heard]], time)

    def _keep(self, copies: Copies, hops: int) -> Ints:
        """Store copies, and return the vehicles of those that are the first of their event."""
        cells = copies.vehicle, copies.event
        self._hops[cells] = np.minimum(self._hops[cells], hops)
        first = copies.where(copies.time < self.since[cells])
        self.since[first.vehicle, first.event] = first.time
        self.first_hops[first.vehicle, first.event] = hops
        return first.vehicle


def _earliest(copies: Copies, record: Floats) -> Copies:
    """Return each vehicle's first copy of each event if it beats the record, which is updated."""
    copies = copies.where(copies.time < record[copies.vehicle, copies.event])
    cells = np.ravel_multi_index((copies.vehicle, copies.event), record.shape)
    np.minimum.at(record.reshape(-1), cells, copies.time)
    vehicle, event = np.unravel_index(np.unique(cells), record.shape)
    return Copies(vehicle, event, record[vehicle, event])
