"""The default strategy."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gpbo.checks import true_or_false
from gpbo.strategies.adaptive import deterministic, handover, racing
from gpbo.strategies.adaptive.answer import adaptive_answer
from gpbo.strategies.adaptive.candidates import find_incumbent
from gpbo.strategies.adaptive.step import Step, search
from gpbo.strategies.base import Answer, Batch, Incumbent, State, Strategy
from gpbo.strategies.design import can_model, design_points, filling_batch
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import DESIGN, OK, SEARCH, History
from gpbo.strategies.noiseless import is_noiseless
from gpbo.strategies.recommending import eligible_sites, exact_answer
from gpbo.strategies.several import answer as several_answer
from gpbo.strategies.several import search as several_search
from gpbo.surrogate.learning import Learned, Modelling, WarmStart, learn
from gpbo.surrogate.model import Model, one_thread
from sampling import adaptive
from sampling.policies import HRMS


@dataclass(frozen=True, kw_only=True)
class Auto(Modelling, Strategy):
    """Adaptive HRMS on a Gaussian process that learns the noise, with a confirmed answer.

    Each ingredient can be switched off:

    - `uneven_noise`: learn how the noise varies over the space.
    - `win_loss`: model outcomes that are all 0 or 1 on the logit scale.
    - `outliers`: keep wild runs from steering the search.
    - `log_scales`: see wide positive ranges on a log scale, where that fits the runs better.
    - `trend`: from 8 parameters on, let the model's mean be a parabola in each, and not a constant.
    - `shared_seeds`, `antithetic`, `control_variates`: cancel luck, where the simulator offers it and the runs show it.
    - `laplace`: add the doubt about the hyperparameters to the model's.
    - `scouting`: look for basins that the model is too smooth to suspect.
    - `local`: refine the search around the best setting so far.
    - `confirm`: race the finalists, and measure the winner on fresh seeds.

    `sampling` takes a fixed policy, such as `HRMS(3, 3)`, in place of the adaptive one.
    """

    takes_several_metrics = True

    antithetic: bool = True
    scouting: bool = True
    local: bool = True
    confirm: bool = True
    sampling: HRMS | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name != "sampling":
                object.__setattr__(self, field.name, true_or_false(field.name, getattr(self, field.name)))
        if not isinstance(self.sampling, HRMS | None):
            raise TypeError(f"sampling must be None or a policy such as gpbo.HRMS(3, 3), not {self.sampling!r}")

    @property
    def name(self) -> str:
        return "auto"

    def propose(self, history: History, state: State) -> Batch:
        if history.problem.goal.has_several_metrics:
            return several_search.propose(history, state, self, self.confirm, self.sampling)
        if handover.is_due(history, state):
            return handover.propose(history, state)
        with one_thread():
            batch = self._opening(history)
            if batch is not None:
                return replace(batch, state=state)
            learned = self._learn(history, state)
            step = self._step(history, learned)
            is_exact = is_noiseless(history.with_status(OK))
            batch = deterministic.search(step, self.local) if is_exact else self._noisy_batch(step, learned)
            incumbent = Incumbent(step.incumbent, float(learned.model.predict(step.incumbent[None])[0][0]))
        return replace(batch, state=vars(learned.warm), incumbent=incumbent)

    def answer(self, history: History, state: State) -> Answer:
        if history.problem.goal.has_several_metrics:
            return several_answer.answer(history, state, self)
        if handover.is_due(history, state):
            return handover.answer(history, state)
        if is_noiseless(history.with_status(OK)):
            return exact_answer(history)
        with one_thread():
            return adaptive_answer(history, self._learn(history, state), self)

    def model(self, history: History) -> Model:
        if handover.is_due(history, {}):
            return handover.model(history)
        with one_thread():
            return self._learn(history, {}).model

    def _opening(self, history: History) -> Batch | None:
        """The design, and further runs that fill the space for as long as there is nothing to model."""
        dim = history.problem.space.dim
        points = design_points(history, adaptive.design_size(dim, history.budget))
        if len(points):
            per_seed = adaptive.runs_per_seed(dim) if self.shared_seeds and history.problem.seeded else 1
            return Batch(points, history.fresh_seeds(len(points))[np.arange(len(points)) // per_seed], DESIGN)
        if can_model(history) and np.ptp(history.with_status(OK)["value"]) > 0:
            return None
        return filling_batch(history, max(4, min(history.spent // 20, 64)))

    def _learn(self, history: History, state: State) -> Learned:
        runs = history.with_status(OK)
        if is_noiseless(runs):
            return learn(history.problem, runs, deterministic.modelling(self), WarmStart.of(state))
        return learn(history.problem, runs, self, WarmStart.of(state))

    def _step(self, history: History, learned: Learned) -> Step:
        problem, posterior, rng = history.problem, learned.model.posterior, history.rng()
        domain = working_domain(history)
        sites = eligible_sites(history, domain)
        sites = sites if len(sites) else problem.anchors
        incumbent = find_incumbent(posterior, domain, sites, rng, self.local)
        shared = adaptive.keeps_sharing(history.spent, history.budget, learned.warm.seeded)
        pairs = int(learned.observations.is_pair.sum())
        mirrored = adaptive.keeps_mirroring(history.spent, history.budget, pairs, learned.warm.pair_gain)
        shared, mirrored = shared and self.shared_seeds, mirrored and self.antithetic
        return Step(
            history,
            posterior,
            domain,
            sites,
            incumbent,
            rng,
            shared and problem.seeded,
            mirrored and problem.antithetic,
        )

    def _noisy_batch(self, step: Step, learned: Learned) -> Batch:
        history, left = step.history, step.history.remaining
        if self.confirm:
            batch, left = racing.closing_batch(step, self.shared_seeds)
            if batch is not None:
                return batch
        size = adaptive.step_size(history.spent, history.budget, left, history.workers)
        groups = search(step, size, self.scouting, self.local, self.sampling)
        probes = deterministic.probes(step, learned.warm.is_rate)
        return step.runs_of(probes + groups, SEARCH).head(left)
