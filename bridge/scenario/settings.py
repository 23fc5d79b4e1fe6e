"""The tree of settings."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

import scheduler
from bridge import limits
from bridge.city.settings import LayoutSettings, MapSettings, Rsus, ZoneSettings
from bridge.conditions.settings import FREE_FLOW, ConditionsChoice
from bridge.delivery.radio.settings import RadioSettings
from bridge.delivery.relay.settings import RelaySettings
from bridge.delivery.rules import DeliveryRule, chosen_rule
from bridge.delivery.settings import DeliverySettings
from bridge.files.spelling import did_you_mean
from bridge.planning.labels import MOST_MARGIN, TimingLabel, parse_label
from bridge.section import (
    NonNegative,
    Positive,
    PositiveSeconds,
    Seconds,
    Section,
    Several,
    UserPath,
)
from bridge.timing.settings import (
    AverageSpeedSettings,
    LearnedSettings,
    LiveSettings,
    PaperSettings,
    SpeedLimitSettings,
)
from bridge.traces.settings import GpsSettings
from bridge.traffic.settings import (
    DemandSettings,
    EventSettings,
    Pattern,
    ReactionSettings,
    SubscriptionSettings,
    SumoSettings,
)
from bridge.veins.settings import VeinsSettings


def _algorithm(name: str) -> str:
    if name not in scheduler.ALGORITHMS:
        hint = did_you_mean(name, scheduler.ALGORITHMS)
        raise ValueError(f"the algorithms are {', '.join(scheduler.ALGORITHMS)}{hint}")
    return name


def _pattern(value: object) -> str:
    return str(value).strip().lower().removesuffix(".0")


def _plans_by_radio(timing: Sequence[str], delivery: DeliverySettings) -> bool:
    rules = ["", *(parse_label(label)[0].rule for label in timing)]
    return any(chosen_rule(delivery, rule).by_radio for rule in rules)


_Once = AfterValidator(lambda names: tuple(dict.fromkeys(names)))


class Scenario(Section):
    """Everything that decides a run."""

    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1
    """Decides every random choice: the same seed gives the same files."""
    rsus: Rsus | None = None
    """A count, a layout file or a layout preset. Unset: the paper's 459, or as many as fit."""
    traffic: Annotated[Pattern, BeforeValidator(_pattern)] = "1"
    """`1` into a busy zone, `2` out of it, `1a` and `2a` with two, `3` random; `city` all over."""
    vehicles: Annotated[int, Field(ge=1, le=limits.VEHICLES)] = 2000
    """How many vehicles to generate."""
    conditions: ConditionsChoice | None = None
    """Signals and drivers of generated traffic: `tokyo-day`, `tokyo-peak`, `free-flow`, a file."""
    sumocfg: UserPath | None = None
    """Your own SUMO scenario, in place of `map` and the generated traffic."""
    trace: UserPath | None = None
    """Recorded drives, in place of running SUMO: a GPS table, GPX, or SUMO's FCD output."""
    fcd: UserPath | None = None
    """Another name for `trace`."""
    simulate: bool = True
    """`false` plans for the generated trips without driving them, as the paper does."""
    timing: Annotated[Several[TimingLabel], _Once] = ("actual", "average-speed")
    """Planners. `paper+30` has its own margin, `live@contact` its rule; `module:name` is yours."""
    margin: Annotated[Seconds, Field(ge=0, le=MOST_MARGIN)] = 0
    """Seconds added before and after each window of every timing model but `actual`."""
    algorithm: Annotated[Several[Annotated[str, AfterValidator(_algorithm)]], _Once] = (
        "max-sub",
        "min-cost",
        "online",
        "best",
    )
    """The algorithms to compare."""
    slot: Annotated[Seconds, Field(ge=0.1, le=3600)] = 10
    """Seconds to a scheduling slot. Windows are rounded outward to slots."""
    effort: Annotated[Positive, Field(le=10_000)] = 1.0
    """How long `best` searches, and how many samples `live` draws, relative to the default."""
    budget: NonNegative | None = None
    """The most that `best`, `best-online` and `exact` may spend on a plan."""
    time_limit: PositiveSeconds = 60
    """Seconds that `exact` may take."""

    map: MapSettings = MapSettings()
    zones: ZoneSettings = ZoneSettings()
    layout: LayoutSettings = LayoutSettings()
    demand: DemandSettings = DemandSettings()
    gps: GpsSettings = GpsSettings()
    sumo: SumoSettings = SumoSettings()
    events: EventSettings = EventSettings()
    subscriptions: SubscriptionSettings = SubscriptionSettings()
    reaction: ReactionSettings = ReactionSettings()
    average_speed: AverageSpeedSettings = AverageSpeedSettings()
    paper: PaperSettings = PaperSettings()
    speed_limit: SpeedLimitSettings = SpeedLimitSettings()
    learned: LearnedSettings = LearnedSettings()
    live: LiveSettings = LiveSettings()
    delivery: DeliverySettings = DeliverySettings()
    radio: RadioSettings = Field(default=RadioSettings(), validate_default=True)
    relay: RelaySettings = RelaySettings()
    veins: VeinsSettings = VeinsSettings()

    @field_validator("radio")
    @classmethod
    def _on_if_planned_for(cls, radio: RadioSettings, info: ValidationInfo) -> RadioSettings:
        delivery = info.data.get("delivery")
        if delivery and _plans_by_radio(info.data.get("timing", ()), delivery):
            return radio.model_copy(update={"enabled": True})
        return radio

    @model_validator(mode="after")
    def _radio_fits(self) -> Self:
        if _plans_by_radio(self.timing, self.delivery):
            if not self.simulate:
                raise ValueError("the rule radio needs real paths, and simulate: false has none")
            if not self.radio.frames_in(self.delivery.min_contact):
                raise ValueError(
                    f"the rule radio needs a frame in every delivery.min_contact; at "
                    f"{self.radio.frame_rate_hz:g} frames a second, set that to "
                    f"{math.ceil(1000 / self.radio.frame_rate_hz) / 1000:g} or more"
                )
        return self

    @model_validator(mode="after")
    def _relay_fits(self) -> Self:
        if uses_relay(self) and not self.simulate:
            raise ValueError("relay.range needs real paths, and simulate: false has none")
        return self

    @model_validator(mode="after")
    def _places_fit(self) -> Self:
        entries = {timing.model: entry for timing, entry in map(parse_label, self.timing)}
        if entries and not any(entry.uses_rsus for entry in entries.values()):
            raise ValueError(f"{next(iter(entries))} is a reference: add a planner to compare")
        if trace_of(self) and (draws_places(self) or self.subscriptions.by == "route"):
            raise ValueError("events with a place need roads that SUMO drives, and not a trace")
        if self.reaction.share and (trace_of(self) or not self.simulate):
            raise ValueError("reaction.share needs SUMO to drive: a trace or a plan cannot turn")
        if self.reaction.share and _plans_by_radio(self.timing, self.delivery):
            raise ValueError(
                "drivers cannot react under the rule radio, which is judged only when the traffic "
                "has ended; plan for contact, and set radio.enabled to count the frames too"
            )
        return self

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        entries = {timing.model: entry for timing, entry in map(parse_label, self.timing)}
        if not self.simulate:
            if not is_generated(self):
                raise ValueError("simulate: false needs generated traffic, not sumocfg or trace")
            if driven := [name for name, entry in entries.items() if entry.needs_contacts]:
                raise ValueError(
                    f"with simulate: false there are no contacts, so {' and '.join(driven)} "
                    "cannot be used; try timing: paper"
                )
        if entries and not any(entry.runs_with(self.algorithm) for entry in entries.values()):
            name, only = next((name, entry.only_algorithm) for name, entry in entries.items())
            raise ValueError(f"{name} replans with {only} alone, so algorithm must include {only}")
        if self.demand.places and self.traffic != "city":
            raise ValueError("demand.places weights the trips of `traffic: city` alone; set that")
        if self.conditions not in (None, FREE_FLOW) and not is_generated(self):
            raise ValueError("conditions are for generated traffic; a sumocfg or trace has its own")
        if self.trace and self.fcd:
            raise ValueError("trace and fcd are two names for one setting: give one")
        learns = any(entry.needs_history for entry in entries.values())
        if trace_of(self) and learns and not self.learned.sources:
            raise ValueError(
                "a trace cannot be driven again as a pilot: set learned.sources (for FCD on its "
                "network)"
            )
        return self


