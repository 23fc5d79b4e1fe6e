"""The tuning of `learned`. Defaults without a source come from trials on simulated Tokyo."""

from typing import Annotated

from pydantic import Field

from bridge.planning.sampling import Count, PriorParameters, Probability
from bridge.section import NonNegative, Positive, Range
from scheduler.stochastic import SaaParameters


class LearnedParameters(PriorParameters):
    """All the tuning of `learned`. What users are meant to choose is in `LearnedSettings`."""

    # Choosing the donor of a residual.
    prior_weight: Positive = 4.0
    """An edge with n traversals takes a donor from similar edges with the chance w / (n + w)."""
    neighbours: Annotated[int, Field(ge=1, le=1000)] = 120
    """The donor is one of so many traversals that began nearest in time."""
    candidates: Annotated[int, Field(ge=1, le=4)] = 3
    """At most so many of those are drawn, and the one that is most like the sample is taken."""
    replay_distance: NonNegative = 0.2
    """A donor is kept while it differs by less, in share of the cycle plus speed factor."""
    queue_speed: Positive = 2.0
    """Metres of queue for each second of a residual."""

    noise_seconds: NonNegative = 1.5
    """The standard deviation of noise added to each time, as the history has only edges' ends."""

    min_sure_covered_pass: Positive = 4.0
    """Metres, in place of `min_sure_pass` under the rule radio. A short pass is there a glimpse
    between buildings, which every lane has, and not the edge of a disc, which some lanes miss."""

    # Scheduling, and the forecast.
    search: SaaParameters = SaaParameters()
    validation_samples: Annotated[int, Field(ge=2)] = 64
    """So many samples of each trip stop the search, and as many others give `predicted`."""
    folds: Annotated[int, Field(ge=2)] = 5
    """The history is cut into at most so many parts, and each is predicted from the others."""
    test_journeys: Range[Count] = (20, 500)
    """The fewest journeys with which the forecast is tested, and the most that are used."""
    warning_gap: Probability = 0.03
    """The user is warned if more than this share of them could not have been foreseen."""


DEFAULTS = LearnedParameters()
