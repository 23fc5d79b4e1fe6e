"""Relay as the manual words it: every pair of vehicles, at every beacon."""

import math
from collections import defaultdict

from bridge.delivery.relay.encounters import passes_on


def from_rsus(contacts, broadcasts, events, seconds):
    """Each (time, vehicle, event) at which an event has had its seconds on air in one contact."""
    got = []
    for contact in contacts.itertuples():
        aired = defaultdict(float)
        for sent in broadcasts[broadcasts.rsu == contact.rsu].sort_values("start").itertuples():
            issued, expires = events[sent.event]
            start, end = (
                max(contact.enter, sent.start, issued),
                min(contact.leave, sent.end, expires),
            )
            if start < end and aired[sent.event] < seconds:
                if aired[sent.event] + end - start >= seconds - 1e-6:
                    time = round(start + seconds - aired[sent.event], 6)
                    got.append((time, contact.vehicle, sent.event))
                aired[sent.event] += end - start
    return sorted(got)


def first_copies(beacons, receipts, events, settings, seed):
    """{(vehicle, event): (time, hops)}, from {time: {vehicle: (x, y)}} of the beacons."""
    first, fewest, waiting = {}, defaultdict(dict), receipts[::-1]
    for now, places in [*beacons.items(), (math.inf, {})]:
        copies = []
        while waiting and waiting[-1][0] <= now:
            time, vehicle, event = waiting.pop()
            first.setdefault((vehicle, event), (time, 0))
            fewest[vehicle][event] = 0
        for sender, here in places.items():
            if fewest[sender] and passes_on(sender, settings, seed):
                copies += [
                    (hops + 1, receiver, event)
                    for receiver, there in places.items()
                    if math.dist(here, there) <= settings.range
                    for event, hops in fewest[sender].items()
                    if hops < settings.hops and now < events[event][1]
                ]
        for hops, receiver, event in sorted(copies):
            first.setdefault((receiver, event), (now, hops))
            fewest[receiver][event] = min(hops, fewest[receiver].get(event, hops))
    return first