TRAFFIC_SETTINGS = frozenset(
    {"seed", "traffic", "vehicles", "simulate", "map", "zones", "demand", "sumo"}
    | {"conditions", "sumocfg", "trace", "fcd", "gps"}
)
"""The settings that decide how vehicles drive. Runs that agree on them can share a simulation."""

RECORDED_SETTINGS = TRAFFIC_SETTINGS | {"rsus", "layout", "events", "subscriptions"}
"""The settings that a finished run has used up, so that planning it again cannot change them."""


def trace_of(scenario: Scenario) -> Path | None:
    """Return the recorded trace, under either of its names."""
    return scenario.trace or scenario.fcd


def draws_places(scenario: Scenario) -> bool:
    """Say whether the events are drawn, and put on busy roads."""
    events = scenario.events
    return events.file is None and (events.kmh is not None or scenario.subscriptions.by == "route")


def uses_radio(scenario: Scenario) -> bool:
    """Say whether frames are sent, which takes vehicles that really drive."""
    return scenario.radio.enabled and scenario.simulate


def uses_relay(scenario: Scenario) -> bool:
    """Say whether vehicles pass events on."""
    return scenario.relay.range is not None


def needs_paths(scenario: Scenario) -> bool:
    """Say whether every vehicle's position at every step must be kept."""
    return uses_radio(scenario) or uses_relay(scenario)


def rule_of(scenario: Scenario, name: str = "") -> DeliveryRule:
    """Return the rule that judges a plan which names one or, if it names none, the run's."""
    return chosen_rule(scenario.delivery, name, relay=uses_relay(scenario))


def is_generated(scenario: Scenario) -> bool:
    """Say whether the traffic is ours, rather than the user's scenario or trace."""
    return scenario.sumocfg is None and trace_of(scenario) is None
