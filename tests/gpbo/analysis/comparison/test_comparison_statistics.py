import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from gpbo.analysis.comparison.ranking import Comparison
from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.standings import ScoredStudy
from gpbo.analysis.comparison.statistics import paired_gain, scatter
from gpbo.problem.problem import Problem
from gpbo.problem.space import Space

NO_REFERENCE = Reference([], np.empty(0), np.empty(0))
PROBLEMS = {direction: Problem(Space({"x": (0, 1)}), direction) for direction in ("minimize", "maximize")}


def comparison_of(outcomes, direction="minimize"):
    studies = [
        ScoredStudy(name, repeat, repeat, {"x": 0.5}, value, None, value, None, None, None, None, 20, 0, 0, 1, 0.1)
        for name, values in outcomes.items()
        for repeat, value in enumerate(values)
    ]
    return Comparison(Scores(studies, PROBLEMS[direction], 20, None, NO_REFERENCE, None))


def test_the_gain_between_two_strategies_has_the_interval_of_a_paired_t_test():
    a, b = np.random.default_rng(0).normal(size=(2, 10))
    gain = comparison_of({"a": a, "b": b}).gain("a", over="b")
    assert gain.value == pytest.approx(np.mean(b - a))
    assert gain.interval == pytest.approx(tuple(stats.ttest_rel(b, a).confidence_interval()))


def test_among_five_equal_strategies_a_difference_is_claimed_in_at_most_one_comparison_of_twenty():
    rng = np.random.default_rng(1)
    comparisons = (comparison_of(dict(zip("abcde", rng.normal(size=(5, 10)), strict=True))) for _ in range(400))
    # Without the allowance for ten pairs, this would be about 110.
    assert 3 <= sum(any(row.rank > 1 for row in comparison.ranking) for comparison in comparisons) <= 28


@pytest.mark.parametrize(("direction", "order"), [("minimize", "abc"), ("maximize", "cba")])
def test_pairing_finds_a_small_lead_under_shared_luck_and_close_strategies_share_a_rank(direction, order):
    rng = np.random.default_rng(2)
    luck, wobble = 100 * rng.normal(size=10), np.tile([0.1, -0.1], 5)
    comparison = comparison_of(
        {"c": luck + 1 + 0.1 * rng.normal(size=10), "a": luck, "b": luck + 0.01 + wobble}, direction
    )
    assert "".join(row.strategy for row in comparison.ranking) == order
    assert [row.rank for row in comparison.ranking] == ([1, 1, 3] if direction == "minimize" else [1, 2, 2])
    assert ("The lead of a over b is not established" if direction == "minimize" else "c is better than b") in str(
        comparison
    )


def test_a_few_identical_differences_establish_nothing_and_many_do():
    assert not paired_gain(np.full(5, 0.1)).established
    assert paired_gain(np.full(6, 0.1)).established
    assert not paired_gain(np.zeros(50)).established
    assert "too few repeats" in str(comparison_of({"a": [0, 0], "b": [1, 1]}))


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_tiny_and_huge_outcomes_give_the_rescaled_gain(size):
    gains = np.random.default_rng(3).normal(2, 1, 8)
    assert np.divide(paired_gain(size * gains).interval, size) == pytest.approx(paired_gain(gains).interval)


def test_scatter_is_the_root_of_half_the_mean_squared_gap_with_different_choices_a_whole_range_apart():
    rng = np.random.default_rng(4)
    points = np.column_stack([rng.random(9), (rng.integers(4, size=9) + 0.5) / 4])
    gaps = [[a[0] - b[0], a[1] != b[1]] for a, b in combinations(points, 2)]
    assert scatter(points, np.array([False, True])) == pytest.approx(math.sqrt(np.mean(np.square(gaps)) / 2))
