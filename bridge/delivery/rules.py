"""Delivery rules: what must be on air, during a contact, for a subscription to be served.

A contact lasts from ``enter`` to ``leave``, and both the subscription and its event are valid
from ``start`` to ``end``. All are arrays of seconds that broadcast against each other.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bridge.arrays import Flags, Floats, Ints, spans
from bridge.delivery.intervals import EPSILON
from bridge.delivery.settings import DeliverySettings

Window = tuple[Floats, Floats]


class DeliveryRule(Protocol):
    """Judges contacts, and tells planners what to put on air for them."""

    @property
    def column(self) -> str:
        """The column of outcomes and results that counts its deliveries."""

    @property
    def delay_column(self) -> str:
        """The column of the seconds that the message took to arrive."""

    @property
    def title(self) -> str:
        """Ends the sentence "It delivered half, counting ..."."""

    @property
    def wording(self) -> str:
        """Ends the sentence "The event was on air for ..."."""

    @property
    def whole_contact(self) -> bool:
        """Whether the event must be on air from entry to exit, so that only the exit settles it."""

    @property
    def by_radio(self) -> bool:
        """Whether its contacts are those of the radio's coverage, and not of the RSUs' discs."""

    @property
    def by_relay(self) -> bool:
        """Whether an event that another vehicle passes on delivers too."""

    @property
    def seconds(self) -> float:
        """So much air time within a contact is enough; infinite if no part of one is."""

    def usable(self, enter: Floats, leave: Floats, start: Floats, end: Floats) -> Flags:
        """Say of each contact whether any broadcast could deliver in it."""

    def delivers(self, valid: Flags, covered: Flags, aired: Floats) -> Flags:
        """Say of each contact whether it delivered.

        Args:
            valid: Whether it lay wholly within the validity.
            covered: Whether the event was on air throughout it.
            aired: For how many of its valid seconds the event was on air.
        """

    def window(self, enter: Floats, leave: Floats) -> Window:
        """Return what to put on air for the valid part of an estimated contact."""

    def alternatives(
        self, enter: Floats, leave: Floats, slot: float
    ) -> tuple[Ints, Floats, Floats]:
        """Return every window that would serve a known contact: the contact's row, from and to."""

    def robust_window(self, enter: Floats, leave: Floats) -> Window:
        """Return a window that holds between quantiles: rows of the low, median and high times."""

    def needs_whole_window(self, slot: float) -> bool:
        """Say whether a ``sampled_window`` must be on air throughout, or in any one slot."""

    def sampled_window(self, enter: Floats, leave: Floats, slot: float, margin: float) -> Window:
        """Return the window of the valid part of a sampled contact, with a safety margin."""


@dataclass(frozen=True)
class WholeContact:
    """`full`, the paper's rule: the event is on air for all of a valid contact."""

    column = "actual_full"
    delay_column = "contact_delay"
    title = "whole contacts"
    wording = "the whole of a contact"
    whole_contact = True
    by_radio = False
    by_relay = False
    seconds = math.inf

    def usable(self, enter: Floats, leave: Floats, start: Floats, end: Floats) -> Flags:
        """Say which contacts lie within the validity."""
        return (enter >= start) & (leave <= end)

    def delivers(self, valid: Flags, covered: Flags, aired: Floats) -> Flags:
        """Say which were valid and on air throughout."""
        return valid & covered

    def window(self, enter: Floats, leave: Floats) -> Window:
        """Return the contact itself."""
        return enter, leave

    def alternatives(
        self, enter: Floats, leave: Floats, slot: float
    ) -> tuple[Ints, Floats, Floats]:
        """Return the contact itself."""
        return np.arange(len(enter)), enter, leave

    def robust_window(self, enter: Floats, leave: Floats) -> Window:
        """Return the time from the earliest entry to the latest exit."""
        return enter[0], leave[2]

    def needs_whole_window(self, slot: float) -> bool:
        """It always must."""
        return True

    def sampled_window(self, enter: Floats, leave: Floats, slot: float, margin: float) -> Window:
        """Return the contact, and the margin on both sides."""
        return enter - margin, leave + margin


