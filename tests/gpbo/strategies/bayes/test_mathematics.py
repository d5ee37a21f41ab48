import moocore
import numpy as np
import pytest

from gpbo.problem.space import Space
from gpbo.strategies.bayes import region
from gpbo.strategies.bayes.front import spanning
from gpbo.strategies.bayes.scalarisations import Scalarisations
from gpbo.strategies.dominance import knee_of
from gpbo.surrogate.ellipsoid import Ellipsoid


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_mean_of_the_scalarisations_is_the_hypervolume(objectives):
    rng = np.random.default_rng(objectives)
    outcomes = rng.random((objectives, 7))
    box = Scalarisations(np.zeros(objectives), np.ones(objectives), np.empty(0)).drawn(24_000, rng)
    reached = np.maximum(-box.costs(outcomes[:, None]).min(axis=1), 0).mean()
    assert objectives * reached == pytest.approx(moocore.hypervolume(outcomes.T, ref=np.ones(objectives)), rel=0.02)


def test_a_short_list_leaves_out_what_is_dominated_unwanted_or_next_to_nothing():
    places = np.array([[0.1, 0.8], [0.5, 0.5], [0.6, 0.6], [0.8, 0.1], [0.0, 1.2], [0.49999, 0.50001]])
    assert sorted(spanning(places, 10)) == [0, 1, 3]


def test_the_knee_is_where_the_front_bends_whatever_the_units():
    front = np.array([[0, 10], [1, 6], [2, 2], [6, 1], [10, 0]]) * [1e6, 1e-3]
    assert knee_of(front) == 2
    assert knee_of(np.array([[0, 4], [1, 3], [2, 2], [3, 1], [4, 0.0]])) == 2


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_region_opens_along_a_parameter_that_does_not_matter(seed):
    space, rng = Space(dict.fromkeys("abcdefg", (0, 1))), np.random.default_rng(seed)
    corner = np.array([0.5] * 6 + [1.0])
    frame = Ellipsoid(corner, 0.01 * np.eye(7), np.ones(7, dtype=bool))

    def excess(points):
        return np.abs(points - corner)[:, :6].max(axis=1) / 0.005 - 1

    for _ in range(7):
        frame = region.level_set(space, excess, corner, corner[None], frame.scaled(region.WIDENING), rng)
    assert (
        frame.contains(corner - 0.5 * np.eye(7)[6:]).all() and not frame.contains(corner - 0.03 * np.eye(7)[:6]).any()
    )
