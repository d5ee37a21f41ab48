"""Whether the surrogate deserves trust, judged by how it predicts each setting from the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from gpbo.inference.confidence import Z
from gpbo.inference.means import mean_interval
from gpbo.study.reading.surface import Surface

FEWEST_SETTINGS = 10
# Intervals are called too narrow if they hold less than this share, and chance would rarely make them miss so often.
LEAST_COVERAGE, RARELY = 0.9, 0.01


@dataclass(frozen=True)
class Check:
    """Each setting's `observed` mean, the mean `predicted` without it, and the standard `deviation` of their gap."""

    observed: np.ndarray
    predicted: np.ndarray
    deviation: np.ndarray

    @property
    def missed(self) -> np.ndarray:
        return np.abs(self.observed - self.predicted) > Z * self.deviation

    @property
    def overconfident(self) -> bool:
        misses, count = int(self.missed.sum()), len(self.observed)
        return bool(1 - misses / count < LEAST_COVERAGE and bdtrc(misses - 1, count, 0.05) < RARELY)

    @property
    def informative(self) -> bool:
        """Whether the predictions are closer than the other settings' average is, by more than chance."""
        count = len(self.observed)
        plain_errors = (self.observed - self.observed.mean()) * count / (count - 1)
        errors, size = self.observed - self.predicted, np.ptp(self.observed) or 1.0
        # Squares, since the mean is what minimises them: absolute errors would reward a lean to the commoner outcome.
        plain, own = (plain_errors / size) ** 2, (errors / size) ** 2
        # One very bad corner widens that interval past 0, however well it is predicted. A sign test is immune to it.
        is_far_better = own.sum() < plain.sum() / 2 and bdtrc(np.count_nonzero(own < plain) - 1, count, 0.5) < RARELY
        return bool(mean_interval(plain - own)[0] > 0 or is_far_better)

    @property
    def passed(self) -> bool:
        return len(self.observed) >= FEWEST_SETTINGS and self.informative and not self.overconfident

    def verdict(self) -> tuple[str, str]:
        """A judgement in a few words, and its grounds."""
        count = len(self.observed)
        if count < FEWEST_SETTINGS:
            return "Too few settings to judge the surrogate", f"The check needs {FEWEST_SETTINGS}, and has {count}."
        if np.ptp(self.observed) == 0:
            return "There is nothing to predict", "All settings gave the same outcome."
        held = f"{count - self.missed.sum()} of {count} settings lie within their 95% intervals."
        if not self.informative:
            return "Do not trust the surrogate's shape", f"It does not clearly beat a plain average; {held}"
        if self.overconfident:
            return "The surrogate is too sure of itself", f"It beats a plain average, but only {held}"
        return "The surrogate deserves trust", f"It beats a plain average, and {held}"


def check_of(surface: Surface) -> Check:
    observed, predicted, deviation = surface.model.leave_one_out()
    return Check(surface.sign * observed, surface.sign * predicted, deviation)
