import math

import numpy as np
import pytest
from scipy import stats

from gpbo.inference.confidence import Mean
from gpbo.inference.looks import share_of
from gpbo.inference.means import (
    OUTSIDE_FREEDOM,
    WORST_WEIGHT,
    Noise,
    bootstrap,
    mean_interval,
    mean_of,
    rate_of,
    student,
)

NOISES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "long-tailed": lambda rng, n: rng.lognormal(-0.72, 1.2, n) - 1,
    "rare and dear": lambda rng, n: 50 * ((rng.random(n) < 0.06) - 0.06) + rng.normal(size=n),
    "tied": lambda rng, n: np.maximum(rng.normal(-1.3, 1, n), 0) - 0.04553,
}


@pytest.mark.parametrize("size", [1, 1e-200, 1e200])
def test_students_interval_is_scipys_at_any_scale(size):
    values = np.array([1.0, 4.0, 2.5, -1.0, 3.0])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert np.array(mean_interval(values * size)) / size == pytest.approx(expected)
    assert np.array(mean_of(values * size).interval()) / size == pytest.approx(mean_of(values).interval())


def test_one_value_bounds_nothing():
    assert mean_interval(np.array([3.0])) == mean_of(np.array([3.0])).interval() == (-math.inf, math.inf)


@pytest.mark.parametrize(("side", "alternative"), [(1, "less"), (-1, "greater")])
def test_chances_and_intervals_are_those_of_scipys_tests(side, alternative):
    values = np.random.default_rng(1).normal(size=9)
    mean, test = student(values.mean(), stats.sem(values), 8), stats.ttest_1samp(values, 0.4, alternative=alternative)
    assert 1 - mean.chance(side, 0.4) == pytest.approx(test.pvalue, rel=0.01)
    assert mean.interval(0.01) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval(0.98), rel=0.01)
    for hits in (0, 3, 12):
        rate, p_value = rate_of(hits, 12, -1.0), stats.binomtest(hits, 12, 0.4, alternative).pvalue
        assert 1 - rate.chance(side, -0.6) == pytest.approx(p_value, rel=0.01)
        assert np.add(rate.interval(), 1) == pytest.approx(stats.binomtest(hits, 12).proportion_ci(), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_gaffkes_bounds_are_the_quantiles_of_a_dirichlet_mean(seed):
    rng = np.random.default_rng(seed)
    residuals = np.minimum(rng.lognormal(0, 1.5, 6 + 8 * seed), 80)
    found = bootstrap(0.0, residuals, np.ones(len(residuals)), Noise(lowest=-2, highest=80))
    weights = rng.dirichlet([*np.ones(len(residuals)), WORST_WEIGHT], 100_000)
    for tail in (0.05, 0.005):
        assert found.interval(tail)[1] == pytest.approx(np.quantile(weights @ [*residuals, 80], 1 - tail), rel=0.04)
        low = np.quantile(weights @ [*residuals, -2], tail)
        assert -found.reach(-1, stats.norm.isf(tail)) == pytest.approx(low, abs=0.08 * residuals.mean())


def test_with_an_even_noise_from_outside_the_interval_is_students_on_the_pooled_variance():
    values = np.tile([1.0, 5.0], 5)
    error = np.sqrt((9 * values.var(ddof=1) + OUTSIDE_FREEDOM * 2.5**2) / (9 + OUTSIDE_FREEDOM) / 10)
    expected = stats.t.interval(0.95, 9 + OUTSIDE_FREEDOM, 3, error)
    assert mean_of(values, Noise(2.5, 2.5, -2.5, 2.5)).interval() == pytest.approx(expected)


@pytest.mark.parametrize("kind", NOISES)
def test_the_interval_holds_under_any_noise_and_leans_to_the_side_of_a_tail(kind):
    rng, intervals = np.random.default_rng(0), []
    for _ in range(300):
        values, others = NOISES[kind](rng, 14), NOISES[kind](rng, 80)
        mean = mean_of(values, Noise.of(others - others.mean()))
        intervals.append([*mean.interval(), mean.value])
    low, high, value = np.array(intervals).T
    assert np.mean((low <= 0) & (high >= 0)) > 0.92
    lean = np.median((high - value) / (value - low))
    assert lean == pytest.approx(1, abs=0.1) if kind == "normal" else lean > 1.5


def test_known_errors_weigh_the_runs():
    rng, sems = np.random.default_rng(0), np.array([0.1, 0.1, 0.3, 5.0, 5.0, 20.0])
    intervals = np.array(
        [mean_of(rng.normal(0, sems), Noise(0.1, 0.1, -0.2, 0.2), sems).interval() for _ in range(300)]
    )
    assert np.mean((intervals[:, 0] < 0) & (intervals[:, 1] > 0)) > 0.92 and np.median(np.ptp(intervals, axis=1)) < 0.6


def test_a_sum_of_normal_estimates_adds_their_variances():
    total = student(1.0, 3.0).plus(-student(5.0, 4.0)).plus(Mean.exact(2.0))
    assert total.interval() == pytest.approx(stats.norm.interval(0.95, -2, 5))


def test_all_looks_at_all_candidates_share_one_chance_of_error():
    assert sum(share_of(one, look) for one in range(1, 300) for look in range(1, 300)) == pytest.approx(1, abs=0.01)
