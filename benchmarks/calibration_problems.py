"""Simulators whose expected outputs are known exactly, to be fitted to data that are drawn anew for each study."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Outputs = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Case:
    """`expected` takes settings (m, d), and gives outputs (m, p). `noise` turns one row of those into a run.

    Without `errors` of the true outputs, the data are one run, and `covariance` is that of a run at the truth. A case
    that has neither has no exact model: its `noise` makes the whole run, from the setting.
    """

    bounds: dict[str, tuple[float, float]]
    truth: tuple[float, ...]
    expected: Outputs
    noise: Callable[[np.ndarray, np.random.Generator], np.ndarray]
    errors: Outputs | None
    budget: int = 100
    covariance: np.ndarray | None = None
    given: str | None = None


def ridge(x: np.ndarray) -> np.ndarray:
    """An epidemic's daily cases. Of the first two parameters, only the product matters."""
    rate, recovery = x[:, 0] * x[:, 1], x[:, 2]
    susceptible, infectious, days = np.full(len(x), 0.995), np.full(len(x), 0.005), []
    for _ in range(30):
        new = susceptible * -np.expm1(-rate * infectious)
        susceptible, infectious = susceptible - new, infectious * (1 - recovery) + new
        days.append(5000 * new)
    return np.transpose(days)


def peak(x: np.ndarray) -> np.ndarray:
    """A narrow peak, which most settings put nowhere near that of the data."""
    place, width, height, floor = x.T[:, :, None]
    return floor + height * np.exp(-(((np.linspace(0, 1, 80) - place) / width) ** 2) / 2)


def sizes(x: np.ndarray) -> np.ndarray:
    """A growth curve in millions, and a decay in thousandths."""
    (capacity, growth, amount, decay), times = x.T[:, :, None], np.arange(1.0, 11)
    return np.hstack(
        [1e6 * capacity / (1 + 30 * np.exp(-growth * times)), 1e-3 * amount * np.exp(-decay * times * growth)]
    )


def spring(x: np.ndarray) -> np.ndarray:
    """A damped oscillation about a drifting level: 100 outputs of 6 parameters."""
    (size, damping, pace, phase, level, drift), times = x.T[:, :, None], np.linspace(0, 5, 100)
    return size * np.exp(-damping * times) * np.cos(pace * times + phase) + level + drift * times


def uptake(x: np.ndarray) -> np.ndarray:
    (most, half, lag), times = x.T[:, :, None], np.arange(1.0, 21)
    return most * times**lag / (half**lag + times**lag)


def outbreak(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Those who are ill on each of 20 days, from one first case among 800. One outbreak in three dies out at once."""
    (rate, recovery), susceptible, infectious, days = x, 799, 1, []
    for _ in range(80):
        new = rng.binomial(susceptible, -np.expm1(-rate / 4 * infectious / 800))
        susceptible, infectious = susceptible - new, infectious + new - rng.binomial(infectious, recovery / 4)
        days.append(infectious)
    return np.array(days[3::4])


# Each of a run's deviations is much like the last.
DRIFT = 0.3**2 * 0.85 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))

CASES = {
    "ridge": Case(
        {"contacts": (2, 12), "p": (0.02, 0.2), "recovery": (0.1, 0.5)},
        (6, 0.1, 0.25),
        ridge,
        lambda y, rng: rng.poisson(y),
        lambda y: 3 + 0.08 * y,
    ),
    "peak": Case(
        {"place": (0.05, 0.95), "width": (0.01, 0.08), "height": (1, 20), "floor": (0, 4)},
        (0.63, 0.025, 9, 1.5),
        peak,
        lambda y, rng: y + 0.2 * rng.normal(size=len(y)),
        lambda y: np.full(len(y), 0.5),
    ),
    "sizes": Case(
        {"capacity": (1, 10), "growth": (0.2, 1.5), "amount": (1, 10), "decay": (0.05, 1)},
        (4, 0.7, 6, 0.4),
        sizes,
        lambda y, rng: y,
        lambda y: 0.05 * y,
        budget=60,
    ),
    "spring": Case(
        {"size": (1, 5), "damping": (0.1, 1.5), "pace": (1, 5), "phase": (-1, 1), "level": (-2, 2), "drift": (-1, 1)},
        (3, 0.5, 3.2, 0.3, 0.5, -0.2),
        spring,
        lambda y, rng: y + 0.2 * rng.normal(size=len(y)),
        lambda y: np.full(len(y), 0.2),
    ),
    "one run": Case(
        {"most": (5, 20), "half": (2, 12), "lag": (1, 4)},
        (11, 6, 2.2),
        uptake,
        lambda y, rng: y + np.linalg.cholesky(DRIFT) @ rng.normal(size=len(y)),
        None,
        covariance=DRIFT,
    ),
    "outbreak": Case(
        {"rate": (0.5, 4), "recovery": (0.1, 1)}, (1.6, 0.45), lambda x: x, outbreak, None, 200, given="max(y) > 20"
    ),
}
