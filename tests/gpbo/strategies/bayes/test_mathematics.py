import moocore
import numpy as np
import pytest

from gpbo.strategies.bayes.front import spanning
from gpbo.strategies.bayes.scalarisations import Scalarisations
from gpbo.strategies.dominance import knee_of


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
