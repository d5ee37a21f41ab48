import numpy as np
import pytest

from acquisitions.domain import Domain
from gpbo import Int
from gpbo.problem.space import Space
from sampling.design import allowed_points, farthest, latin_hypercube, scatter

CENTRE = np.full((1, 2), 0.5)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_latin_hypercube_has_one_point_in_each_slice_of_each_axis(rng):
    points = latin_hypercube(Domain.cube(2).within(np.zeros(2), np.array([1, 0.5])), 17, rng, CENTRE)
    assert np.sort(np.floor(points * [17, 34]), axis=0).T.tolist() == [list(range(17))] * 2


def test_points_that_a_constraint_rules_out_are_replaced(rng):
    points = latin_hypercube(Domain.cube(2).where(lambda p: p.sum(axis=1) <= 1), 20, rng, CENTRE)
    assert len(np.unique(points, axis=0)) == 20
    assert np.all(points.sum(axis=1) <= 1)


def test_a_design_as_large_as_a_grid_covers_it(rng):
    points = latin_hypercube(Space({"a": Int(1, 3), "b": Int(1, 3)}).domain, 9, rng, CENTRE)
    assert len(np.unique(points, axis=0)) == 9


def test_scattered_points_are_uniform_over_what_is_allowed(rng):
    points = scatter(Domain.cube(2).where(lambda p: p.sum(axis=1) <= 1), 3000, rng, CENTRE)
    assert points.mean(axis=0) == pytest.approx(1 / 3, abs=0.015)  # the triangle's centroid


def test_a_region_too_small_to_hit_is_explored_from_an_anchor(rng):
    domain = Domain.cube(6).where(lambda p: np.abs(p - 0.5).max(axis=1) < 0.02)
    assert len(allowed_points(domain, 1, rng)) == 0
    points = scatter(domain, 10, rng, np.full((1, 6), 0.5))
    assert len(np.unique(points, axis=0)) == 10
    assert domain.allows(points).all()


def test_the_farthest_candidates_fill_the_largest_gaps_and_then_go_round_again():
    candidates = np.array([[0.1], [0.5], [1.0]])
    assert farthest(candidates, np.zeros((1, 1)), 6).ravel().tolist() == [1.0, 0.5, 0.1, 0.1, 1.0, 0.5]
