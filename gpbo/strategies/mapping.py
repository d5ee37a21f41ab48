"""Runs for the sake of the whole map: each lowers the surrogate's integrated variance most (Binois et al., 2019)."""

from dataclasses import dataclass, replace

import numpy as np

from acquisitions.domain import Domain
from acquisitions.integrated import IntegratedVariance
from gpbo.problem.slices import Slice
from gpbo.strategies.base import Answer, Batch, Incumbent, State, Strategy
from gpbo.strategies.bayes.answer import answer
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.design import design_points, filling_batch, filling_within, is_opening
from gpbo.strategies.history import DESIGN, PENDING, SEARCH, History
from gpbo.strategies.penalties import penalty_note, without_penalties
from gpbo.strategies.probes import noise_probes
from gpbo.strategies.recommending import check_given
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import MOST_SITES, Model, one_thread
from sampling import adaptive
from sampling.design import distinct, latin_hypercube

# A map is of the mean, of which rare runs are a part. Noise that runs share on a seed would shift all of it together.
USE = Modelling(outliers=False, shared_seeds=False)
# The variance is summed over so many points, which are also the candidates for a new site.
SAMPLE = 400
MOST_PENDING = 200  # with the sample, it bounds the time of a step
# A replicate also measures the noise and costs the model nothing, so it is run if it gains this share of the most.
REPLICATE_SHARE = 0.9
# A step adds this share of the runs so far: where the runs are due changes only as the model does.
GROWTH = 0.15


@dataclass(frozen=True)
class MapSearch(Strategy):
    """Every quantity of the study is mapped over all allowed settings, whether they meet its limits or not."""

    takes_several_metrics = True

    @property
    def name(self) -> str:
        return "map"

    @one_thread()
    def propose(self, history: History, state: State) -> Batch:
        history = without_penalties(history)
        if len(points := design_points(history, _design_size(history))):
            return Batch(points, history.fresh_seeds(len(points)), DESIGN, state=state)
        size = min(history.remaining, max(history.workers, 4, round(GROWTH * history.spent)))
        if is_opening(history, 0):
            return replace(filling_batch(history, min(size, 64)), state=state)
        models = Models.of(history, USE, state, local=False)
        views, wholes = [output.history for output in models.outputs], [output.model for output in models.outputs]
        probes = noise_probes(views, wholes, history.remaining == 1)
        planned = _planned(models, models.domain, history.problem.anchors, probes, max(size - len(probes), 0))
        points, best = np.vstack([probes, planned]), models.best_sites[:1]
        incumbent = Incumbent(best[0], float(wholes[0].predict(best)[0][0]))
        is_feasible = models.utility.is_feasible(best)[0]
        seeds = history.fresh_seeds(len(points))
        return Batch(points, seeds, SEARCH, state=models.state(state), incumbent=incumbent if is_feasible else None)

    @one_thread()
    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        history = without_penalties(history)
        if is_opening(history, _design_size(history)):
            return filling_within(history, state, part, count)
        models = Models.of(history, USE, state, local=False)
        points = _planned(models, part.of(models.domain), part.anchors, part.anchors[:0], count)
        points = points if len(points) else part.anchors[:1]
        return Batch(points, history.fresh_seeds(len(points)), state=models.state(state))

    @one_thread()
    def answer(self, history: History, state: State) -> Answer:
        check_given(history)
        found = answer(Models.of(without_penalties(history), USE, state, local=False, is_final=True))
        return replace(found, notes=(*found.notes, *penalty_note(history)))

    @one_thread()
    def model(self, history: History) -> Model:
        return Output.of(without_penalties(history.of(0)), USE, {}, is_lazy=False).model


def _design_size(history: History) -> int:
    return adaptive.design_size(history.problem.space.dim, history.budget)


def _planned(models: Models, domain: Domain, anchors: np.ndarray, under_way: np.ndarray, count: int) -> np.ndarray:
    """`count` runs within a domain, each given those before it; fewer if there is no noise and nothing left to run."""
    history, rng = models.history, models.history.rng()
    sample = latin_hypercube(history.problem.space.domain, SAMPLE, rng, history.problem.anchors)
    sample = distinct(sample[is_working] if (is_working := models.domain.allows(sample)).any() else models.sites)
    fresh = domain.snap(np.vstack([sample, anchors]))
    sites = rng.permutation(models.sites)[:MOST_SITES]
    pending = np.vstack([history.with_status(PENDING)["point"], under_way])[-MOST_PENDING:]
    points, places = np.unique(np.vstack([sample, sites, pending, fresh]), axis=0, return_inverse=True)
    in_sample, at_sites, at_pending, _ = np.split(places, np.cumsum([len(sample), len(sites), len(pending)]))

    variances = [_variance_of(output, points, in_sample) for output in models.outputs]
    is_run, chosen = np.isin(np.arange(len(points)), [*at_sites, *at_pending]), list[int]()
    is_open = (domain.without(history.runs["point"], 1e-10) if models.is_exact else domain).holds(points)
    for index in at_pending:
        for variance in variances:
            variance.plan(index)
    # One choice stands for several runs in a large step, which bounds its time.
    repeats = 1 if models.is_exact else 1 + count // SAMPLE
    while len(chosen) < count and is_open.any():
        gains = sum(variance.gains(repeats) for variance in variances) / np.where(is_run, REPLICATE_SHARE, 1)
        index = int(np.argmax(np.where(is_open, gains, -1)))
        for variance in variances:
            variance.plan(index, repeats)
        chosen += [index] * repeats
        is_run[index], is_open[index] = True, not models.is_exact
    return points[chosen[:count]]


def _variance_of(output: Output, points: np.ndarray, in_sample: np.ndarray) -> IntegratedVariance:
    """In the outcome's units and not the latent scale's, and as a share, so that all quantities count alike."""
    _, variances, covariance = output.posterior.against(points)(points)
    deviations, weights = output.model.predict(points[in_sample])[1], np.zeros(len(points))
    shares = np.square(deviations / deviations.max())
    weights[in_sample] = shares / shares.sum() / variances[in_sample]
    return IntegratedVariance(covariance, output.posterior.noise(points), weights)
