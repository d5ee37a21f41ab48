"""The HRMS paper's method (Israelsen et al., 2018): one acquisition, and fixed numbers of locations and replicates."""

import math
from dataclasses import dataclass, field

import numpy as np

from acquisitions.batch import ACQUISITIONS, Search, choose_locations
from gpbo.checks import one_of, positive_number, true_or_false, whole_number
from gpbo.inference.outcomes import is_noiseless, labels_of
from gpbo.problem.slices import Slice
from gpbo.strategies.base import Answer, Batch, Incumbent, State, Strategy
from gpbo.strategies.design import can_model, design_points, filling_batch, filling_within, is_opening
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import DESIGN, OK, PENDING, History
from gpbo.strategies.probes import noise_probes
from gpbo.strategies.recommending import eligible_sites, plain_answer
from gpbo.surrogate.model import Model, one_thread, plain_model
from gpbo.surrogate.priors import Priors
from sampling.policies import HRMS

# A warm start stays in its mode. Cold starts are tried again each time that the runs have grown by this factor.
RESTART_GROWTH = 1.3
LEAST_NOISE = 1e-6  # of the outcomes' variance


@dataclass(frozen=True, kw_only=True)
class GPBO(Strategy):
    """A Gaussian process with a fixed sampling policy.

    `acquisition` is "ei", "ucb" or "ts"; with several locations these mean q-EI, GP-UCB-PE and several draws.
    `initial` is the size of the Latin hypercube: by default 20 or twice the parameters, but at most half the budget.
    `beta` is UCB's number of standard deviations. `ard`, `laplace` and `priors` are those of `GaussianProcess`.
    """

    acquisition: str = "ucb"
    sampling: HRMS = field(default_factory=HRMS)
    initial: int | None = None
    beta: float = 2.0
    ard: bool = True
    laplace: bool = True
    priors: Priors = field(default_factory=Priors)

    def __post_init__(self) -> None:
        one_of("acquisition", self.acquisition, ACQUISITIONS)
        positive_number("beta", self.beta)
        if self.initial is not None:
            object.__setattr__(self, "initial", whole_number("initial", self.initial, least=1))
        for name in ("ard", "laplace"):
            object.__setattr__(self, name, true_or_false(name, getattr(self, name)))
        if not isinstance(self.sampling, HRMS):
            raise TypeError(f"sampling must be gpbo.SS(), MS(3), RS(3) or HRMS(3, 3), not {self.sampling!r}")
        if not isinstance(self.priors, Priors):
            raise TypeError(f"priors must be gpbo.Priors(...), not {self.priors!r}")

    @property
    def name(self) -> str:
        return f"{self.acquisition}/{self.sampling.name}"

    @one_thread()
    def propose(self, history: History, state: State) -> Batch:
        opening = design_points(history, min(self._design_size(history), len(history.runs) + history.remaining))
        if len(opening):
            return Batch(opening, history.fresh_seeds(len(opening)), DESIGN)
        if not can_model(history):
            return filling_batch(history, self.sampling.locations)

        runs = history.with_status(OK)
        model, state = self._refitted(history, state)
        # The paper's method repeats nothing to find out about the noise, so that waits until there seems to be none.
        seems_exact = np.bincount(labels_of(runs["point"])).max() >= 3 or model.posterior.noise_variance < LEAST_NOISE
        if seems_exact and len(again := noise_probes([history], [model], history.remaining == 1)):
            return Batch(again, history.fresh_seeds(len(again)), state=state)

        domain, repeats = working_domain(history), min(self.sampling.repeats, history.remaining)
        sites = eligible_sites(history, domain)
        sites = sites if len(sites) else history.problem.anchors
        means = model.predict(sites)[0]
        incumbent = Incumbent(sites[np.argmin(means)], float(means.min()))
        exact = is_noiseless(runs)
        if exact:
            domain, repeats = domain.without(history.runs["point"]), 1
        pending = history.with_status(PENDING)["point"]
        search = Search(
            model.posterior, domain, sites[np.argsort(means)[:100]], pending, history.rng(), repeats, self.beta
        )
        count = min(self.sampling.locations, math.ceil(history.remaining / repeats))
        points = np.repeat(choose_locations(self.acquisition, search, count, distinct=exact), repeats, axis=0)
        if not len(points) and not exact:
            return filling_batch(history, count)
        return Batch(points, history.fresh_seeds(len(points)), state=state, incumbent=incumbent)

    @one_thread()
    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        if is_opening(history, self._design_size(history)):
            return filling_within(history, state, part, count)
        (model, state), domain = self._refitted(history, state), part.of(working_domain(history))
        sites = np.vstack([part.nearest(model.posterior.sites.points), part.anchors])
        sites, pending = sites[np.argsort(model.predict(sites)[0])[:100]], history.with_status(PENDING)["point"]
        repeats = 1 if is_noiseless(history.with_status(OK)) else min(self.sampling.repeats, count)
        search = Search(model.posterior, domain, sites, pending, history.rng(), repeats, self.beta)
        chosen = choose_locations(self.acquisition, search, math.ceil(count / repeats))
        points = np.repeat(chosen if len(chosen) else sites[:1], repeats, axis=0)
        return Batch(points, history.fresh_seeds(len(points)), state=state)

    @one_thread()
    def answer(self, history: History, state: State) -> Answer:
        return plain_answer(history, self.model(history), working_domain(history))

    @one_thread()
    def model(self, history: History) -> Model:
        return plain_model(history.problem.space, history.with_status(OK), self.priors, self.ard, self.laplace)

    def _design_size(self, history: History) -> int:
        return self.initial or min(max(20, 2 * history.problem.space.dim), max(2, history.budget // 2))

    def _refitted(self, history: History, state: State) -> tuple[Model, State]:
        space, runs = history.problem.space, history.with_status(OK)
        restart = len(runs) >= RESTART_GROWTH * state.get("restarted_at", 0)
        model = plain_model(space, runs, self.priors, self.ard, self.laplace, state.get("theta"), restart)
        return model, {"theta": model.posterior.theta, "restarted_at": len(runs) if restart else state["restarted_at"]}
