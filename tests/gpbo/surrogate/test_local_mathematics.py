"""The link, the frame, the smooth kernel and the scores, against SciPy, scikit-learn and finite differences."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.gaussian_process.kernels import RBF

import gpbo
from gpbo.problem.space import Space
from gpbo.strategies.bayes import region
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features, prior_draw
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.residuals import FREEDOM, Residuals
from gpbo.surrogate.scale import LADDER, Link, Scale
from gpbo.surrogate.scoring import Forecasts
from gpbo.surrogate.sites import collapse

POWERS = sorted({power for power, _ in LADDER})
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])
FRAME = Ellipsoid(np.array([0.5, 0.45]), np.array([[0.4], [0.1]]) * TURN, np.array([True, True]))


def likelihood_in_frame(smooth, shared=False):
    rng = np.random.default_rng(0)
    points = FRAME.outward(rng.random((25, 2)))
    sites = collapse(points, np.sin(9 * points).sum(axis=1), seeds=np.arange(25) % 4 if shared else None)
    return Likelihood(sites, Features(np.zeros(2, dtype=int), frame=FRAME, smooth=smooth))


@pytest.mark.parametrize("power", POWERS)
def test_a_link_is_box_and_coxs_above_its_floor_and_has_the_right_inverse_and_slope(power):
    link, values = Link(power, floor=3.0, unit=2.0), np.array([-40, 2.9, 3.1, 8, 5e3])
    np.testing.assert_allclose(link(values[2:]), special.boxcox1p((values[2:] - 3) / 2, power))
    np.testing.assert_allclose(link.inverse(link(values)), values)
    np.testing.assert_allclose(link.slope(values), (link(values + 1e-4) - link(values - 1e-4)) / 2e-4, rtol=1e-4)


@pytest.mark.parametrize("index", range(len(LADDER)))
def test_a_link_follows_the_outcomes_units(index):
    values = np.random.default_rng(index).lognormal(0, 3, 50)
    moved = 1e-7 * values - 2e-6
    np.testing.assert_allclose(Link.of(moved, index, 1e-9)(moved).argsort(), values.argsort())
    ours, theirs = (
        Scale.of((link := Link.of(some, index, noise))(some), link).standardise(some)
        for some, noise in ((values, 0.01), (moved, 1e-9))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_a_frames_radius_is_the_mahalanobis_distance_and_its_maps_invert_each_other():
    points = np.random.default_rng(0).random((200, 2))
    offsets = points - FRAME.centre
    distances = np.sqrt(np.vecdot(offsets, np.linalg.solve(FRAME.axes.T @ FRAME.axes, offsets.T).T))
    np.testing.assert_allclose(FRAME.radii(points), distances)
    inside = points[distances < 0.99]
    np.testing.assert_allclose(FRAME.outward(FRAME.inward(inside)), inside)
    assert len(inside) > 10 and FRAME.contains(FRAME.outward(points)).all()


def test_the_smooth_kernel_equals_its_dense_covariance_and_so_do_its_draws():
    likelihood = likelihood_in_frame(smooth=True)
    covariance = 1.5 * RBF([0.4, 0.7])(likelihood.columns) + likelihood.trend @ likelihood.trend.T + 0.1 * np.eye(25)
    wanted = stats.multivariate_normal(cov=covariance).logpdf(likelihood.sites.means)
    assert likelihood.solve(np.log([0.4, 0.7, 1.5, 0.1])).log_likelihood == pytest.approx(wanted)

    rng, ends = np.random.default_rng(0), np.array([[0.0, 0.0], [0.6, 0.8]])
    draws = np.array([prior_draw(2, True, rng)(ends) for _ in range(3000)])
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(np.exp(-0.5), abs=0.04)  # Matérn's is 0.52


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("smooth", [False, True])
def test_the_slopes_of_the_likelihood_and_the_weights_match_central_differences(smooth, shared):
    likelihood = likelihood_in_frame(smooth, shared)
    theta = np.log([0.4, 0.7, 1.5, 0.1, 0.2, 0.3][: 6 if shared else 4])
    pairs = [(likelihood.solve(theta + step), likelihood.solve(theta - step)) for step in 1e-5 * np.eye(len(theta))]
    solution = likelihood.solve(theta)
    gradient = [(up.log_likelihood - down.log_likelihood) / 2e-5 for up, down in pairs]
    np.testing.assert_allclose(solution.gradient, gradient, atol=1e-5)
    slopes = np.column_stack([(up.weights - down.weights) / 2e-5 for up, down in pairs])
    np.testing.assert_allclose(likelihood.weight_slopes(solution), slopes, atol=1e-5)


def test_without_noise_the_laplace_correction_adds_no_variance_at_the_runs():
    points = np.random.default_rng(0).random((60, 2))
    values = np.square(points - 0.4).sum(axis=1)
    sites = collapse(points, (values - values.mean()) / values.std())
    posterior = fit(Likelihood(sites, Features(np.zeros(2, dtype=int))), Priors())
    assert posterior.noise_variance < 1e-5
    assert posterior.predict(points)[1].max() < 3 * (posterior.noise_variance + 1e-10 * posterior.signal)


def test_scores_are_students_density_below_the_threshold_and_its_tail_above():
    values, expected, deviation = np.array([0.5, 1.0, 9.0]), np.array([0.2, 1.5, 4.0]), 0.7
    residuals = Residuals(expected, values - expected, np.zeros(3), np.full(3, deviation**2))
    scores = Forecasts(values, values, np.ones(3), residuals, Scale()).scores(threshold=3.0)
    law = stats.t(FREEDOM, expected, deviation)
    assert scores[0] - scores[1] == pytest.approx(law.logpdf(values)[0] - law.logpdf(values)[1])
    assert scores[2] == pytest.approx(law.logsf(3.0)[2])


def test_the_trust_region_lies_along_a_turned_valley():
    points = np.random.default_rng(0).random((150, 2))
    values = np.square((points - 0.5) @ TURN.T * [1, 5]).sum(axis=1)
    likelihood = Likelihood(collapse(points, values), Features(np.zeros(2, dtype=int)))
    posterior = GaussianPosterior(likelihood, likelihood.solve(np.log([3, 3, 1e4, 1e-6])), None)
    space = Space({"x": gpbo.Real(0, 1), "y": gpbo.Real(0, 1)})
    centre, rng = np.full(2, 0.5), np.random.default_rng(0)
    short, long = region.level_set(space, lambda some: posterior.mean(some) - 0.1, centre, points, None, rng).axes
    assert abs(long @ TURN[0]) / np.linalg.norm(long) > 0.995
    assert np.linalg.norm(long) / np.linalg.norm(short) == pytest.approx(5, rel=0.25)
