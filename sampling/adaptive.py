"""Adaptive HRMS: how many locations a step takes and how often it runs each, and what is kept for the end."""

import math

import numpy as np

from sampling.policies import HRMS

# A step adds this share of the runs so far, so that the number of fits grows with the logarithm of the budget.
GROWTH = 0.06
# A location is repeated while all its runs together remove no more than this share of the uncertainty.
REPEAT_SHARE = 0.15
# Mirrored pairs are kept if so many of them cut the variance by this factor.
TRIAL_PAIRS, LEAST_PAIR_GAIN = 20, 1.2


def design_size(dim: int, budget: int) -> int:
    """Five points for each parameter and at least 20, within a fifth of the budget, or a third if it is tight."""
    wanted = max(20, 5 * dim, min(budget // 15, 120))
    return max(2, min(wanted, max(budget // 5, min(budget // 3, 2 * dim + 2))))


def step_size(spent: int, budget: int, left: int, workers: int) -> int:
    """The runs of the next step, of `left` for the search. Each worker gets one, and no short step is left over.

    Up to a budget of 50 they are made one at a time, as each then changes the model and a fit is quick.
    """
    runs = max(workers, round(min((budget / 42) ** 2, 0.55 * math.sqrt(min(budget, 400)))), round(GROWTH * spent), 1)
    return left if left < 1.5 * runs else runs


def adaptive_policy(runs: int, noise: float, uncertainty: float, least_locations: int) -> HRMS:
    """`noise` is the variance of one run, and `uncertainty` that of the differences between the contenders.

    While one run removes much of the uncertainty, the next is better made elsewhere. Once it removes little, repeats
    tell as much as new locations, show the noise directly, and cost the model nothing.
    """
    repeats = max(1, int(min(REPEAT_SHARE * noise / uncertainty, runs / least_locations)))
    repeats = max(repeats, math.ceil(runs / (4 * least_locations + 24)))  # bounds the time of a step
    return HRMS(max(1, runs // repeats), repeats)


def runs_per_seed(categories: np.ndarray) -> int:
    """One seed's slope is known after a run for each parameter or choice, and one more. Others want another seed.

    `categories` (d,) is each parameter's number of choices, or 0.
    """
    return min(int(np.maximum(categories - 1, 1).sum()) + 2, 12)


def keeps_sharing(spent: int, budget: int, has_gained: bool) -> bool:
    """Settings often share noise only once they lie close together, so sharing is not given up early."""
    return has_gained or spent < min(0.6 * budget, 400)


def keeps_mirroring(spent: int, budget: int, pairs: int, gain: float) -> bool:
    """Pairs halve the locations, so they wait until the space has been seen, and then have to show a gain."""
    if pairs < min(TRIAL_PAIRS, budget // 8):
        return spent >= min(0.3 * budget, 200)
    return gain > LEAST_PAIR_GAIN


def confirming_runs(budget: int) -> int:
    """They narrow the interval only as their root, and are lost to the search, so their share falls to 3%."""
    return 0 if budget < 20 else round(min(0.1 * budget, max(math.sqrt(budget), 0.03 * budget)))
