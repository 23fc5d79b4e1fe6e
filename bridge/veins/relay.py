"""Relay between vehicles, in Veins' terms."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from bridge.delivery.radio.settings import RadioSettings
from bridge.delivery.relay.encounters import passes_on
from bridge.delivery.relay.settings import RelaySettings
from bridge.traffic.names import sumo_id
from bridge.veins import physics

_JITTER_SHARE = 0.9
"""Of a step. Beacons are spread over it to avoid collisions, and still arrive within it."""


@dataclass(frozen=True)
class Relaying:
    """What a project needs if its vehicles pass events on.

    Attributes:
        settings: They have a range.
        events: event, issued and expires.
        trips: vehicle and depart, in order of departure.
    """

    settings: RelaySettings
    events: pd.DataFrame
    trips: pd.DataFrame

    def power_mw(self, radio: RadioSettings) -> float:
        """Return the power at which path loss alone lets half of the beacons reach the range."""
        return float(physics.transmit_power_mw(np.array([self.settings.range]), _own(radio))[0])

    def reach(self, radio: RadioSettings) -> float:
        """Return how far (m) a beacon can be decoded."""
        return physics.longest_reach(np.array([self.settings.range]), _own(radio))

    def jitter(self, step: float) -> float:
        """Return the most seconds that a beacon waits."""
        return round(_JITTER_SHARE * step, 6)

    def xml(self, seed: int, end: float) -> Element:
        """Return when each event is valid, up to the ``end``, and which trips pass events on."""
        root = Element("relay")
        periods = self.events[["issued", "expires"]].astype(float).clip(0, end).to_numpy().tolist()
        for event, (issued, expires) in zip(self.events["event"], periods, strict=True):
            SubElement(root, "event", event=event, start=str(issued), end=str(expires))
        for name, depart in zip(self.trips["vehicle"], self.trips["depart"], strict=True):
            # Veins' SUMO may insert a vehicle earlier, so an id's first trip counts from the start.
            start = 0.0 if name == sumo_id(name) else float(depart)
            relays = str(passes_on(name, self.settings, seed)).lower()
            SubElement(root, "trip", vehicle=sumo_id(name), start=str(start), relays=relays)
        return root


def _own(radio: RadioSettings) -> RadioSettings:
    """Return the radio between two vehicles, which ``power_mw`` does not apply to."""
    return radio.model_copy(update={"power_mw": None, "rsu_height": radio.vehicle_height})
