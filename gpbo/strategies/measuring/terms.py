"""What each kind of measure brings: its value by a reading's model, and what one run says beyond that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtr

from gpbo.inference import tails
from gpbo.inference.confidence import Z_SCORES, Mean
from gpbo.inference.formulas import Sample, estimate
from gpbo.inference.means import WORST_WEIGHT
from gpbo.problem.measures import BY_SCENARIO, Formula, Measure
from gpbo.strategies.measuring.reading import Reading

# A tail's mean is read from about so many runs, and carried outward by the shape of the pooled residuals. The few runs
# of a far tail alone would leave most settings with no word on it.
TAIL_RUNS = 40
# A spread is read from this power of the residuals. Squares would let single runs decide, and sizes miss rare events.
POWER = 1.5


@dataclass(frozen=True, eq=False)
class Term:
    """`shares` are the scenarios' weights, by name."""

    measure: Measure
    reading: Reading
    shares: dict[str, float]

    def at(self, means: np.ndarray, noises: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its value (m,) given the reading's moments (m, c), and each scenario's part (m, c) in deciding it."""
        kind, side, level = self.measure.kind, self.measure.side, 1 - self.measure.tail
        parts = np.tile(usual_parts(self.measure, self.shares), (len(means), 1))
        if kind in ("highest", "lowest"):
            parts = np.eye(len(self.shares))[np.argmax(side * means, axis=1)]
        if kind == "mean" or kind in BY_SCENARIO:
            return np.vecdot(parts, means), parts
        atoms, sizes = self.reading.atoms
        outcomes = side * (means[..., None] + noises[..., None] * atoms)
        flat, weights = outcomes.reshape(len(means), -1), np.outer(parts[0], sizes).ravel()
        if kind == "std":
            gaps = flat - (flat @ weights)[:, None]
            size = np.abs(gaps).max() or 1.0
            return size * np.sqrt((gaps / size) ** 2 @ weights), parts
        edge = tails.quantile(flat, weights, level)
        beyond = parts * ((outcomes >= edge[:, None, None]) @ sizes)
        value = edge if kind == "quantile" else tails.tail_mean(flat, weights, level)
        return side * value, 0.2 * parts + 0.8 * beyond / beyond.sum(axis=1, keepdims=True)

    @property
    def has_shape(self) -> bool:
        return self.measure.has_shape and np.ptp(self.reading.residuals) > 0

    @cached_property
    def scores(self) -> np.ndarray:
        """For each run, in deviations: a smoothed influence function (Hampel, 1974), whose mean over the runs is 0.

        Where the model's mean or deviation is out, the scores there make up for it, to first order.
        """
        side, level, errors = self.measure.side, 1 - self.measure.tail, self.reading.residuals
        errors, even = side * (errors - errors.mean()), np.ones(len(errors))
        if self.measure.kind == "std":
            powers = np.abs(errors) ** POWER
            return errors.std() * (powers / powers.mean() - 1) / POWER
        if self.measure.kind == "quantile":
            low, edge, high = np.quantile(errors, level + 0.7 * (1 - level) * np.array([-1, 0, 1]))
            width = max((high - low) / 2, 0.2 * errors.std())
            steps, density = ndtr((errors - edge) / width), np.exp(-(((errors - edge) / width) ** 2) / 2)
            return side * (steps - steps.mean()) * width * np.sqrt(2 * np.pi) / density.mean()
        near = float(np.clip(1 - TAIL_RUNS / len(errors), 0.5, level))
        excess = np.maximum(errors - tails.quantile(errors, even, near), 0) / (1 - near) - errors
        outward = tails.tail_mean(errors, even, level) / tails.tail_mean(errors, even, near)
        return side * (errors + outward * (excess - excess.mean()))

    @cached_property
    def shape_error(self) -> Mean:
        """In deviations, and about 0: the error of this measure of the pooled residuals.

        The fresh runs' scores repeat a part of it. It counts whole, as they are among the pooled runs and err alike.
        """
        errors = self.reading.residuals[self.reading.independent]
        return replace(estimate(Formula.of(self.measure), Sample({self.measure.reading: errors})), value=0.0)

    def unseen(self, point: np.ndarray, count: float) -> Mean:
        """About 0: what rare runs would add that `count` runs at a point have missed, and that runs nearby have met."""
        side, tail = self.measure.side, self.measure.tail
        chances = betaincinv(WORST_WEIGHT, max(count, 1.0), ndtr(Z_SCORES))
        if self.measure.kind == "std":
            reach = max(self.reading.unexplained(point, each) for each in (-1, 1)) * np.sqrt(chances)
        else:
            filled = 1 - tail / np.maximum(chances, tail) if self.measure.kind == "quantile" else chances / tail
            reach = self.reading.unexplained(point, side) * np.minimum(filled, 1)
        outward = Mean(0.0, np.zeros(len(reach)), reach)
        return outward if side > 0 else -outward


def usual_parts(measure: Measure, shares: dict[str, float]) -> np.ndarray:
    """Each scenario's part (c,) in deciding a measure, before anything is known of them."""
    if measure.kind not in BY_SCENARIO:
        return np.array([*shares.values()])
    counts = np.array([measure.scenario in (None, name) for name in shares])
    return counts / counts.sum()
