import itertools
import logging

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from gpbo import LogNormal, Priors, Uniform
from gpbo.surrogate import fitting
from gpbo.surrogate.aggregation import coarsen
from gpbo.surrogate.blend import Blend
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.fitting import Hyperprior, fit
from gpbo.surrogate.kernel import MEAN_VARIANCE, Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import Model
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.scale import Scale
from gpbo.surrogate.sites import collapse


def repeated_runs(seed, dim=2, sites=12, noise=0.3):
    rng = np.random.default_rng(seed)
    points = np.repeat(rng.random((sites, dim)), rng.integers(1, 5, sites), axis=0)
    return points, np.sin(5 * points[:, 0]) + points[:, -1] + noise * rng.standard_normal(len(points)), rng


def reals(dim, ard=True):
    return Features(np.zeros(dim, dtype=int), ard)


def posterior_at(likelihood, theta):
    return GaussianPosterior(likelihood, likelihood.solve(np.asarray(theta)), None)


def dense_gp(points, values, lengths, signal, variances):
    kernel = ConstantKernel(signal) * Matern(lengths, nu=2.5) + ConstantKernel(MEAN_VARIANCE)
    return GaussianProcessRegressor(kernel, alpha=variances, optimizer=None).fit(points, values)


@pytest.mark.parametrize("noise", ["even", "uneven", "some known"])
@pytest.mark.parametrize("seed", range(3))
def test_collapsed_repeats_equal_a_dense_gp_on_every_run(seed, noise):
    points, values, rng = repeated_runs(seed)
    shape = rng.uniform(0.3, 3, len(values)) if noise == "uneven" else np.ones(len(values))
    sems = np.where((noise == "some known") & (rng.random(len(values)) < 0.5), rng.uniform(0.1, 1, len(values)), np.nan)
    ours = posterior_at(Likelihood(collapse(points, values, sems, shape), reals(2)), np.log([0.3, 0.7, 1.5, 0.2]))
    dense = dense_gp(points, values, [0.3, 0.7], 1.5, np.where(np.isnan(sems), 0.2 * shape, sems**2))

    queries = rng.random((7, 2))
    mean, covariance = dense.predict(queries, return_cov=True)
    assert len(ours.sites) < len(values)
    assert ours.solution.log_likelihood == pytest.approx(dense.log_marginal_likelihood_value_, abs=1e-6)
    for got, wanted in zip(ours.against(queries)(queries), (mean, np.diag(covariance), covariance), strict=True):
        np.testing.assert_allclose(got, wanted, atol=1e-7)


def test_shared_seeds_equal_their_dense_covariance():
    rng = np.random.default_rng(0)
    points, values, seeds, shape = rng.random((20, 2)), rng.normal(size=20), np.arange(20) % 4, rng.uniform(0.5, 2, 20)
    likelihood = Likelihood(collapse(points, values, shape=shape, seeds=seeds), reals(2))
    ours = posterior_at(likelihood, np.log([0.4, 0.6, 1.2, 0.1, 0.5, 0.3]))

    kernel, queries = Matern([0.4, 0.6], nu=2.5), rng.random((5, 2))
    luck = (seeds[:, None] == seeds) * (0.5 + 0.3 * np.sqrt(np.outer(shape, shape)) * kernel(points))
    covariance = 1.2 * kernel(points) + MEAN_VARIANCE + luck + np.diag(0.1 * shape)
    assert ours.solution.log_likelihood == pytest.approx(multivariate_normal(cov=covariance).logpdf(values), abs=1e-6)
    mean = (1.2 * kernel(queries, points) + MEAN_VARIANCE) @ np.linalg.solve(covariance, values)
    np.testing.assert_allclose(ours.mean(queries), mean, atol=1e-7)


