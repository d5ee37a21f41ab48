import numpy as np
import pytest

from acquisitions.integrated import IntegratedVariance


def test_a_gain_is_the_fall_in_the_weighted_variance_by_dense_algebra():
    rng = np.random.default_rng(0)
    places, noise, weights = rng.random(8), rng.uniform(0.1, 1, 8), rng.random(8)
    prior = np.exp(-8 * (places[:, None] - places) ** 2)

    def left_after(runs):
        explained = prior[:, runs] @ np.linalg.solve(prior[np.ix_(runs, runs)] + np.diag(noise[runs]), prior[runs])
        return weights @ np.diag(prior - explained)

    variance = IntegratedVariance(prior, noise, weights)
    variance.plan(2, repeats=2)
    variance.plan(5)
    expected = [left_after([2, 2, 5]) - left_after([2, 2, 5, *[index] * 3]) for index in range(8)]
    assert variance.gains(repeats=3) == pytest.approx(expected)
