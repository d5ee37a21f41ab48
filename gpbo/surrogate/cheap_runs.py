"""A model that takes in cheap runs, for as long as it predicts the full runs better for them."""

from dataclasses import replace

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.problem.problem import Problem
from gpbo.surrogate.learning import learn
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.refit import Learned
from gpbo.surrogate.warm_start import Modelling, WarmStart

# In log score. Cheap runs are given up once the full runs are predicted by this much worse for them.
MISLEADING = 1.0
LEAST_SITES = 5  # of full runs; with fewer, their own model fits its hyperparameters to the very runs that judge it


def learn_with_cheap(
    problem: Problem, runs: np.ndarray, cheap: np.ndarray, use: Modelling, warm: WarmStart, lazy: bool = False
) -> Learned:
    """As `learn`. The warm start of the model that is not used goes along as the `rival` of the one that is."""
    warms = [warm, WarmStart.of(warm.rival)]
    alone_warm, joint_warm = warms[::-1] if warm.bias is not None else warms
    if not len(cheap):
        return learn(problem, runs, use, alone_warm, lazy=lazy)
    alone = learn(problem, runs, use, replace(alone_warm, rival={}), lazy=lazy)
    # Among many cheap runs that share a bias, a full run would pass for an outlier.
    both, use = np.concatenate([runs, cheap]), replace(use, outliers=False)
    joint = learn(problem, both, use, replace(joint_warm, rival={}), lazy=lazy)
    is_full = joint.observations.cheapness == 0
    lead = joint.forecasts.scores()[is_full].sum() - alone.forecasts.scores().sum()
    is_judged = labels_of(runs["point"]).max() + 1 >= LEAST_SITES
    used, other = (alone, joint) if is_judged and lead < -MISLEADING else (joint, alone)
    return replace(used, warm=replace(used.warm, rival=vars(other.warm)), errors=(_error(joint), _error(alone)))


def with_biases(posterior: GaussianPosterior, points: np.ndarray, cheapness: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean (m,) and covariance (m, m) of the expected outcomes of runs at these points, of this cheapness."""
    likelihood, sites, root = posterior.likelihood, posterior.sites, posterior.solution.root
    assert sites.bias is not None
    features, runs = likelihood.features, (points, cheapness)
    mean, _, covariance = posterior.against(points)(points)
    cross = posterior.signal * posterior.correlation(points, sites.points)
    cross += features.trend(features(points)) @ likelihood.trend.T
    biases = sites.bias.covariance(features, runs, (sites.points, sites.cheapness))
    of_mean, of_bias = cross @ root.T, biases @ root.T
    mixed = of_mean @ of_bias.T
    covariance += sites.bias.covariance(features, runs, runs) - of_bias @ of_bias.T - mixed - mixed.T
    return mean + biases @ posterior.solution.weights, covariance


def _error(learned: Learned) -> float:
    """The median error in predicting a full run from the others. Runs that have a repeat would be too easy."""
    seen, forecasts = learned.observations, learned.forecasts
    errors = np.abs(forecasts.residuals.errors / forecasts.slopes)[seen.cheapness == 0]
    sites = labels_of(seen.points[seen.cheapness == 0])
    is_single = np.bincount(sites)[sites] == 1
    return float(np.median(errors[is_single] if is_single.any() else errors))
