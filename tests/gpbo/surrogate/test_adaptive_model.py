"""The pieces of `auto`'s model, against dense algebra and brute force."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import eval_legendre, expit
from sklearn.gaussian_process.kernels import Matern

from acquisitions.lookahead import Lookahead
from gpbo.surrogate import outliers
from gpbo.surrogate.kernel import BOWL_VARIANCES, MEAN_VARIANCE, Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.noise import fit_noise_shape
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.residuals import Residuals
from gpbo.surrogate.selection import Targets
from gpbo.surrogate.sites import collapse
from gpbo.surrogate.targets import bernoulli_targets, rate_centre


def solved(points, values, shape, noise):
    likelihood = Likelihood(collapse(points, values, shape=shape), Features(np.zeros(points.shape[1], dtype=int)))
    return GaussianPosterior(likelihood, likelihood.solve(np.log([0.4] * points.shape[1] + [1.0, noise])), None)


def prior(points):
    return Matern(0.4, nu=2.5)(points) + MEAN_VARIANCE


def test_the_trend_gives_the_posterior_of_a_dense_gp_with_linear_and_quadratic_kernels():
    rng = np.random.default_rng(7)
    points, values = rng.random((17, 3)), rng.normal(size=12)
    likelihood = Likelihood(collapse(points[:12], values), Features(np.zeros(3, dtype=int), bowl=True))
    posterior = GaussianPosterior(likelihood, likelihood.solve(np.log([0.4, 0.4, 0.4, 1.0, 0.2])), None)

    # Legendre's polynomials, scaled to a variance of 1 over the range.
    lines, curves = (np.sqrt(2 * degree + 1) * eval_legendre(degree, 2 * points - 1) for degree in (1, 2))
    terms = [lines @ lines.T, curves @ curves.T, np.outer(curves.sum(axis=1), curves.sum(axis=1))]
    kernel = prior(points) + np.tensordot(BOWL_VARIANCES, terms, 1) / 3
    weights = np.linalg.solve(kernel[:12, :12] + 0.2 * np.eye(12), kernel[:12, 12:])
    mean, variance = posterior.predict(points[12:])
    np.testing.assert_allclose(mean, values @ weights, atol=1e-6)
    np.testing.assert_allclose(variance, np.diag(kernel[12:, 12:] - kernel[12:, :12] @ weights), atol=1e-6)


def test_each_runs_residual_is_that_of_a_dense_gp_on_all_other_runs():
    rng = np.random.default_rng(0)
    counts = rng.integers(1, 4, 8)
    points, shape = np.repeat(rng.random((8, 2)), counts, axis=0), np.repeat(rng.uniform(0.5, 2, 8), counts)
    values = rng.normal(size=len(points))
    residuals = Residuals.of(solved(points, values, shape, 0.3), values, shape)

    covariance = prior(points) + np.diag(0.3 * shape)
    for run in range(len(points)):
        others = np.arange(len(points)) != run
        weights = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, run])
        assert residuals.expected[run] == pytest.approx(weights @ values[others], abs=1e-6)
        assert residuals.deviations[run] ** 2 == pytest.approx(covariance[run, run] - weights @ covariance[others, run])


@pytest.mark.parametrize("slope", [0.0, 4.0])
def test_the_noise_shape_finds_a_trend_and_invents_none(slope):
    rng = np.random.default_rng(1)
    points = rng.random((250, 2))
    truth = slope * (points[:, 1] - points[:, 1].mean())
    values, shape = np.sin(3 * points[:, 0]) + 0.3 * np.exp(truth / 2) * rng.normal(size=250), np.ones(250)
    for _ in range(2):
        posterior = solved(points, values, shape, 0.09)
        _, shape = fit_noise_shape(posterior, Residuals.of(posterior, values, shape), shape, 6)
    assert np.sqrt(np.mean((np.log(shape) - truth) ** 2)) < 0.35


def test_newtons_method_reaches_the_mode_of_the_logistic_posterior():
    rng = np.random.default_rng(2)
    points = rng.random((25, 1))
    wins = (rng.random(25) < points[:, 0]).astype(float)
    latent = np.zeros(25)
    for _ in range(4):
        latent = bernoulli_targets(
            Targets(wins, np.ones(25)), latent, lambda t: solved(points, t.values, t.shape, 1.0)
        ).guide

    root = np.linalg.cholesky(prior(points) + 1e-10 * np.eye(25))

    def cost(normals):
        rates = expit(rate_centre(wins) + root @ normals)
        return normals @ normals / 2 - np.log(np.where(wins, rates, 1 - rates)).sum()

    np.testing.assert_allclose(latent, root @ minimize(cost, np.zeros(25)).x, atol=1e-3)


def test_clipping_keeps_the_mean_of_a_skewed_outcome():
    errors = np.random.default_rng(3).exponential(size=20_000) - 1
    values = outliers.clipped(Residuals(np.zeros(20_000), errors, np.zeros(20_000), np.ones(20_000)))
    assert values.max() < outliers.CLIP + 0.1 < errors.max()
    assert values.mean() == pytest.approx(errors.mean(), abs=1e-4)


def test_the_fence_moves_only_wild_values_and_keeps_their_order():
    values = np.append(np.random.default_rng(4).normal(size=40), [1e3, 1e200, -1e9])
    drawn_in = outliers.fenced(values, np.arange(43.0)[:, None])
    assert np.array_equal(drawn_in[:40], values[:40]) and np.abs(drawn_in).max() < 40
    assert np.array_equal(np.argsort(drawn_in), np.argsort(values))


def test_repeats_of_one_setting_do_not_narrow_the_fence():
    points = np.append(np.ones(2), np.zeros(198))[:, None]
    values = points[:, 0] + 0.01 * np.random.default_rng(5).normal(size=200)
    values[10::10] += 8  # a crash that costs eight times the gap between the two settings
    assert np.array_equal(outliers.fenced(values, points), values)


def test_a_bent_coordinate_is_its_parameters_logarithm():
    features, units = (
        Features(np.zeros(2, dtype=int), warps=np.array([49.0, 0.0])),
        np.random.default_rng(5).random((9, 2)),
    )
    logs = np.log((0.1 + 4.9 * units[:, 0]) / 0.1) / np.log(5 / 0.1)
    np.testing.assert_allclose(features.warp(units), np.column_stack([logs, units[:, 1]]))
    np.testing.assert_allclose(features.unwarp(features.warp(units)), units)


def test_planned_runs_on_shared_seeds_narrow_the_covariance_as_dense_conditioning_does():
    points = np.random.default_rng(6).random((7, 2))
    covariance, shared = prior(points), 0.5 + 0.3 * Matern(0.4, nu=2.5)(points)

    def dense(runs, seeds):
        noise = np.equal.outer(seeds, seeds) * shared[np.ix_(runs, runs)] + 0.1 * np.eye(len(runs))
        return covariance - covariance[:, runs] @ np.linalg.solve(
            covariance[np.ix_(runs, runs)] + noise, covariance[runs]
        )

    lookahead = Lookahead(covariance, np.diag(shared) + 0.1, shared)
    lookahead.plan(1)
    lookahead.plan(4)
    lookahead.next_seed(1)
    lookahead.plan(2)
    np.testing.assert_allclose(lookahead.covariance, now := dense([1, 4, 2], [0, 0, 1]), atol=1e-9)
    for run in (0, 3, 5):
        narrowed = np.outer(lookahead.cross[:, run], lookahead.cross[:, run]) / lookahead.run_variances()[run]
        np.testing.assert_allclose(narrowed, now - dense([1, 4, 2, run], [0, 0, 1, 1]), atol=1e-9)
