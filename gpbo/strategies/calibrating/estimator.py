"""The misfit's estimates. A run's own misfit holds its noise, which the product of two runs' gaps does not."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.means import Noise, mean_of, student
from gpbo.inference.outcomes import ROUNDING
from gpbo.strategies.calibrating.fit import Fit, Match
from gpbo.strategies.estimating import WIDENING, Estimator
from gpbo.strategies.history import at

LEAST_FRESH = 3  # one is left out at a time, and the others have to make a pair


@dataclass(frozen=True, eq=False)
class MisfitEstimator(Estimator):
    """The outcomes in `history` are the emulators' misfits, or without noise the runs' own."""

    quantity: Fit = field(kw_only=True)
    has_no_noise: bool = field(kw_only=True)

    @cached_property
    def is_exact(self) -> bool:
        return self.has_no_noise

    @cached_property
    def floor(self) -> None:
        """Misfits are no wins and losses."""

    def figures(self, mean: Mean, tail: float = 0.025) -> tuple[float, tuple[float, float]]:
        value, low, high = np.maximum([mean.value, *mean.interval(tail)], 0).tolist()
        rounding = ROUNDING * value * (low == high)
        return value, (low - rounding, high + rounding)

    def measured(self, point: np.ndarray, fresh: np.ndarray) -> Mean | None:
        """The bounds are the fresh runs'. The value is the emulators', which have those runs and all others."""
        if not len(own := fresh[at(self.history.runs[fresh], point)]):
            return None
        total = Mean.exact(0.0)
        for match in self.quantity.matches:
            total = total.plus(_measured(match, point, own) or _modelled(match, point))
        return total.about(self.modelled(point).value)

    def modelled(self, point: np.ndarray) -> Mean:
        total = Mean.exact(0.0)
        for match in self.quantity.matches:
            total = total.plus(_modelled(match, point))
        return total

    def gain(self, start: np.ndarray, point: np.ndarray, fresh: np.ndarray) -> Mean:
        return (
            Mean.exact(0.0) if np.array_equal(start, point) else self.best(start, fresh).plus(-self.best(point, fresh))
        )


def pseudo_values(gaps: np.ndarray) -> np.ndarray:
    """The jackknife's (n,) for runs' gaps (n, p). Their mean is that of the products of two different runs' gaps."""
    count, total, squares = len(gaps), gaps.sum(axis=0), np.vecdot(gaps, gaps)
    whole = (total @ total - squares.sum()) / (count * (count - 1))
    without = (np.sum((total - gaps) ** 2, axis=1) - (squares.sum() - squares)) / ((count - 1) * (count - 2))
    return count * whole - (count - 1) * without


def _measured(match: Match, point: np.ndarray, own: np.ndarray) -> Mean | None:
    outputs = match.runs.outputs[np.isin(match.runs.ids, own)]
    if len(outputs) < LEAST_FRESH:
        return None
    effects = 2 * match.emulator.residuals[match.nearest] @ match.emulator.outputs(point[None])[0]
    return mean_of(pseudo_values(match.errors.whitened(outputs - match.runs.data)), Noise.of(effects))


def _modelled(match: Match, point: np.ndarray) -> Mean:
    """Noise in the fitted outputs adds to their gaps, but for those that the setting was picked to close."""
    (gaps,), (variances,), rest = match.gaps(point[None])
    error = np.sqrt(np.sum(variances * (4 * gaps**2 + 2 * variances)) + 4 * rest * match.blur)
    value = gaps @ gaps + rest - match.blur * (len(match.runs.data) - 2 * min(len(point), len(match.runs.data)))
    mean = student(value, WIDENING * error, max(len(match.runs.ids) / 2, 2))
    return mean.no_surer_than(student(value + variances.sum(), WIDENING * error))
