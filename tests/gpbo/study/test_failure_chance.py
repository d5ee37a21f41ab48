import numpy as np
import pytest
from scipy.stats import binomtest

import gpbo

SPREAD = np.linspace(0, 1, 41)[:-1]


def result_of(runs):
    """`runs` are (x, whether it fails). The higher x, the better."""
    study, rng = gpbo.Study({"x": (0, 1)}, strategy="random"), np.random.default_rng(0)
    for x, fails in runs:
        study.add({"x": float(x)}, None if fails else 10 - 6 * x + 0.01 * rng.normal())
    return study.result()


def test_the_chance_that_the_recommendation_fails_is_stated_with_its_exact_interval():
    result = result_of([(x, False) for x in SPREAD] + [(1, run < 6) for run in range(20)])
    assert result.params == {"x": 1} and result.failure_chance.value == 0.3
    assert result.failure_chance.interval == pytest.approx(tuple(binomtest(6, 20).proportion_ci()))
    assert result.to_dict()["failure_chance"]["value"] == 0.3
    assert "a chance of 30% (95% interval 12% to 54%)" in str(result) and "leave such runs out" in str(result)


def test_failures_by_chance_nearby_count_where_the_recommendation_was_spared():
    result = result_of([(x, run % 5 == 2) for run, x in enumerate(SPREAD)] + [(1, False)] * 3)
    low, high = result.failure_chance.interval
    assert low == 0 and 0.1 < result.failure_chance.value < 0.25 < high and "none of its own" in str(result)


@pytest.mark.parametrize("fails", [lambda x: False, lambda x: x < 0.1, lambda x: x > 0.7])
def test_a_region_where_runs_fail_says_nothing_of_a_setting_outside_it(fails):
    result = result_of([(x, fails(x)) for x in SPREAD])
    assert result.failure_chance is None and "failure_chance" not in result.to_dict()
    assert "may fail" not in str(result)


def test_a_study_whose_best_setting_is_often_cut_off_says_so():
    def simulate(params, seed):
        rng = np.random.default_rng([seed, int(1e9 * params["x"])])
        return None if rng.random() < 0.3 * params["x"] else 10 - 6 * params["x"] + 0.1 * rng.normal()

    result = gpbo.minimize(simulate, {"x": (0, 1)}, budget=50, seed=0)
    assert result.failure_chance.value > 0 and "Runs may fail here" in str(result)


def test_the_members_of_a_front_that_have_failed_are_named():
    study = gpbo.Study({"n": gpbo.Int(1, 3)}, minimize=["cost"], maximize=["served"])
    for run, n in enumerate([1, 2, 3] * 6):
        study.add({"n": n}, None if run == 2 else {"cost": n + run / 1e3, "served": n - run / 1e3})
    result = study.result()
    place = [member.params["n"] for member in result.front].index(3)
    assert f"have failed: row {place} in 1 of 6 runs. " in str(result)
