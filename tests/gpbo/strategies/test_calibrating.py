"""The parts of a calibration, against what is known in closed form."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from gpbo.problem.parameters import Choice
from gpbo.problem.space import Space
from gpbo.strategies.calibrating.errors import ADDED_VARIANCE, with_scatter
from gpbo.strategies.calibrating.estimator import pseudo_values
from gpbo.strategies.calibrating.landmarks import landmarks
from gpbo.strategies.calibrating.posterior import THOROUGH, Sampler

SQUARE = {"a": (0, 1), "b": (0, 1)}


def drawn(log_likelihood, space, known=(0.2, 0.2)):
    sampler = Sampler(log_likelihood, space, space.domain, np.random.default_rng(0))
    return sampler.draws(np.array([known]), THOROUGH)


def test_the_pseudo_values_average_the_products_of_different_runs_gaps():
    gaps = np.random.default_rng(0).normal(1, 3, (6, 4))
    assert pseudo_values(gaps).mean() == pytest.approx(np.mean([a @ b for a, b in permutations(gaps, 2)]))


def test_draws_follow_a_thin_curved_ridge_to_its_ends():
    points = drawn(lambda x: -(((x[:, 0] * x[:, 1] - 0.1) / 0.002) ** 2) / 2, Space(SQUARE))
    assert stats.kstest(points[:, 0], stats.loguniform(0.1, 1).cdf).statistic < 0.07
    assert np.std(points[:, 0] * points[:, 1]) == pytest.approx(0.002, rel=0.15)


def test_draws_fill_a_constrained_space_evenly_and_do_not_pile_up_on_its_edge():
    points = drawn(lambda x: np.zeros(len(x)), Space(SQUARE, ["a + b <= 1"]))
    assert stats.kstest(points.sum(axis=1), lambda total: total**2).statistic < 0.06


def test_choices_are_drawn_by_their_likelihood():
    space = Space({"a": (0, 1), "kind": Choice(["x", "y"])})
    points = drawn(lambda x: np.log(3) * (x[:, 1] > 0.5) - ((x[:, 0] - 0.4) / 0.02) ** 2 / 2, space, (0.2, 0.25))
    assert np.mean(points[:, 1] > 0.5) == pytest.approx(0.75, abs=0.06)


def test_a_peak_that_only_a_known_point_lies_on_is_found():
    points = drawn(lambda x: np.maximum(-np.sum(((x - 0.2) / 1e-4) ** 2, axis=1) / 2, -100), Space(SQUARE))
    assert np.abs(points - 0.2).max() < 1e-3 and points.std(axis=0) == pytest.approx(1e-4, rel=0.3)


def test_the_scatter_has_the_runs_covariance_and_leaves_given_errors_alone():
    rng, sizes = np.random.default_rng(0), np.array([1.0, 1e3, 1e-3, 7.0])
    correlations = np.array([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]])
    residuals = np.column_stack([rng.multivariate_normal(np.zeros(3), correlations, 4000), np.ones(4000)]) * sizes
    errors = with_scatter(2 * sizes, residuals, np.arange(4), np.arange(4) < 3)
    root = errors.restored(np.eye(4)) / sizes
    assert (root.T @ root)[:3, :3] == pytest.approx(correlations + ADDED_VARIANCE * np.eye(3), abs=0.08)
    assert errors.deviations[3] == 14 and errors.restored(errors.whitened(residuals)) == pytest.approx(residuals)


def test_landmarks_move_with_a_peak():
    times = np.linspace(0, 1, 200)
    one, other = landmarks(
        np.array([size * np.exp(-(((times - at) / 0.02) ** 2)) for at, size in ((0.2, 1), (0.7, 3))])
    )
    assert other - one == pytest.approx([*[0.5] * 9, np.log(3)], abs=0.01)