@dataclass(frozen=True)
class PartOfContact:
    """`contact`: the event is on air for some ``seconds`` of a contact, while it is valid."""

    seconds: float
    column = "actual_contact"
    delay_column = "contact_delay"
    title = "any contact"
    whole_contact = False
    by_radio = False
    by_relay = False

    @property
    def wording(self) -> str:
        """Ends the sentence "The event was on air for ..."."""
        return f"at least {self.seconds:g} s of a contact"

    def usable(self, enter: Floats, leave: Floats, start: Floats, end: Floats) -> Flags:
        """Say which contacts have enough seconds within the validity."""
        valid = np.minimum(leave, end) - np.maximum(enter, start)
        return np.asarray(valid >= self.seconds - EPSILON)

    def delivers(self, valid: Flags, covered: Flags, aired: Floats) -> Flags:
        """Say which had enough air time."""
        return aired >= self.seconds - EPSILON

    def window(self, enter: Floats, leave: Floats) -> Window:
        """Return the middle of the contact, which is the least likely to be missed."""
        begin = (enter + leave - self.seconds) / 2
        return begin, begin + self.seconds

    def alternatives(
        self, enter: Floats, leave: Floats, slot: float
    ) -> tuple[Ints, Floats, Floats]:
        """Return a window for each slot in which a long enough part can begin."""
        first = np.floor(enter / slot).astype(np.int64)
        last = np.floor((leave - self.seconds + EPSILON) / slot).astype(np.int64)
        row, slots = spans(first, last + 1)
        begin = np.maximum(enter[row], slots * slot)
        return row, begin, begin + self.seconds

    def robust_window(self, enter: Floats, leave: Floats) -> Window:
        """Be on air before the vehicle can have left, and until it must have come."""
        middle = (enter[1] + leave[1]) / 2
        begin = np.minimum(leave[0] - self.seconds, middle - self.seconds / 2)
        return begin, np.maximum(enter[2], middle) + self.seconds

    def needs_whole_window(self, slot: float) -> bool:
        """One slot is enough, unless it is shorter than the air time that is needed."""
        return self.seconds > slot

    def sampled_window(self, enter: Floats, leave: Floats, slot: float, margin: float) -> Window:
        """Return the middle or, if one slot is enough, all that is clear of the contact's ends."""
        middle = (enter + leave) / 2
        if self.needs_whole_window(slot):
            return middle - self.seconds / 2 - margin, middle + self.seconds / 2 + margin
        return (
            np.minimum(enter + self.seconds + margin, middle),
            np.maximum(leave - self.seconds - margin, middle),
        )


@dataclass(frozen=True)
class FrameReceived(PartOfContact):
    """`radio`: planned as `contact` is, within the radio's coverage, and judged by reception."""

    column = "actual_radio"
    delay_column = "radio_delay"
    title = "frames received"
    by_radio = True

    @property
    def wording(self) -> str:
        """Ends the sentence "The event was on air for ..."."""
        return "at least one frame that got through"


@dataclass(frozen=True)
class ContactOrRelay(PartOfContact):
    """`contact` where vehicles pass events on: planned alike, and judged with their help."""

    column = "actual_relay"
    delay_column = "relay_delay"
    title = "any contact or relay"
    by_relay = True


@dataclass(frozen=True)
class FrameOrRelay(FrameReceived):
    """`radio` where vehicles pass events on."""

    column = ContactOrRelay.column
    delay_column = ContactOrRelay.delay_column
    title = "frames received or relay"
    by_relay = True


def delivery_rules(settings: DeliverySettings) -> dict[str, DeliveryRule]:
    """Return the rules that go by discs, by their names. Both judge each plan."""
    return {"full": WholeContact(), "contact": PartOfContact(settings.min_contact)}


def chosen_rule(settings: DeliverySettings, name: str = "", *, relay: bool = False) -> DeliveryRule:
    """Return the rule that a plan names or, if it names none, the run's."""
    rules = delivery_rules(settings) | {"radio": FrameReceived(settings.min_contact)}
    if relay:
        seconds = settings.min_contact
        rules |= {"contact": ContactOrRelay(seconds), "radio": FrameOrRelay(seconds)}
    return rules[name or settings.rule]
