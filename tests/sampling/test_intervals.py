import math

import numpy as np
import pytest
from scipy import stats

from sampling.intervals import binary_floor, mean_interval, rate_interval


@pytest.mark.parametrize("size", [1, 1e-200, 1e200])
def test_the_interval_of_a_mean_is_students_at_any_scale(size):
    values = np.array([1.0, 4.0, 2.5, -1.0, 3.0])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert np.array(mean_interval(values * size)) / size == pytest.approx(expected)


def test_one_value_bounds_nothing():
    assert mean_interval(np.array([3.0])) == (-math.inf, math.inf)


@pytest.mark.parametrize(("wins", "runs"), [(0, 5), (3, 3), (7, 20)])
def test_the_interval_of_a_rate_is_wilsons(wins, runs):
    expected = stats.binomtest(wins, runs).proportion_ci(method="wilson")
    assert rate_interval(wins / runs, runs) == pytest.approx(expected, abs=1e-6)


def test_wins_and_losses_are_recognised_in_either_direction():
    floors = [binary_floor(np.array(values)) for values in ([0, 1, 1], [-1, 0], [0, 0.5, 1], [-1, 1])]
    assert floors == [0, -1, None, None]