@pytest.mark.parametrize(("ard", "choices", "shared"), list(itertools.product([True, False], [0, 3], [True, False])))
def test_the_gradient_matches_finite_differences(ard, choices, shared):
    points, values, rng = repeated_runs(1, dim=3)
    sites = collapse(points, values, seeds=np.arange(len(values)) % 5 if shared else None)
    likelihood = Likelihood(sites, Features(np.array([0, choices, 0]), ard))
    prior = Hyperprior.of(Priors(), likelihood)
    theta = prior.centre + 0.5 * rng.standard_normal(len(prior.centre))

    def cost(theta):
        return prior.cost(likelihood.solve(theta))

    numeric = [(cost(theta + step)[0] - cost(theta - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(theta))]
    np.testing.assert_allclose(cost(theta)[1], numeric, rtol=1e-5, atol=1e-6)


def test_choices_have_no_order():
    columns = Features(np.array([4]))(np.array([[0.125], [0.375], [0.625], [0.875]]))
    np.testing.assert_allclose(np.linalg.norm(columns[:, None] - columns, axis=2), 1 - np.eye(4))


@pytest.fixture(scope="module")
def quadrature():
    """A one-parameter fit, and its posterior over a grid of θ."""
    points, values, _ = repeated_runs(2, dim=1, sites=14)
    likelihood = Likelihood(collapse(points, values), reals(1))
    fitted, prior = fit(likelihood, Priors()), Hyperprior.of(Priors(), likelihood)
    widths = 4 * np.linalg.norm(fitted.laplace.root, axis=1)
    grid = itertools.product(*(np.linspace(c - w, c + w, 13) for c, w in zip(fitted.theta, widths, strict=True)))
    posteriors = [posterior_at(likelihood, theta) for theta in grid]
    return (
        fitted,
        posteriors,
        np.array([prior.cost(p.solution)[0] - prior.cost(fitted.solution)[0] for p in posteriors]),
    )


def added_by_the_mean(fitted, queries):
    at_the_map = posterior_at(fitted.likelihood, fitted.theta).predict(queries)[1]
    return fitted.predict(queries)[1] - fitted.laplace.inflation * at_the_map


def test_no_point_of_a_grid_beats_the_map(quadrature):
    assert quadrature[2].min() > -1e-3


def test_the_laplace_correction_matches_quadrature_over_theta(quadrature):
    fitted, posteriors, costs = quadrature
    queries, weights = np.linspace(0, 1, 21)[:, None], np.exp(-costs) / np.exp(-costs).sum()
    means = np.array([posterior.mean(queries) for posterior in posteriors])
    spread_of_means = weights @ (means - weights @ means) ** 2
    added = added_by_the_mean(fitted, queries)
    assert added.sum() == pytest.approx(spread_of_means.sum(), rel=0.25)
    assert np.corrcoef(added, spread_of_means)[0, 1] > 0.95


def test_on_few_runs_the_correction_brings_the_variance_near_that_of_sampling_over_theta():
    def shares(seed):
        rng = np.random.default_rng(seed)
        points, queries = rng.random((8, 1)), rng.random((20, 1))
        values = np.sin(6 * points[:, 0]) + 0.2 * rng.normal(size=8)
        likelihood = Likelihood(collapse(points, (values - values.mean()) / values.std()), reals(1))
        fitted, prior = fit(likelihood, Priors()), Hyperprior.of(Priors(), likelihood)
        drawn = [posterior_at(likelihood, theta) for theta in rng.normal(prior.centre, prior.spread, (500, 3))]
        weights = np.exp([each.solution.log_likelihood for each in drawn])
        means, variances = np.swapaxes([each.predict(queries) for each in drawn], 0, 1)
        sampled = np.average(variances + (means - np.average(means, 0, weights)) ** 2, 0, weights)
        return [
            np.median(each.predict(queries)[1] / sampled) for each in (posterior_at(likelihood, fitted.theta), fitted)
        ]

    uncorrected, corrected = np.median([shares(seed) for seed in range(7)], axis=0)
    assert 1.3 * uncorrected < corrected and 0.6 < corrected < 1.3


def test_the_laplace_correction_uses_the_true_slope_of_the_mean():
    points, values, rng = repeated_runs(3, dim=3)
    likelihood = Likelihood(collapse(points, values), Features(np.array([0, 3, 0])))
    fitted, queries = fit(likelihood, Priors()), rng.random((6, 3))

    def mean(theta):
        return posterior_at(likelihood, theta).mean(queries)

    slopes = np.array([mean(fitted.theta + step) - mean(fitted.theta - step) for step in 1e-5 * np.eye(5)]).T / 2e-5
    added = added_by_the_mean(fitted, queries)
    np.testing.assert_allclose(added, np.square(slopes @ fitted.laplace.root).sum(axis=1), rtol=1e-2)


@pytest.mark.parametrize("values", [np.zeros(8), np.linspace(-1, 1, 8)], ids=["constant", "linear"])
def test_the_correction_stays_finite_on_a_bound_or_a_flat_likelihood(values):
    priors = Priors(Uniform(0.01, 2), Uniform(0.01, 10), Uniform(1e-6, 1))
    fitted = fit(Likelihood(collapse(np.linspace(0, 1, 8)[:, None], values), reals(1)), priors)
    assert np.exp(fitted.theta[0]) == pytest.approx(2)
    assert np.all(np.linalg.eigvalsh(fitted.laplace.root @ fitted.laplace.root.T) > 0)
    assert np.all(fitted.predict(np.linspace(0, 1, 30)[:, None])[1] < 1)


def test_priors_that_the_user_sets_decide_the_fit():
    points, values, _ = repeated_runs(0)
    priors = Priors(length_scale=LogNormal(0.05, 0.001), noise_variance=Uniform(0.5, 0.5))
    theta = np.exp(fit(Likelihood(collapse(points, values), reals(2)), priors).theta)
    assert theta[[0, 1, 3]] == pytest.approx([0.05, 0.05, 0.5], rel=0.01)


@pytest.mark.parametrize("shared", [False, True])
def test_thompson_draws_have_the_posteriors_moments(shared):
    points, values, rng = repeated_runs(4, sites=8)
    seeds = np.arange(len(values)) % 5 if shared else None
    fitted = fit(Likelihood(collapse(points, values, seeds=seeds), reals(2)), Priors())
    queries = np.vstack([rng.random((4, 2)), points[:1]])
    draws = np.array([fitted.draw(rng)(queries) for _ in range(2000)])
    mean, variance, covariance = fitted.against(queries)(queries)
    assert np.all(np.abs(draws.mean(axis=0) - mean) < 4 * np.sqrt(variance / 2000))
    assert np.all(np.abs(np.cov(draws.T) - covariance) < 0.12 * np.sqrt(np.outer(variance, variance)))


def test_leave_one_out_equals_refitting_without_each_site():
    rng = np.random.default_rng(0)
    points, values = rng.random((9, 2)), rng.normal(size=9)
    ours = posterior_at(Likelihood(collapse(points, values), reals(2)), np.log([0.3, 0.7, 1.5, 0.2]))
    for site, mean, variance in zip(ours.sites.points, *ours.leave_one_out(), strict=True):
        others = np.any(points != site, axis=1)
        dense_mean, deviation = dense_gp(points[others], values[others], [0.3, 0.7], 1.5, 0.2).predict([site], True)
        assert (mean, variance) == pytest.approx((dense_mean[0], deviation[0] ** 2 + 0.2), abs=1e-7)


def test_with_shared_seeds_a_models_leave_one_out_is_the_map_without_each_site():
    rng = np.random.default_rng(0)
    points, values, seeds = rng.random((12, 2)), rng.normal(size=12), np.arange(12) % 3

    def fitted(kept):
        sites = collapse(points[kept], values[kept], seeds=seeds[kept])
        return posterior_at(Likelihood(sites, reals(2)), np.log([0.4, 0.6, 1.2, 0.1, 0.5, 0.3]))

    ours = fitted(slice(None))
    observed, predicted, _ = Model(ours, Scale()).leave_one_out()
    refitted = [fitted(np.any(points != site, axis=1)).mean(site[None])[0] for site in ours.sites.points]
    assert predicted == pytest.approx(refitted, abs=1e-7)
    assert observed - predicted == pytest.approx(ours.sites.means - ours.leave_one_out()[0])


def test_a_blends_leave_one_out_is_the_blended_map_without_each_site():
    points, frame = np.linspace(0, 1, 25)[:, None], Ellipsoid(np.array([0.5]), np.array([[0.3]]), np.array([True]))
    values = np.abs(points[:, 0] - 0.5) ** 0.5

    def blend(kept):
        whole, near = (
            posterior_at(Likelihood(collapse(points[own], values[own]), reals(1)), np.log([length, 1.0, 0.01]))
            for own, length in ((kept, 2.0), (kept & frame.contains(points), 0.1))
        )
        return Blend(whole, Scale(), Model(near, Scale()), frame)

    observed, predicted, _ = blend(np.ones(25, dtype=bool)).leave_one_out()
    refitted = [blend(np.arange(25) != index).predict(points[[index]])[0][0] for index in range(25)]
    assert np.sort(predicted) == pytest.approx(np.sort(refitted), abs=1e-7)
    assert np.sort(observed) == pytest.approx(np.sort(values))


def test_points_almost_on_top_of_each_other_fit_without_noise():
    points = np.vstack([np.linspace(0, 1, 10)[:, None], 0.5 + 1e-13 * np.arange(30)[:, None]])
    fitted = fit(Likelihood(collapse(points, np.sin(3 * points[:, 0])), reals(1)), Priors())
    assert fitted.mean(np.array([[0.3]])) == pytest.approx(np.sin(0.9), abs=1e-2)


def test_a_fit_that_fails_is_logged_and_falls_back(monkeypatch, caplog):
    def broken(*arguments):
        raise np.linalg.LinAlgError("no factor")

    monkeypatch.setattr(fitting, "_descend", broken)
    points, values, _ = repeated_runs(0, noise=0.05)
    with caplog.at_level(logging.WARNING, "gpbo"):
        fitted = fit(Likelihood(collapse(points, values), reals(2)), Priors())
    assert "no factor" in caplog.text
    assert np.corrcoef(fitted.mean(points), values)[0, 1] > 0.95


def test_merged_cells_keep_the_fit_and_never_mix_choices():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.random(3000), rng.choice([0.25, 0.75], 3000)])
    truth = np.sin(5 * points[:, 0]) + points[:, 1]
    values = truth + 0.3 * rng.standard_normal(3000)
    sites = collapse(points, values, cells=coarsen(points, values, np.array([False, True]), 60))
    assert len(sites) == 60
    assert set(sites.points[:, 1]) == {0.25, 0.75}
    fitted = fit(Likelihood(sites, Features(np.array([0, 2]))), Priors())
    assert np.abs(fitted.mean(points) - truth).mean() < 0.03
