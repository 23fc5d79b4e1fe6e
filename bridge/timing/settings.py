"""The timing models' names and settings."""

import re
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field

from bridge.files.spelling import did_you_mean
from bridge.section import Positive, Range, Section, Several, UserPath

ACTUAL = "actual"
MODELS = (ACTUAL, "average-speed", "paper", "speed-limit", "learned", "live")
MOST_MARGIN = 86_400


class Timing(NamedTuple):
    """An entry of the ``timing`` setting: a model and, after a plus sign, a margin of its own."""

    model: str
    margin: float | None

    @classmethod
    def parse(cls, label: str) -> "Timing":
        """Read a label such as ``average-speed`` or ``average-speed+30``."""
        model, plus, margin = label.partition("+")
        if model not in MODELS:
            hint = did_you_mean(model, MODELS)
            raise ValueError(f"the timing models are {', '.join(MODELS)}{hint}")
        if plus and not (re.fullmatch(r"\d+(\.\d+)?", margin) and float(margin) <= MOST_MARGIN):
            raise ValueError(f"a margin is seconds up to {MOST_MARGIN}, as in {model}+30")
        return cls(model, float(margin) if plus else None)


def _checked(label: str) -> str:
    Timing.parse(label)
    return label


TimingLabel = Annotated[str, AfterValidator(_checked)]
_Kmh = Annotated[float, Field(ge=1, le=1000)]


class AverageSpeedSettings(Section):
    """The `average-speed` model."""

    kmh: Range[_Kmh] = (40, 40)
    """The assumed speed, or a range from which each vehicle's is drawn."""


class PaperSettings(Section):
    """The `paper` model."""

    kmh: Range[_Kmh] = (20, 60)
    """Each vehicle's speed is drawn from this range (Table II)."""
    window: Range[Positive] = (60, 180)
    """Each window's seconds are drawn from this range (Table II: 1-3 min)."""


class SpeedLimitSettings(Section):
    """The `speed-limit` model."""

    signal_delay: Annotated[float, Field(ge=0, le=3600)] = 11.25
    """Seconds lost at a signal: the mean wait, 45² / (2 · 90), if half of a 90 s cycle is red."""


class LearnedSettings(Section):
    """The `learned` model."""

    pilots: Annotated[int, Field(ge=1, le=100)] = 1
    """Pilot runs to make if no `sources` are given: the same flows, with other seeds."""
    mode: Literal["micro", "meso"] = "micro"
    """How SUMO drives the pilots. `meso` is much faster, and less true to the run."""
    sources: Several[UserPath] = ()
    """Earlier run folders or SUMO edgeData files to learn from, in place of pilots."""
    reliability: Annotated[float, Field(gt=0, lt=1)] = 0.975
    """The share of the subscriptions within reach that the plan should deliver."""
    samples: Annotated[int, Field(ge=8, le=1024)] = 128
    """How many possible courses of each trip the planner weighs."""


class LiveSettings(Section):
    """The `live` model."""

    lead: Annotated[float, Field(ge=0, le=3600)] = 30
    """Seconds by which a broadcast must be ordered before it is on air."""
    reliability: Annotated[float, Field(gt=0, le=1)] = 0.993
    """It pays more for a delivery while less than this share of those within reach is delivered."""
