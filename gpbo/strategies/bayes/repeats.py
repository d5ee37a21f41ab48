"""Settings that a step runs again to learn about the noise, and not about the goal."""

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.strategies.bayes.step import Step
from gpbo.strategies.drift import WITNESSES, witnesses
from gpbo.strategies.history import FAILED, OK, PENDING, at
from gpbo.strategies.probes import noise_probes

# Without replicates a model takes ripples that it cannot resolve for noise, or noise for ripples. This many among its
# runs give the pure error to within a factor of two.
LEAST_REPLICATES = 3
LEAST_RUNS_TO_ASK = 50  # whether a far-out run comes again. With fewer, the repeat would be a whole step.


def repeats(step: Step, asked: np.ndarray, left: int, size: int, is_adaptive: bool) -> np.ndarray:
    """For a step of `size` runs, of the search's `left`. Those already `asked` for come first, and then one kind."""
    outputs = step.models.outputs
    views, wholes = [output.history for output in outputs], [output.whole.model for output in outputs]
    points = np.vstack([asked, noise_probes(views, wholes, left == 1)])
    for kind in (_replicates, _far_out) if is_adaptive else ():
        points = points if len(points) else kind(step)
    is_last = left - size < WITNESSES <= left
    return witnesses(step.history) if is_last and not (len(points) or step.models.is_exact) else points


def _replicates(step: Step) -> np.ndarray:
    """The best site that has been run once, while the models have too few replicates. It may be empty."""
    history, models = step.history, step.models
    if all(output.is_exact or output.whole.warm.is_rate for output in models.outputs):
        return models.sites[:0]
    runs = history.runs[(history.runs["status"] != FAILED) & np.isfinite(history.runs["point"]).all(axis=1)]
    near = runs[models.is_near(runs["point"])]
    sites = labels_of(near["point"])
    single = near["point"][(np.bincount(sites)[sites] == 1) & (near["status"] == OK)][-500:]
    if len(near) - sites.max() - 1 >= min(LEAST_REPLICATES, history.budget // 30):
        return single[:0]
    single = single[models.domain.holds(single)]
    return step.utility.best_of(single)[None] if len(single) else single


def _far_out(step: Step) -> np.ndarray:
    """In the second half of a study, the setting of a run that may be a rare event or on a wall. It may be empty."""
    history, output = step.history, step.models.outputs[0]
    if output.is_exact or output.measured or history.spent < max(history.budget / 2, LEAST_RUNS_TO_ASK):
        return step.incumbents[:0]
    points = output.estimator.unexplained(step.incumbents[0])
    if len(points) and at(history.with_status(PENDING), points[0]).any():
        return points[:0]
    return points[step.models.domain.holds(points)]
