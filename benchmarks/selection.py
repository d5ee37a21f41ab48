"""How often `select` chooses a design within 1 of the best, and in how many runs, beside KN (Kim and Nelson, 2001).

python benchmarks/selection.py [STUDIES] [CASE...]
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import gpbo

WITHIN, CONFIDENCE, FIRST_RUNS = 1.0, 0.95, 10
KN_STUDIES = 1000
Noise = Callable[[np.random.Generator, int], np.ndarray]  # of one seed, for so many designs


def normal(rng: np.random.Generator, count: int) -> np.ndarray:
    return 2 * rng.standard_normal(count)


def exponential(rng: np.random.Generator, count: int) -> np.ndarray:
    return 2 * (rng.exponential(size=count) - 1)


def log_normal(rng: np.random.Generator, count: int) -> np.ndarray:
    return 2 * (rng.lognormal(size=count) - np.exp(0.5)) / np.sqrt(np.e * (np.e - 1))


def best_is_skewed(rng: np.random.Generator, count: int) -> np.ndarray:
    """Most runs of the best design look worse than it is, and most of the others' better."""
    return log_normal(rng, count) * np.where(np.arange(count), 1, -1)


def rare(rng: np.random.Generator, count: int) -> np.ndarray:
    """One run in 20 of each worse design costs 30 more. Its other runs beat those of the best."""
    return rng.standard_normal(count) + 30 * ((rng.random(count) < 0.05) - 0.05) * (np.arange(count) > 0)


def uneven(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.standard_normal(count) * np.where(np.arange(count), 1, 4)


def shared(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.sqrt(3) * rng.standard_normal() + rng.standard_normal(count)


class Case(NamedTuple):
    """The first design is the best. The number of studies is times `share`, as large cases are slow."""

    means: np.ndarray
    noise: Noise
    share: float = 1.0


CLOSE = np.array([0] + [1.001] * 11)
CASES = {
    "close": Case(CLOSE, normal),
    "steps": Case(0.6 * np.arange(12), normal),
    "hundred": Case(1.2 * np.sqrt(np.arange(100)), normal, 0.25),
    "two": Case(CLOSE[:2], normal, 4.0),
    "shared": Case(CLOSE, shared, 0.5),
    "uneven": Case(CLOSE, uneven, 0.5),
    "exponential": Case(CLOSE, exponential, 0.5),
    "log-normal": Case(CLOSE, log_normal, 0.5),
    "opposed": Case(CLOSE, best_is_skewed, 0.5),
    "rare": Case(CLOSE[:4], rare, 2.0),
    "rare, of two": Case(CLOSE[:2], rare, 3.0),
}


def kn(case: Case, rng: np.random.Generator) -> tuple[int, int]:
    """The chosen design, and the runs that it took."""
    count = len(case.means)
    first = np.array([case.means + case.noise(rng, count) for _ in range(FIRST_RUNS)])
    variances = (first[:, :, None] - first[:, None, :]).var(axis=0, ddof=1)
    h_squared = (FIRST_RUNS - 1) * ((2 * (1 - CONFIDENCE) / (count - 1)) ** (-2 / (FIRST_RUNS - 1)) - 1)
    sums, left, rounds, runs = first.sum(axis=0), np.arange(count), FIRST_RUNS, first.size
    while True:
        room = np.maximum(h_squared * variances[np.ix_(left, left)] / (2 * WITHIN) - WITHIN * rounds / 2, 0)
        left = left[np.all(sums[left, None] - sums[left] <= room, axis=1)]
        if len(left) == 1:
            return int(left[0]), runs
        sums, rounds, runs = sums + case.means + case.noise(rng, count), rounds + 1, runs + len(left)


def selection(case: Case, seed: int, **options: int) -> gpbo.Result:
    outcomes: dict[int, np.ndarray] = {}

    def simulate(params: dict, seed: int) -> float:
        if seed not in outcomes:
            outcomes[seed] = case.means + case.noise(np.random.default_rng(seed), len(case.means))
        return float(outcomes[seed][params["design"]])

    designs = [{"design": design} for design in range(len(case.means))]
    return gpbo.select(simulate, designs, within=WITHIN, confidence=CONFIDENCE, seed=seed, progress=False, **options)


def row(name: str, studies: int) -> str:
    case, rng, figures = CASES[name], np.random.default_rng(0), []
    for seed in range(max(round(case.share * studies), 2)):
        result = selection(case, seed)
        first, *others = result.ranking
        truth = case.means[first.name]
        behind = [m.behind.interval[0] <= case.means[m.name] - truth <= m.behind.interval[1] for m in others]
        figures.append([truth <= WITHIN, result.runs, first.interval[0] <= truth <= first.interval[1], np.mean(behind)])
    (right, runs, own, held), error = np.mean(figures, axis=0), np.std(figures, axis=0)[1] / np.sqrt(len(figures))
    chosen, kn_runs = np.transpose([kn(case, rng) for _ in range(KN_STUDIES)])
    return (
        f"| {name} | {len(figures)} | {right:.1%} | {np.mean(case.means[chosen] <= WITHIN):.1%} "
        f"| {runs:.0f} ± {error:.0f} | {kn_runs.mean():.0f} | {runs / kn_runs.mean():.2f} | {own:.0%} | {held:.0%} |"
    )


if __name__ == "__main__":
    print("| case | studies | right | KN right | runs | KN runs | ratio | interval holds | behind holds |")
    for name in sys.argv[2:] or CASES:
        print(row(name, int(sys.argv[1]) if sys.argv[1:] else 100), flush=True)
