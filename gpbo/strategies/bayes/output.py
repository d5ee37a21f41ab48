"""The models of one quantity: a Gaussian process of the whole space, and one of the trust region."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import expit, logit

from gpbo.inference.events import Gaps
from gpbo.inference.outcomes import is_noiseless, is_round, labels_of, tied_values
from gpbo.strategies.base import State
from gpbo.strategies.bayes.region import LEAST_SITES
from gpbo.strategies.estimating import Estimator
from gpbo.strategies.history import OK, History
from gpbo.strategies.measuring.estimator import MeasureEstimator
from gpbo.strategies.measuring.measured import Measured
from gpbo.strategies.penalties import usable_cheap_runs
from gpbo.surrogate.blend import Blend
from gpbo.surrogate.cheap_runs import learn_with_cheap
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.learning import FOCUS, Learned, Modelling, WarmStart, learn
from gpbo.surrogate.model import Model
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.targets import RateModel
from gpbo.surrogate.variance_reduction import MOST_OBSERVATIONS

# In log score. The region's model chose its shape and link on the very runs that judge it, so it needs this lead to
# take over.
LOCAL_EVIDENCE = 6.0
# An outcome is steep if it needs a bent link and spans this many deviations of the noise at the best runs. The whole
# space's model then spends most runs on the walls, so the region's wins a near tie.
STEEP_SPAN = 100.0
NO_LEAD = -1e3  # for a region without a model, or in the wrong place


@dataclass(frozen=True, eq=False)
class Output:
    """`history` has the quantity as its objective, and `runs` are the full runs that its models are fitted to.

    `near` is the model of the runs within `region`, and `lead` is by how much it predicts them better than `whole`.
    """

    history: History
    runs: np.ndarray
    use: Modelling
    is_exact: bool
    whole: Learned
    near: Learned | None = None
    region: Ellipsoid | None = None
    lead: float = NO_LEAD
    measured: Measured | None = None  # if there is one, the outcomes are its pseudo-values

    @classmethod
    def of(cls, history: History, use: Modelling, state: State, is_lazy: bool) -> "Output":
        if (measured := Measured.of(history, use, state.get("readings", {}))) is not None:
            history, use = measured.history, replace(use, outliers=False, win_loss=False)
        runs = (history if measured is None else measured.steadied).with_status(OK)
        is_exact = is_noiseless(runs) if measured is None else measured.is_exact
        if is_exact:
            # Exact repeats would deny the model a nugget for what it cannot resolve.
            runs = runs[np.sort(np.unique(labels_of(runs["point"]), return_index=True)[1])]
            use = replace(use, outliers=False, shared_seeds=False, control_variates=False)
        elif _is_eventful(runs):
            # Its noise is mostly events. None is an outlier, and a smooth effect of the seed cannot describe them.
            use = replace(use, outliers=False, shared_seeds=False)
        cheap = usable_cheap_runs(history) if measured is None else measured.cheap_runs
        whole = learn_with_cheap(history.problem, runs, cheap, use, WarmStart.of(state.get("whole", {})), is_lazy)
        return cls(history, runs, use, is_exact, whole, measured=measured)

    def within(self, region: Ellipsoid, state: State, is_due: bool) -> "Output":
        """With a model of the region. Wins and losses have one scale, and say too little for one.

        One that lost at the last step is tried again only if that `is_due`.
        """
        if not (is_due or replace(self, lead=state.get("lead", np.inf) + LOCAL_EVIDENCE / 2).is_zoomed):
            return self
        runs = self.runs[region.contains(self.runs["point"])]
        if len(runs) < LEAST_SITES or np.ptp(runs["value"]) == 0 or self.whole.warm.is_rate:
            return self
        # What is an outlier to the region's model alone is a wall that it has yet to learn.
        use = replace(self.use, win_loss=False, outliers=self.use.outliers and self.whole.outliers > 0)
        near = learn(self.history.problem, runs, use, WarmStart.of(state.get("near", {})), region)
        return replace(self, near=near, region=region, lead=lead_of(near, self.whole, region))

    def state(self, earlier: State) -> State:
        near = earlier.get("near", {}) if self.near is None else vars(self.near.warm)
        readings = {} if self.measured is None else {"readings": self.measured.state}
        return {"whole": vars(self.whole.warm), "near": near, "lead": round(self.lead, 3), **readings}

    @property
    def is_derived(self) -> bool:
        """Whether the outcomes that its models see are worked out from other models."""
        return self.measured is not None

    @property
    def is_steep(self) -> bool:
        whole = self.whole
        return whole.model.scale.link.power != 1 and np.ptp(whole.observations.values) > STEEP_SPAN * whole.warm.noise

    @property
    def has_rare_events(self) -> bool:
        """Whether it has a long tail, or most of its runs tie."""
        ties = np.unique(self.runs["value"], return_counts=True)[1].max()
        return not self.is_exact and (self.whole.warm.skew != 0 or ties > len(self.runs) / 2)

    @cached_property
    def is_zoomed(self) -> bool:
        """Whether the region's model is the one that the search and the answer go by."""
        return self.lead > (-LOCAL_EVIDENCE if self.is_steep else LOCAL_EVIDENCE)

    @property
    def learned(self) -> Learned:
        return self.near if self.is_zoomed and self.near is not None else self.whole

    @property
    def posterior(self) -> GaussianPosterior:
        return self.learned.model.posterior

    @property
    def model(self) -> Model:
        """The map of the whole space."""
        whole = self.whole.model
        if not self.is_zoomed or self.region is None:
            return whole
        return Blend(whole.posterior, whole.scale, self.learned.model, self.region)

    @cached_property
    def estimator(self) -> Estimator:
        model, warm = self.model, self.learned.warm
        kind = Estimator if self.measured is None else partial(MeasureEstimator, quantity=self.measured)
        return kind(self.history, lambda: model, warm.coefficients, self.whole.warm.pair_gain)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation on the latent scale."""
        mean, variance = self.posterior.predict(points)
        return mean, np.sqrt(variance)

    def expected(self, point: np.ndarray) -> float:
        return float(self.learned.model.predict(point[None])[0][0])

    def noise_unit(self, points: np.ndarray) -> np.ndarray:
        """What a margin for the noise grows with: one run's latent deviation, or 1 for a rate."""
        return np.ones(len(points)) if self.whole.warm.is_rate else np.sqrt(self.posterior.noise(points))

    def known(self, points: np.ndarray) -> np.ndarray:
        """Without noise, the value at each point that was run, and NaN at the others."""
        return np.array([self._values.get(point.tobytes(), np.nan) for point in points])

    def latent(self, values: np.ndarray) -> np.ndarray:
        model = self.learned.model
        if isinstance(model, RateModel):
            values = logit(np.clip(values - model.floor, 1e-9, 1 - 1e-9))
        return (model.scale.link(values) - model.scale.centre) / model.scale.spread

    def outcome(self, latent: np.ndarray) -> np.ndarray:
        model = self.learned.model
        values = model.scale.restore(latent)
        return model.floor + expit(values) if isinstance(model, RateModel) else values

    @cached_property
    def _values(self) -> dict[bytes, float]:
        return {run["point"].tobytes(): float(run["value"]) for run in self.runs} if self.is_exact else {}


def _is_eventful(runs: np.ndarray) -> bool:
    """Whether runs tie without being rounded, or breakdowns keep coming.

    No model is asked, as one with an effect for each seed would explain the breakdowns away.
    """
    if not all(map(is_round, tied_values(runs))):
        return True
    latest = runs[-MOST_OBSERVATIONS:]
    return Gaps.of(latest["point"], latest["value"]).keep_coming(latest["seed"])


def lead_of(one: Learned, other: Learned, region: Ellipsoid) -> float:
    """By how much the leave-one-out score of `one`, the model of a `region`, beats that of another.

    They are compared on the inner runs, where both have neighbours on all sides.
    """
    radii = region.radii(one.observations.points)
    inner = np.quantile(radii, FOCUS) * (1 + 1e-9)
    own, others = radii <= inner, region.radii(other.observations.points) <= inner
    others &= other.observations.cheapness == 0
    if not others.any():
        return NO_LEAD
    threshold = np.quantile(one.observations.values, FOCUS, method="nearest")
    gain = one.forecasts.scores(threshold)[own].mean() - other.forecasts.scores(threshold)[others].mean()
    return float(gain * own.sum())
