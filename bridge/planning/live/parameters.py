"""The tuning of `live`. Defaults without a source come from trials on simulated Tokyo."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bridge.planning.sampling import Count, KernelParameters, PriorParameters, Probability
from bridge.section import NonNegative, Positive, Range, Section
from scheduler.stochastic import RecedingHorizonParameters


class TravelTimeParameters(PriorParameters):
    """How travel times are estimated, predicted and sampled."""

    # The filter of each driver.
    particles: Count = 32
    pace_log_sd: NonNegative = 0.1
    """Before any driver is timed, paces are log-normal about 1, as in SUMO's defaults..."""
    acceleration: Range[Positive] = (0.25, 4.0)
    """...and accelerations log-uniform (m/s²), from a crawling queue's to a brisk car's."""
    kernel_width: Probability = 0.3
    """How far resampled particles are moved apart, in their own standard deviations."""
    signal_sd: NonNegative = 2.0
    """Seconds. The standard deviation of the time at which a vehicle meets a known signal."""

    # A segment's delay.
    memory: Count = 64
    """So many of the latest observations of each segment and class are kept."""
    class_limits: tuple[Positive, ...] = (1.0, 15.0, 60.0)
    """The seconds of free flow that separate the classes."""
    pseudo_observations: Count = 8
    """A class starts with so many delays, drawn from the prior."""
    prior_delay_sd: NonNegative = 0.1 / 3
    """Their standard deviation apart from signals, as a share of the free-flow time."""
    class_weight: Positive = 2.0
    """How many of a segment's own observations its class is worth."""
    noise_seconds: Positive = 0.5
    """An observed delay stands for others around it, with this standard deviation..."""
    noise_per_delay: NonNegative = 0.05
    """...plus this share of itself."""
    route_samples: Count = 8
    """Trajectories of each vehicle along its whole route, for the cost-to-go."""

    # A vehicle that has not been detected though it was due.
    rejection_draws: Count = 12
    """A time that is already disproved is drawn again, up to so many times in all."""
    overdue_share: NonNegative = 0.5
    """If all are, the vehicle takes on average this share of its overdue time more."""
    max_silence: Positive = 7200.0
    """Seconds overdue after which it is taken to have left the road, until it is detected again."""


class MeanFieldParameters(KernelParameters):
    """How the cost of a later pass is estimated where a whole window must be on air.

    A pair's *demand* at some time is the expected number of vehicles that it delivers to then.
    """

    lookahead: Positive = 1500.0
    """Seconds for which vehicles bear on each other's costs."""
    sharing: NonNegative = 10.0
    """With others' demand ``u``, a pass pays the share ``1 / (1 + sharing u²)``. That is less than
    the demand alone would leave, since this vehicle attracts others too."""
    on_air_gain: Positive = 1.5
    """A pair with demand ``u`` is on air with probability ``g u / sqrt(1 + (g u)²)``."""
    load_sd: Positive = 0.3
    """The standard deviation of the number of events that want an RSU at once."""
    max_blocking: Probability = 0.9
    """The probability that a pass is lost to an RSU that is expected to be full."""
    logit_scale: Positive = 0.1
    """The scale of the logistic noise on a pass's cost, as a share of that cost."""
    pass_confidence: Probability = 0.9
    """No later pass is counted on with a higher probability, as a queue may upset any plan."""


class DualPriceParameters(Section):
    """How the cost of a later pass is estimated where any one slot of it delivers."""

    futures: Count = 4
    """So many of the sampled routes of each vehicle each give a set-cover problem."""
    sharpness: Annotated[float, Field(ge=1)] = 16.0
    """The higher, the nearer the prices are to the linear programme's, and the slower they move."""
    iterations: Count = 5
    """Of scaling, at each slot."""
    discount: Probability = 0.9
    """A factor on later costs, for the subscribers who will come and share them."""
    relay_gain: NonNegative = 3.0
    """An event is expected to spread so many times faster than it has so far, since ever more
    vehicles hold it, and the RSUs hear of that late."""
    short_contact: Positive = 15.0
    """Seconds. A pass that lasts ``d`` is lost with the probability ``exp(-d / short_contact)``."""


class CostToGoParameters(Section):
    """How the cost of serving a subscription later is estimated."""

    mean_field: MeanFieldParameters = MeanFieldParameters()
    dual_prices: DualPriceParameters = DualPriceParameters()

    miss_penalty: Positive = 400.0
    """A miss costs so many seconds of air time and two slots, at the RSUs' mean cost, times a
    factor that feedback keeps to `live.reliability`."""
    penalty_factor_range: Range[Positive] = (0.5, 16.0)
    """The least and the greatest factor."""
    lax_miss_share: Annotated[Positive, Field(le=1)] = 0.01
    """Where the reliability allows a greater share of misses, the least factor falls in step."""
    penalty_exponent: NonNegative = 3.0
    """The factor tends to this power of the ratio of misses to allowed misses."""
    pseudo_misses: Positive = 3.0
    """Added to both, so that the first few misses do not swing the factor."""
    penalty_time_constant: Positive = 100.0
    """Seconds in which the factor's logarithm goes 63% of the way."""


class LiveParameters(Section):
    """All the tuning of `live`. What users are meant to choose is in `LiveSettings`."""

    travel_time: TravelTimeParameters = TravelTimeParameters()
    cost_to_go: CostToGoParameters = CostToGoParameters()
    search: RecedingHorizonParameters = RecedingHorizonParameters()

    horizon: Positive = 140.0
    """Seconds after the slot being decided within which a pass must begin to be planned."""
    newcomer_memory: Positive = 900.0
    """Seconds over which the rate of subscriptions that come too late to order for is taken."""
    max_lookahead: Positive = 3600.0
    """Seconds from now at which a sampled contact is cut off."""
    samples: Count = 32
    """Trajectories of each vehicle over the horizon. The `effort` setting multiplies the number."""
    max_samples: Count = 1024
    """No effort gives more."""

    @model_validator(mode="after")
    def _horizon_is_sampled(self) -> Self:
        if self.horizon > self.max_lookahead:
            raise ValueError("horizon must not exceed max_lookahead")
        return self

    @model_validator(mode="after")
    def _futures_are_sampled(self) -> Self:
        if self.cost_to_go.dual_prices.futures > self.travel_time.route_samples:
            raise ValueError("futures must not exceed route_samples")
        return self
