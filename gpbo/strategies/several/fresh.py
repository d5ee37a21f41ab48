"""What the closing runs on fresh seeds say: estimates without the winner's luck, and a check of the models."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.history import CONFIRM
from gpbo.strategies.several.beliefs import Belief, Beliefs
from sampling.intervals import Z, pooled_interval

# In standard errors. Fresh runs that lie further from a limit's model than this overrule it. The model has seen them
# too, and at 2 a few unlucky ones could leave no setting safe.
CONTRADICTION = 3.0
# Of a model's doubt in an interval. The settings that it favours are more often those where it errs.
WIDENING = 1.1
# Outcomes that repeat exactly are still known only to the rounding of their arithmetic.
ROUNDING = 1e-13


def fresh_runs(runs: np.ndarray, since: int | None) -> np.ndarray:
    """Those of the closing that began at step `since`."""
    return runs[(runs["role"] == CONFIRM) & (runs["step"] >= (np.inf if since is None else since))]


def at(runs: np.ndarray, point: np.ndarray | None) -> np.ndarray:
    """Which runs were made at a point."""
    return np.zeros(len(runs), dtype=bool) if point is None else np.all(runs["point"] == point, axis=1)


def checked(beliefs: Beliefs, since: int | None, start: np.ndarray | None) -> Beliefs:
    """A model can smooth over a cliff, or trust a search that was lucky. A mean of fresh runs does neither."""
    each = list(beliefs.each)
    for owner, side in zip(beliefs.owners, beliefs.sides, strict=True):
        belief, runs = each[owner], fresh_runs(each[owner].runs, since)
        runs = runs if at(runs, start).all() else runs[~at(runs, start)]
        if len(runs) < 2 or belief.exact:
            continue
        latent = belief.model.posterior.mean(runs["point"])
        errors = runs["value"] - belief.outcome(latent)
        # Under skewed noise a high mean comes with a wide spread, and the model's noise alone raises false alarms.
        error = np.sqrt(max(np.mean(belief.model.noise(runs["point"]) ** 2), errors.var(ddof=1)) / len(runs))
        if side * errors.mean() > CONTRADICTION * error:
            level = belief.outcome(latent.mean(keepdims=True))[0] + errors.mean()
            shown, inner = belief.latent(np.array([level, level - side * min(error, abs(errors.mean()))]))
            each[owner] = replace(belief, shift=shown - latent.mean(), doubt=abs(shown - inner))
    return replace(beliefs, each=tuple(each))


def modelled(belief: Belief, points: np.ndarray, widening: float = 1.0) -> np.ndarray:
    """The value and the bounds of its 95% interval (m, 3), from all runs."""
    mean, deviation = belief.moments(points)
    table = belief.outcome(mean[:, None] + widening * Z * deviation[:, None] * [0, -1, 1])
    known = belief.known(points)[:, None]
    return _bounded(belief, np.where(np.isnan(known), table, known + ROUNDING * np.abs(known) * [0, -1, 1]))


def measured(belief: Belief, points: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """As `modelled`, but the level is that of the fresh `runs`, and the model gives only differences between points.

    For one point this is the plain mean of its runs. For several, the estimates are right on average over them.
    """
    if belief.exact:
        return modelled(belief, points)
    sites, places = np.unique(np.vstack([points, runs["point"]]), axis=0, return_inverse=True)
    own, ran = places[: len(points)], places[len(points) :]
    (means, deviations), noises = belief.model.predict(sites), belief.model.noise(sites)
    noises = np.maximum(noises, 1e-9 * (deviations.max() or 1.0))
    offset, (_, upper) = pooled_interval((runs["value"] - means[ran]) / noises[ran], 1.0)

    covariance = belief.model.posterior.against(sites)(sites)[2]
    units = deviations / np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    contrasts = np.eye(len(sites))[own] - np.outer(
        noises[own], np.bincount(ran, minlength=len(sites)) / len(ran) / noises
    )
    contrasts *= units / noises.max()
    doubt = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", contrasts, covariance, contrasts), 0)) * noises.max()
    half = np.hypot((upper - offset) * noises[own], Z * WIDENING * doubt)
    return _bounded(belief, (means[own] + offset * noises[own])[:, None] + half[:, None] * [0, -1, 1])


def _bounded(belief: Belief, table: np.ndarray) -> np.ndarray:
    """A quantity that has kept to one side of 0 is taken to stay there, and a rate within its range."""
    values = belief.runs["value"]
    is_rate = belief.warm.is_rate
    low = 0.0 if values.min() >= 0 else -1.0 if is_rate else -np.inf
    high = 0.0 if values.max() <= 0 and values.min() < 0 else 1.0 if is_rate else np.inf
    return np.clip(table, low, high) if values.any() else table
