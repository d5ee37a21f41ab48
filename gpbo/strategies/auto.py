"""The default strategy."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gpbo.checks import true_or_false
from gpbo.strategies.adaptive import deterministic, handover, racing
from gpbo.strategies.adaptive.answer import adaptive_answer
from gpbo.strategies.adaptive.belief import Belief
from gpbo.strategies.adaptive.candidates import refined
from gpbo.strategies.adaptive.replication import replicates
from gpbo.strategies.adaptive.start import partly_near_start
from gpbo.strategies.adaptive.step import Step, search
from gpbo.strategies.base import Answer, Batch, Incumbent, State, Strategy
from gpbo.strategies.design import can_model, design_points, filling_batch
from gpbo.strategies.history import DESIGN, OK, SEARCH, History
from gpbo.strategies.noiseless import is_noiseless
from gpbo.strategies.penalties import penalty_note, without_penalties
from gpbo.strategies.recommending import exact_answer
from gpbo.strategies.several import answer as several_answer
from gpbo.strategies.several import search as several_search
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import Model, one_thread
from sampling import adaptive
from sampling.policies import HRMS


@dataclass(frozen=True, kw_only=True)
class Auto(Modelling, Strategy):
    """Adaptive HRMS on a model that learns the noise, the scale and the valleys, with a confirmed answer.

    Each ingredient can be switched off:

    - `uneven_noise`: learn how the noise varies over the space.
    - `win_loss`: model outcomes that are all 0 or 1 on the logit scale.
    - `outliers`: keep wild runs from steering the search.
    - `log_scales`: see wide positive ranges on a log scale, where that fits the runs better.
    - `outcome_scale`: see outcomes through a root or a logarithm, where that predicts the runs better.
    - `trend`: from 8 parameters on, let the model's mean be a parabola in each, and not a constant.
    - `shared_seeds`, `antithetic`, `control_variates`: cancel luck, where the simulator offers it and the runs show it.
    - `laplace`: add the doubt about the hyperparameters to the model's.
    - `scouting`: look for basins that the model is too smooth to suspect.
    - `local`: refine the best setting so far, in a trust region with a model of its own.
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
            history = without_penalties(history)
            batch = self._opening(history)
            if batch is not None:
                return replace(batch, state=state)
            belief = self._belief(history, state)
            step = self._step(belief)
            if is_noiseless(history.with_status(OK)):
                batch = deterministic.next_batch(step, state.get("polls", {}), self.scouting, self.local)
            else:
                batch = self._noisy_batch(step)
            incumbent = Incumbent(step.incumbent, float(belief.learned.model.predict(step.incumbent[None])[0][0]))
            return replace(batch, state={**belief.state(), "polls": batch.state}, incumbent=incumbent)

    def answer(self, history: History, state: State) -> Answer:
        if history.problem.goal.has_several_metrics:
            return several_answer.answer(history, state, self)
        if handover.is_due(history, state):
            return handover.answer(history, state)
        ordinary = without_penalties(history)
        if is_noiseless(ordinary.with_status(OK)):
            answer = exact_answer(history)
        else:
            with one_thread():
                answer = adaptive_answer(history, self._belief(ordinary, state), self)
        return replace(answer, notes=(*answer.notes, *penalty_note(history)))

    def model(self, history: History) -> Model:
        if handover.is_due(history, {}):
            return handover.model(history)
        with one_thread():
            return self._belief(without_penalties(history), {}).model

    def _opening(self, history: History) -> Batch | None:
        """The design, and further runs that fill the space for as long as there is nothing to model."""
        dim = history.problem.space.dim
        points = design_points(history, adaptive.design_size(dim, history.budget))
        if len(points):
            points = partly_near_start(history, points)
            per_seed = adaptive.runs_per_seed(dim) if self.shared_seeds and history.problem.seeded else 1
            return Batch(points, history.fresh_seeds(len(points))[np.arange(len(points)) // per_seed], DESIGN)
        if can_model(history) and np.ptp(history.with_status(OK)["value"]) > 0:
            return None
        return filling_batch(history, max(4, min(history.spent // 20, 64)))

    def _belief(self, history: History, state: State) -> Belief:
        if is_noiseless(history.with_status(OK)):
            return Belief.of(deterministic.without_repeats(history), deterministic.modelling(self), state, self.local)
        return Belief.of(history, self, state, self.local)

    def _step(self, belief: Belief) -> Step:
        history, whole = belief.history, belief.whole
        problem, rng, incumbent = history.problem, history.rng(), belief.best_site
        if self.local:
            posterior = belief.learned.model.posterior
            incumbent = refined(posterior, belief.within_reach(belief.domain), belief.reach, incumbent, rng)
        shared = adaptive.keeps_sharing(history.spent, history.budget, belief.learned.warm.seeded)
        pairs = int(whole.observations.is_pair.sum())
        mirrored = adaptive.keeps_mirroring(history.spent, history.budget, pairs, whole.warm.pair_gain)
        shared, mirrored = shared and self.shared_seeds, mirrored and self.antithetic
        return Step(
            belief,
            belief.within_reach(belief.domain),
            incumbent,
            rng,
            shared and problem.seeded,
            mirrored and problem.antithetic,
        )

    def _noisy_batch(self, step: Step) -> Batch:
        history, left = step.history, step.history.remaining
        if self.confirm:
            batch, left = racing.closing_batch(step, self.shared_seeds)
            if batch is not None:
                return batch
        size = adaptive.step_size(history.spent, history.budget, left, history.workers)
        groups = search(step, size, self.scouting, self.local, self.sampling)
        return step.runs_of(replicates(step, self.sampling is None) + groups, SEARCH).head(left)
