"""The default strategy."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gpbo.checks import true_or_false
from gpbo.problem.problem import Problem
from gpbo.problem.slices import Slice
from gpbo.strategies.base import Answer, Batch, State, Strategy
from gpbo.strategies.bayes import closing, handover
from gpbo.strategies.bayes.answer import answer
from gpbo.strategies.bayes.budget import most_closing_runs
from gpbo.strategies.bayes.cheap_design import cheap_design, full_design_size
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.paying import Purse
from gpbo.strategies.bayes.polls import next_polls
from gpbo.strategies.bayes.repeats import repeats
from gpbo.strategies.bayes.slicing import sliced
from gpbo.strategies.bayes.step import Step, search
from gpbo.strategies.design import design_points, filling_batch, filling_within, is_opening, partly_near_start
from gpbo.strategies.estimating import Estimator
from gpbo.strategies.history import DESIGN, NO_TRIALS, SEARCH, History
from gpbo.strategies.measuring.allotting import allotted
from gpbo.strategies.penalties import penalty_note, penalty_probe, without_penalties
from gpbo.strategies.recommending import check_given
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import Model, one_thread
from sampling import adaptive
from sampling.design import allowed_points, distinct
from sampling.policies import HRMS

FULL_STEPS_FROM = 400  # runs, after which shorter steps no longer pay for their fits where there is no noise


@dataclass(frozen=True, kw_only=True)
class Auto(Modelling, Strategy):
    """Adaptive HRMS on a model that learns the noise, the scale and the valleys, with a confirmed answer.

    Each ingredient can be switched off, for one objective, limits and a trade-off alike:

    - `uneven_noise`: learn how the noise varies over the space.
    - `win_loss`: model outcomes that are all 0 or 1 on the logit scale.
    - `outliers`: keep a few outliers from steering the search.
    - `log_scales`: see wide positive ranges on a log scale, where that fits the runs better.
    - `outcome_scale`: see outcomes through a root or a logarithm, where that predicts the runs better.
    - `trend`: let the model's mean be a parabola in each parameter, and not a constant.
    - `shared_seeds`, `antithetic`, `control_variates`: cancel noise, where the runs show that they can.
    - `laplace`: add the uncertainty of the hyperparameters to the model's.
    - `scouting`: look for basins that the model is too smooth to suspect.
    - `local`: refine the best setting so far, in a trust region with a model of its own.
    - `confirm`: measure the answer on fresh seeds.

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

    def follows_gradient(self, history: History, state: State) -> bool:
        return handover.is_due(history, state)

    @one_thread()
    def propose(self, history: History, state: State) -> Batch:
        if handover.is_due(history, state):
            return handover.propose(history, state)
        ordinary, problem = without_penalties(history), history.problem
        if (batch := self._opening(ordinary, state)) is not None:
            return replace(batch, state=state)
        purse = Purse.of(history)
        models = purse.models(ordinary, lambda runs: Models.of(runs, self, state, self.local))
        history = replace(history, spent=models.history.spent, budget=models.history.budget)
        if not history.remaining:
            return purse.end(state)
        is_closing = closing.is_closing(history)
        fresh = closing.fresh_trials(history) if is_closing else NO_TRIALS
        to_come = min(history.remaining, most_closing_runs(history)) * self.confirm
        utility = closing.showable(models, fresh, to_come).stricter(closing.SPARE)
        share, mirror = (
            self.shared_seeds and problem.seeded,
            self.antithetic and problem.antithetic and not problem.observed,
        )
        step = Step.of(models, utility, state, self.local, self._shares_in_search(problem), mirror)

        kept, polls = purse.kept(step, closing.closing_runs(step) * self.confirm), state.get("polls", {})
        is_due = history.remaining <= 1.1 * kept
        # While nothing is likely to be feasible there is nothing to confirm, and the search goes on.
        if is_closing or (is_due and np.isfinite(step.utility.held(step.incumbents)).all()):
            batch = closing.closing_batch(step, share)
        else:
            kept *= not is_due
            batch, polls = self._search(step, penalty_probe(history), polls, purse.runs_before(step, kept))
            batch = purse.paid(step, batch, kept)
            if not len(batch.points) and kept:
                batch = closing.closing_batch(step, share)
        state = {**models.state(state), "incumbents": step.incumbents, "polls": polls}
        # A limit with room to spare needs no runs in scenarios of its own.
        deciding = [
            each.measured for each, own in zip(models.outputs, state["outputs"], strict=True) if not own["idle"]
        ]
        batch = allotted(batch, history, [quantity for quantity in deciding if quantity])
        return replace(batch, state=state, incumbent=step.incumbent())

    @one_thread()
    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        if handover.is_due(history, state):
            raise ValueError(
                "auto follows a gradient in a study of this size, so no parameter can be fixed for a run; "
                "use a strategy such as 'ucb/ms3', or make the run and record it with add or gpbo import"
            )
        history, problem = without_penalties(history), history.problem
        if is_opening(history, adaptive.design_size(problem.space.dim, history.budget)):
            return filling_within(history, state, part, count)
        models = Models.of(history, self, state, self.local)
        within = sliced(models, part)
        step = Step.of(within, within.utility, {}, self.local, self._shares_in_search(problem), False)
        batch = step.runs_of(search(step, count, self.scouting, self.local, self.sampling), SEARCH)
        batch = batch if len(batch.points) else step.runs_of([step.incumbents], SEARCH)
        return replace(batch, state={**state, **models.state(state)})

    @one_thread()
    def answer(self, history: History, state: State) -> Answer:
        if handover.is_due(history, state):
            return handover.answer(history, state)
        check_given(history)
        found = answer(Models.of(without_penalties(history), self, state, self.local, is_final=True))
        return replace(found, notes=(*found.notes, *penalty_note(history)))

    @one_thread()
    def model(self, history: History) -> Model:
        if handover.is_due(history, {}):
            return handover.model(history)
        return Models.of(without_penalties(history.of(0)), self, {}, self.local, is_final=True).outputs[0].model

    @one_thread()
    def estimator(self, history: History) -> Estimator:
        """Of an objective that has a formula, whichever strategy made the runs."""
        return Models.of(without_penalties(history.of(0)), self, {}, self.local, is_final=True).outputs[0].estimator

    def _shares_in_search(self, problem: Problem) -> bool:
        """A tail or a spread is a matter of which seeds were met, and emulators take runs as independent."""
        has_shape = any(measure.has_shape for formula in problem.formulas.values() for measure in formula.measures)
        return self.shared_seeds and problem.seeded and not has_shape and not problem.observed

    def _opening(self, history: History, state: State) -> Batch | None:
        """The design, and further runs that fill the space for as long as there is nothing to model."""
        problem = history.problem
        points = design_points(history, full_design_size(history, state))
        if len(points):
            points = partly_near_start(history, points)
            # A limit is on a level, which runs on one seed show no better than one run does.
            shares = self._shares_in_search(problem) and not problem.goal.limits
            per_seed = adaptive.runs_per_seed(problem.space.categories) if shares else 1
            return Batch(points, history.fresh_seeds(len(points))[np.arange(len(points)) // per_seed], DESIGN)
        is_waiting = is_opening(history, 0)
        if (cheap := cheap_design(history, is_waiting)) is not None or not is_waiting:
            return cheap
        return filling_batch(history, max(4, min(history.spent // 20, 64)))

    def _search(self, step: Step, probes: np.ndarray, polls: State, left: int) -> tuple[Batch, State]:
        """A step of the `left` runs of the search, and the state of its polls."""
        history, models = step.history, step.models
        size = adaptive.step_size(history.asked, history.budget, left, history.least_step)
        probes = repeats(step, probes, left, size, self.sampling is None)
        # Without noise the last run is a step of its own, in case one before it was a surprise.
        if models.is_exact and left > 1 and history.workers == 1:
            left -= 1
            size = adaptive.step_size(history.asked, history.budget, left, history.least_step)
        points = probes[:0]
        if not models.is_exact:
            groups = search(step, size, self.scouting, self.local, self.sampling)
            if groups:
                return step.runs_of([*probes[:, None], *groups], SEARCH).head(left), polls
        unrun = models.domain.without(history.runs["point"], 1e-10) if models.is_exact else models.domain
        if self.local and models.is_exact:
            polls = vars(next_polls(models, step.incumbents[0], polls, size))
            points = distinct(polls["points"][unrun.allows(polls["points"])])
        if models.is_exact and models.zoom is not None and not len(points) and history.asked < FULL_STEPS_FROM:
            size = min(size, max(size // 2, history.least_step, 2))  # a valley is followed one fit at a time
        if len(points) < size and models.is_exact:
            groups = search(step, size - len(points), self.scouting, self.local, None)
            points = distinct(history.problem.space.snap(np.vstack([points, *groups])))
        if not len(points := points[unrun.allows(points)]):
            points = distinct(allowed_points(unrun, size, step.rng))
        if not len(points) and not models.is_exact:
            points = step.incumbents
        return step.runs_of([probes, points], SEARCH).head(left), polls
