"""Every planner that ``timing`` can name: how it is built, what it knows, how it is described.

The settings, the pipeline and the report ask an entry, and compare no names. Builders import
their planner when they are called, so that reading settings loads no compiled code.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import scheduler

if TYPE_CHECKING:
    from bridge.planning.closed_loop.protocol import Planner
    from bridge.planning.oracle import Oracle
    from bridge.planning.planner import Resources, Strategy
    from bridge.timing.model import TimingModel

Knows = Literal["past", "demand", "everything"]
KNOWS: dict[Knows, str] = {
    "past": "only what has happened so far",
    "demand": "every subscription, departure and route in advance",
    "everything": "the real contacts in advance",
}
"""What a plan may know when it orders a broadcast, from the least to the most."""

OWN_RULE = "own-rule"
"""The `algorithm` of a planner that gives its orders itself."""
_OWN_COUNT = "decides as vehicles drive, so its prediction is the count that the RSUs saw delivered"


@dataclass(frozen=True)
class Profile:
    """What can be said of a planner without building it."""

    method: str = ""
    """How it works, to follow "It"."""
    colour: str | None = None
    """In every report and figure, from the palettes of Okabe and Ito and of Paul Tol."""
    hindsight: bool = False
    """Whether it plans from the real contacts."""
    closed_loop: bool = False
    """Whether it orders slot by slot from what the RSUs see."""
    only_algorithm: str | None = None
    """It is left out of a run that does not compare this algorithm."""
    takes_margin: bool = True
    needs_history: bool = False
    """Whether it learns from other days."""
    needs_places: bool = False
    """Whether it has a use only for events that lie on a road."""
    uses_rsus: bool = True
    """If not, it is a reference that tells everyone at once, and is no plan to choose."""
    from_paper: bool = False
    prediction: str = ""
    """What its `predicted` means, to follow its name, if not the windows that are on air."""

    @property
    def needs_contacts(self) -> bool:
        """Whether the traffic must really be driven."""
        return self.hindsight or self.closed_loop

    def runs_with(self, algorithms: Collection[str]) -> bool:
        """Say whether it has a part in a run that compares these algorithms."""
        return self.only_algorithm is None or self.only_algorithm in algorithms


@dataclass(frozen=True, kw_only=True)
class Entry(Profile):
    """A planner, and how to build it."""

    build: "Callable[[Resources], Strategy | Oracle]"


def for_timing_model(model: "TimingModel") -> Entry:
    """Return the entry of a user's timing model."""
    return Entry(build=partial(_estimated, model))


def for_planner(
    make: "Callable[[], Planner]", method: str = "", colour: str | None = None
) -> Entry:
    """Return the entry of a planner on the public protocol."""

    def build(given: "Resources") -> "Strategy":
        from bridge.planning.closed_loop.runner import ClosedLoop

        return ClosedLoop(make(), given.context, given.settings.live.lead)

    return Entry(
        method, colour, build=build, closed_loop=True, takes_margin=False, prediction=_OWN_COUNT
    )


def for_import_path(path: str, method: str = "", colour: str | None = None) -> Entry:
    """Return the entry of ``module:name``, which is imported only when the planner is built."""

    def make() -> "Planner":
        from bridge.planning.closed_loop.importing import import_planner

        return import_planner(path)

    return for_planner(make, method, colour)


def is_import_path(name: str) -> bool:
    """Say whether a name has the form ``module:name``."""
    module, _, attribute = name.partition(":")
    return all(part.isidentifier() for part in (*module.split("."), attribute))


def _estimated(model: "TimingModel", given: "Resources") -> "Strategy":
    from bridge.planning.estimated import EstimatePlanner

    return EstimatePlanner.of(model, given.context, given.algorithms, given.margin)


def _actual(given: "Resources") -> "Oracle":
    from bridge.planning.oracle import Oracle

    return Oracle(given.context, given.algorithms, given.margin)


def _average_speed(given: "Resources") -> "Strategy":
    from bridge.timing.average_speed import AverageSpeed

    return _estimated(AverageSpeed(given.settings.average_speed, given.context.seed), given)


def _paper(given: "Resources") -> "Strategy":
    from bridge.timing.paper import Paper

    return _estimated(Paper(given.settings.paper, given.context.seed), given)


def _speed_limit(given: "Resources") -> "Strategy":
    from bridge.timing.speed_limit import SpeedLimit
    from bridge.traces.driven import require_roads

    require_roads(given.network, "speed-limit", "speed limits and signals")
    return _estimated(SpeedLimit(given.settings.speed_limit, given.network), given)


def _learned(given: "Resources") -> "Strategy":
    from bridge.planning.learned import LearnedPlanner
    from bridge.traces.driven import require_roads

    require_roads(given.network, "learned", "the travel times of each road on other days")
    return LearnedPlanner.of(given)


def _live(given: "Resources") -> "Strategy":
    from bridge.planning.live import LivePlanner

    return LivePlanner.of(given)


def _upstream(given: "Resources") -> "Strategy":
    from bridge.planning.closed_loop.runner import ClosedLoop
    from bridge.planning.upstream import Upstream

    planner = Upstream(given.network, given.context.rsus, given.context.events)
    return ClosedLoop(planner, given.context, given.settings.live.lead)


def _instant(given: "Resources") -> "Strategy":
    from bridge.planning.instant import Instant

    return Instant(given.context)


PLANNERS = {
    "actual": Entry("plans from the real contacts", "#3d4854", build=_actual, hindsight=True),
    "average-speed": Entry(
        "assumes an average speed", "#d55e00", build=_average_speed, from_paper=True
    ),
    "paper": Entry("draws speeds and windows at random", "#cc79a7", build=_paper, from_paper=True),
    "speed-limit": Entry("goes by speed limits and signals", "#56b4e9", build=_speed_limit),
    "learned": Entry(
        "plans ahead from other days' travel times",
        "#0072b2",
        build=_learned,
        needs_history=True,
        prediction="predicts from fresh samples, corrected by its errors on held-out journeys",
    ),
    "live": Entry(
        "replans from what the RSUs see",
        "#009e73",
        build=_live,
        closed_loop=True,
        only_algorithm="best",
        prediction=f"{_OWN_COUNT}, plus the misses whose last estimate was on air",
    ),
    "always-on": for_import_path(
        "bridge.planning.baselines:AlwaysOn", "keeps every RSU full all the time", "#999933"
    ),
    "on-demand": for_import_path(
        "bridge.planning.baselines:OnDemand", "broadcasts once an RSU sees a subscriber", "#882255"
    ),
    "upstream": Entry(
        "keeps an event on air at its place and just before it",
        "#e69f00",
        build=_upstream,
        closed_loop=True,
        takes_margin=False,
        needs_places=True,
        prediction=_OWN_COUNT,
    ),
    "instant": Entry(
        "tells every subscriber at once, as a mobile network would",
        "#332288",
        build=_instant,
        closed_loop=True,
        takes_margin=False,
        uses_rsus=False,
    ),
}


def entry_of(model: str, algorithm: str) -> Profile:
    """Return what describes a row of results, whose planner may be a user's."""
    if model in PLANNERS:
        return PLANNERS[model]
    return for_import_path(model) if algorithm == OWN_RULE else Profile()


def knows(model: str, algorithm: str) -> Knows:
    """Return what the plan in a row of results knew."""
    entry = entry_of(model, algorithm)
    if entry.hindsight:
        return "everything"
    return "past" if entry.closed_loop or algorithm in scheduler.ONLINE_ALGORITHMS else "demand"
