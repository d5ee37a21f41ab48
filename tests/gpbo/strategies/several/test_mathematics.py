import moocore
import numpy as np
import pytest

from gpbo.strategies.several.front import knee_of, spanning
from gpbo.strategies.several.narrowing import Narrowing
from gpbo.strategies.several.rays import Rays


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_mean_reach_along_the_rays_is_the_hypervolume(objectives):
    rng = np.random.default_rng(objectives)
    outcomes = rng.random((objectives, 7))
    rays = Rays(np.zeros(objectives), np.ones(objectives), np.empty(0)).redrawn(24_000, rng)
    reached = np.maximum(rays.reach(outcomes[:, None]).max(axis=1), 0).mean()
    assert objectives * reached == pytest.approx(moocore.hypervolume(outcomes.T, ref=np.ones(objectives)), rel=0.02)


def test_planned_runs_on_shared_seeds_narrow_the_doubt_as_dense_conditioning_does():
    rng = np.random.default_rng(0)
    covariance, shared = (root @ root.T for root in rng.standard_normal((2, 5, 5)))
    noise = np.diag(shared) + 0.3
    points, seeds = np.array([0, 3, 1, 3, 4]), np.array([0, 0, 0, 1, 1])
    narrowing = Narrowing(covariance, noise, shared)
    for turn, point in enumerate(points):
        if turn == 3:
            narrowing.new_seed()
        narrowing.plan(point)
    between = np.ix_(points, points)
    runs = covariance[between] + shared[between] * (seeds[:, None] == seeds) + 0.3 * np.eye(5)
    expected = covariance - covariance[:, points] @ np.linalg.solve(runs, covariance[points])
    assert narrowing.expected == pytest.approx(expected, abs=1e-4)


def test_a_short_list_leaves_out_what_is_dominated_unwanted_or_next_to_nothing():
    places = np.array([[0.1, 0.8], [0.5, 0.5], [0.6, 0.6], [0.8, 0.1], [0.0, 1.2], [0.49999, 0.50001]])
    assert sorted(spanning(places, 10)) == [0, 1, 3]


def test_the_knee_is_where_the_front_bends_whatever_the_units():
    front = np.array([[0, 10], [1, 6], [2, 2], [6, 1], [10, 0]]) * [1e6, 1e-3]
    assert knee_of(front) == 2
    assert knee_of(np.array([[0, 4], [1, 3], [2, 2], [3, 1], [4, 0.0]])) == 2
