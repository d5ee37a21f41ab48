"""What `auto` believes: a model of the whole space, and one of the trust region wherever that predicts better."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.adaptive import region
from gpbo.strategies.adaptive.candidates import find_incumbent
from gpbo.strategies.base import State
from gpbo.strategies.failures import working_and_safe
from gpbo.strategies.history import OK, History
from gpbo.strategies.recommending import eligible_sites
from gpbo.surrogate.blend import Blend
from gpbo.surrogate.frame import Frame
from gpbo.surrogate.learning import FOCUS, Learned, Modelling, WarmStart, learn
from gpbo.surrogate.model import Model

# Leads in log score. The region's model chose its frame and link on the very runs that judge it, so it needs the first
# to take over. Past the second, the whole space's model only guides exploration, and is refitted less often.
LOCAL_EVIDENCE, CLEAR_LEAD = 6.0, 15.0
# An outcome is steep if it needs a bent link and spans this many deviations of the noise at the best runs. The whole
# space's model then spends most runs on the walls, so the region's wins a near tie.
STEEP_SPAN, STEEP_EVIDENCE = 100.0, -6.0
# The models are compared on this inner share of the region's runs, where both have neighbours on all sides.
INNER = 0.6
NO_LEAD = -1e3  # for a region without a model, or in the wrong place
MOST_COLD_ZOOMS = 8  # each gains about a power of ten in the outcome


@dataclass(frozen=True)
class Belief:
    """`domain` is where runs may work and `safe` where they will. `sites` are the former's points that have been run.

    `near` is the model of the runs within `frame`, and `lead` is by how much it predicts them better than `whole`.
    """

    history: History
    domain: Domain
    safe: Domain
    sites: np.ndarray
    whole: Learned
    near: Learned | None = None
    frame: Frame | None = None
    lead: float = NO_LEAD

    @classmethod
    def of(cls, history: History, use: Modelling, state: State, local: bool) -> "Belief":
        problem, (domain, safe) = history.problem, working_and_safe(history)
        sites, warm = eligible_sites(history, domain), WarmStart.of(state.get("whole", {}))
        whole = learn(problem, history.with_status(OK), use, warm, lazy=state.get("lead", 0.0) > CLEAR_LEAD)
        belief = cls(history, domain, safe, sites if len(sites) else problem.anchors, whole)
        # Wins and losses have one scale, and say too little for a model of a part of them.
        if not local or problem.space.categories.all() or whole.warm.is_rate:
            return belief
        if "axes" not in state:
            return belief._zoomed_from_cold(use)
        level_set = Frame(state["centre"], state["axes"], problem.space.categories == 0)
        return belief._within(level_set, use, WarmStart.of(state["near"]))

    @property
    def is_steep(self) -> bool:
        whole = self.whole
        return whole.model.scale.link.power != 1 and np.ptp(whole.observations.values) > STEEP_SPAN * whole.warm.noise

    @property
    def zoom(self) -> Frame | None:
        """The trust region, if its model is the one that the search and the answer go by."""
        return self.frame if self.lead > (STEEP_EVIDENCE if self.is_steep else LOCAL_EVIDENCE) else None

    @property
    def learned(self) -> Learned:
        return self.whole if self.zoom is None or self.near is None else self.near

    @property
    def model(self) -> Model:
        whole = self.whole.model
        return whole if self.zoom is None else Blend(whole.posterior, whole.scale, self.learned.model, self.zoom)

    def is_near(self, points: np.ndarray) -> np.ndarray:
        """Whether `learned` holds at the points."""
        return np.ones(len(points), dtype=bool) if self.zoom is None else self.zoom.contains(points)

    def covering(self, points: np.ndarray) -> Learned:
        """The finest model that holds at all of the points."""
        return self.learned if self.is_near(points).all() else self.whole

    @cached_property
    def near_sites(self) -> np.ndarray:
        return self.sites[self.is_near(self.sites)]

    @cached_property
    def best_site(self) -> np.ndarray:
        return find_incumbent(self.learned.model.posterior, self.near_sites)

    @cached_property
    def level_set(self) -> Frame:
        posterior = self.learned.model.posterior
        return region.level_set(self.history.problem.space, posterior, self.best_site, self.history.rng())

    @property
    def reach(self) -> Frame | None:
        """Where the local search runs. The rest of the trust region is there to inform its model."""
        return None if self.zoom is None else self.level_set.scaled(region.WIDENING)

    def within_reach(self, domain: Domain) -> Domain:
        return domain if self.reach is None else domain.where(self.is_near).where(self.reach.contains)

    def state(self) -> State:
        state = {"whole": vars(self.whole.warm)}
        if self.frame is None:
            return state
        near, ahead = {} if self.near is None else vars(self.near.warm), self.level_set
        return {**state, "near": near, "lead": round(self.lead, 3), "centre": ahead.centre, "axes": ahead.axes}

    def _within(self, level_set: Frame, use: Modelling, warm: WarmStart) -> "Belief":
        problem, runs = self.history.problem, self.history.with_status(OK)
        frame = region.holding_enough(problem.space, level_set, runs["point"])
        runs, sites = runs[frame.contains(runs["point"])], self.sites[frame.contains(self.sites)]
        if not len(sites) or len(runs) < region.LEAST_SITES or np.ptp(runs["value"]) == 0:
            return replace(self, frame=frame)
        # What is wild to the region's model alone is a wall that it has yet to learn.
        use = replace(use, win_loss=False, outliers=use.outliers and self.whole.wild > 0)
        near = learn(problem, runs, use, warm, frame)
        is_beaten = self._is_beaten_outside(frame, near.model.predict(sites)[0].min())
        return replace(self, near=near, frame=frame, lead=NO_LEAD if is_beaten else _lead(near, self.whole, frame))

    def _is_beaten_outside(self, frame: Frame, best: float) -> bool:
        """Whether a run elsewhere was better than the region's `best`, and the whole space's model believes it."""
        seen = self.whole.observations
        points = seen.points[~frame.contains(seen.points) & (seen.values < best)]
        means, deviations = self.whole.model.predict(points[self.domain.holds(points)])
        return bool(np.any(means + deviations < best))

    def _zoomed_from_cold(self, use: Modelling) -> "Belief":
        """With no region to start from, closer ones are tried for as long as each predicts better than the last."""
        belief = self
        for _ in range(MOST_COLD_ZOOMS):
            closer = self._within(belief.level_set, use, WarmStart())
            if closer.zoom is None or _lead(closer.learned, belief.learned, closer.zoom) <= 0:
                return closer if belief.zoom is None else belief
            belief = closer
        return belief


def _lead(one: Learned, other: Learned, frame: Frame) -> float:
    """By how much the leave-one-out score of `one`, the model of a `frame`, beats that of another."""
    radii = frame.radii(one.observations.points)
    inner = np.quantile(radii, INNER) * (1 + 1e-9)
    own, others = radii <= inner, frame.radii(other.observations.points) <= inner
    if not others.any():
        return NO_LEAD
    threshold = np.quantile(one.observations.values, FOCUS, method="nearest")
    gain = one.forecasts.scores(threshold)[own].mean() - other.forecasts.scores(threshold)[others].mean()
    return float(gain * own.sum())
