import numpy as np
import pytest
from scipy import stats

from gpbo.inference.formulas import Sample, difference, estimate
from gpbo.inference.tails import runs_for
from gpbo.problem.measures import formula_of

STUDIES = 150
LAWS = {"normal": stats.norm(5), "exponential": stats.expon(), "lognormal": stats.lognorm(0.7)}
TRUTHS = {
    "std(y)": lambda law: law.std(),
    "quantile(y, 0.9)": lambda law: law.ppf(0.9),
    "quantile(y, 0.05)": lambda law: law.ppf(0.05),
    "cvar(y, 0.95)": lambda law: law.expect(lb=law.ppf(0.95), conditional=True),
    "low_cvar(y, 0.1)": lambda law: law.expect(ub=law.ppf(0.1), conditional=True),
    "mean(y) + 2 * std(y)": lambda law: law.mean() + 2 * law.std(),
    "std(y) / mean(y)": lambda law: law.std() / law.mean(),
}


def coverage(means, truth):
    return np.mean([low <= truth <= high for low, high in (mean.interval() for mean in means)])


@pytest.mark.slow
@pytest.mark.parametrize("text", TRUTHS)
@pytest.mark.parametrize(("law", "count"), [("normal", 20), ("exponential", 60), ("lognormal", 200)])
def test_intervals_hold(text, law, count):
    draws = LAWS[law].rvs((STUDIES, count), random_state=1)
    means = [estimate(formula_of(text), Sample({"y": values})) for values in draws]
    assert coverage(means, TRUTHS[text](LAWS[law])) >= 0.91


@pytest.mark.parametrize("text", TRUTHS)
def test_intervals_close_in_on_the_truth(text):
    law = LAWS["exponential"]
    mean = estimate(formula_of(text), Sample({"y": law.ppf((np.arange(20_000) + 0.5) / 20_000)}))
    assert mean.interval() == pytest.approx([TRUTHS[text](law)] * 2, rel=0.1)


def test_the_furthest_of_59_runs_bounds_the_95th_percentile():
    values = np.random.default_rng(0).normal(size=runs_for(0.05))
    mean = estimate(formula_of("quantile(y, 0.95)"), Sample({"y": values}))
    assert len(values) == 59
    assert mean.interval(0.05)[1] == pytest.approx(values.max(), abs=0.02)


def test_a_ratio_gains_from_readings_that_move_together():
    rng = np.random.default_rng(0)
    demand = rng.normal(100, 20, (STUDIES, 50))
    samples = [Sample({"sold": 0.9 * each + rng.normal(size=50), "demand": each}) for each in demand]
    means = [estimate(formula_of("mean(sold) / mean(demand)"), sample) for sample in samples]
    assert coverage(means, 0.9) >= 0.92
    assert np.median([np.ptp(mean.interval()) for mean in means]) < 0.01  # taken apart, it is 0.14


@pytest.mark.parametrize(
    ("text", "truth"), [("mean(y)", 0.5), ("std(y)", 0.5), ("cvar(y, 0.9)", 0.5 * (1 + np.log(10)))]
)
def test_a_difference_gains_from_shared_seeds(text, truth):
    formula, draws = formula_of(text), np.random.default_rng(0).exponential(size=(STUDIES, 100))
    means = [difference(formula, Sample({"y": 1.5 * values}), Sample({"y": values})) for values in draws]
    assert coverage(means, truth) >= 0.91
    assert np.ptp(means[0].interval()) < np.ptp(estimate(formula, Sample({"y": 1.5 * draws[0]})).interval())


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("mean(y)", 0.8 * 0 + 0.1 * 10 + 0.1 * 10),
        ("highest(y)", 10),
        ("lowest(y)", 0),
        ("under('storm', y) - under('calm', y)", 10),
        ("quantile(y, 0.9)", 10),
        ("std(y)", np.sqrt(17)),
    ],
)
def test_scenarios_count_by_their_weights_however_the_runs_are_spread(text, truth):
    labels, weights = np.repeat([0, 1, 2], [20, 25, 15]), {"calm": 0.8, "storm": 0.1, "flood": 0.1}
    draws = 10.0 * (labels > 0) + np.random.default_rng(0).normal(size=(STUDIES, 60))
    means = [estimate(formula_of(text), Sample({"y": values}, labels, weights)) for values in draws]
    assert coverage(means, truth) >= 0.91
    assert np.mean([mean.value for mean in means]) == pytest.approx(truth, abs=0.3)


def test_a_scenario_without_runs_leaves_the_bounds_open():
    sample = Sample({"y": np.arange(4.0)}, np.zeros(4, int), {"calm": 0.5, "storm": 0.5})
    assert estimate(formula_of("highest(y)"), sample).reach(1, 2.0) == np.inf
    assert estimate(formula_of("under('calm', y)"), sample).value == 1.5
