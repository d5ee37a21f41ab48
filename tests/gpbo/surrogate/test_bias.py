import numpy as np
import pytest

import gpbo
from gpbo.surrogate.cheap_runs import with_biases


@pytest.fixture(scope="module")
def posterior():
    study, rng = (
        gpbo.Study(
            {"x": (0, 1), "n": gpbo.Fidelity(1, 16)},
            strategy=gpbo.Auto(outcome_scale=False, uneven_noise=False, laplace=False),
        ),
        np.random.default_rng(0),
    )
    for count, n in ((12, 16), (20, 4), (60, 1)):
        for x in rng.random(count):
            study.add({"x": x, "n": n}, np.sin(9 * x) + (1 + x) * (16 / n - 1) / 15 + rng.normal(0, 0.1 / n**0.5))
    return study.result().evidence.model.posterior


def test_the_posterior_of_runs_at_any_level_is_that_of_dense_algebra(posterior):
    sites, features = posterior.sites, posterior.likelihood.features
    offset, varying, length, power = np.exp(sites.bias.values[:4])
    new, levels = np.array([[0.1], [0.1], [0.6], [0.9]]), np.log([1, 16, 4, 1])
    points, cheapness = np.vstack([new, sites.points]), np.concatenate([levels, sites.cheapness])

    def matern(length):
        gaps = 5**0.5 * np.abs(features(points) - features(points).T) / length
        return (1 + gaps + gaps**2 / 3) * np.exp(-gaps)

    trend, sizes = features.trend(features(points)), (np.exp(cheapness) ** power - 1) / (16**power - 1)
    prior = posterior.signal * matern(posterior.length_scales[0]) + trend @ trend.T
    prior += np.minimum(sizes[:, None], sizes) * (offset + varying * matern(length))
    gain = np.linalg.solve(prior[4:, 4:] + np.diag(posterior.white_noise * sites.shares), prior[4:, :4]).T
    mean, covariance = with_biases(posterior, new, levels)
    assert mean == pytest.approx(gain @ sites.means, abs=1e-5)
    assert covariance == pytest.approx(prior[:4, :4] - gain @ prior[4:, :4], abs=1e-7)


def test_the_noise_of_cheap_runs_is_learned(posterior):
    assert 5 < posterior.sites.bias.noise(np.log(16)) < 60  # in truth 16
