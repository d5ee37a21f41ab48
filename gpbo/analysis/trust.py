"""Whether the surrogate deserves trust, judged by how it predicts each setting from the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from gpbo.inference.confidence import Z
from gpbo.inference.means import mean_interval
from gpbo.strategies.history import OK
from gpbo.study.reading.surface import MOST_SAMPLED, Surface

FEWEST_SETTINGS = 10
# Intervals are called too narrow if they hold less than this share, and chance would rarely make them miss so often.
LEAST_COVERAGE, RARELY = 0.9, 0.01
# The map's intervals take the mean of the runs near a setting as bell-shaped. Past this skewness of that mean, they
# held the truth at two settings in three.
MOST_SKEWNESS = 0.2


@dataclass(frozen=True)
class CrossValidation:
    """Each setting's `observed` mean, the mean `predicted` without it, and the standard `deviation` of their gap.

    `is_lopsided` says that the noise has a long tail on one side, and that the runs are too few to average it out.
    """

    observed: np.ndarray
    predicted: np.ndarray
    deviation: np.ndarray
    is_lopsided: bool = False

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
        is_too_sure = self.overconfident or self.is_lopsided
        return len(self.observed) >= FEWEST_SETTINGS and self.informative and not is_too_sure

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
        if self.is_lopsided:
            return "The surrogate may be too sure of itself", "It beats a plain average, but the noise has a long tail."
        return "The surrogate deserves trust", f"It beats a plain average, and {held}"


def check_of(surface: Surface) -> CrossValidation:
    observed, predicted, deviation = surface.model.leave_one_out()
    return CrossValidation(surface.sign * observed, surface.sign * predicted, deviation, _is_lopsided(surface))


def checks_of(surface: Surface) -> dict[str, CrossValidation]:
    """By name, for each quantity that the study's goal uses."""
    surfaces = [surface.of(name) for name, _ in surface.evidence.problem.quantities]
    return {each.name: check_of(each) for each in surfaces}


def cautions(surface: Surface) -> list[str]:
    """The verdict on each of the goal's quantities whose map does not deserve trust."""
    checks = checks_of(surface)
    return [
        f"The map of {name}: " * (len(checks) > 1) + ". ".join(check.verdict())
        for name, check in checks.items()
        if not check.passed
    ]


def _is_lopsided(surface: Surface) -> bool:
    """By the runs as they came: the model's own sites have had outliers drawn in."""
    runs, model = surface.history.with_status(OK)[-MOST_SAMPLED:], surface.model
    estimator = surface.evidence.of(surface.metric).estimator
    if surface.is_rate or estimator.is_exact:
        return False
    if estimator.events_met:  # the model may have taken them for a noisy corner, and so shows no skew
        return True
    (means, deviations), noises = model.predict(runs["point"]), model.noise(runs["point"])
    scores = (runs["value"] - means) / noises
    scores = scores - scores.mean()
    skewness = abs(np.mean(scores**3)) / (np.mean(scores**2) ** 1.5 or 1.0)
    is_no_chance = skewness > Z * np.sqrt(6 / len(runs))
    return bool(is_no_chance and skewness * np.median(deviations / noises) > MOST_SKEWNESS)
