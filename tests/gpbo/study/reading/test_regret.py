import numpy as np
import pytest
from scipy.optimize import minimize

import gpbo
from gpbo.study.reading.differences import draws
from gpbo.study.reading.surface import surface_of


def result_of(places, function, noise, **options):
    study, rng = gpbo.Study({"x": (0, 1)}, **{"strategy": "random"} | options), np.random.default_rng(0)
    for x in places:
        outcome = function(x)
        study.add({"x": x}, outcome if isinstance(outcome, dict) else outcome + noise * rng.normal())
    return study.result()


def test_the_bound_is_the_quantile_of_the_regret_over_a_dense_grid():
    result = result_of(np.linspace(0, 1, 14), lambda x: np.sin(9 * x) + np.sin(17 * x), 0.3)
    model, grid = result.evidence.model, np.append(result.params["x"], np.linspace(0, 1, 300))[:, None]
    mean, _, covariance = model.posterior.against(grid)(grid)
    covariance *= surface_of(result).widening ** 2
    draws = model.scale.restore(np.random.default_rng(1).multivariate_normal(mean, covariance, 5000, method="eigh"))
    assert result.regret_bound == pytest.approx(np.quantile(draws[:, 0] - draws.min(axis=1), 0.95), rel=0.15)


def test_great_doubt_about_bad_corners_does_not_hide_what_the_neighbours_may_gain():
    study, rng = gpbo.Study(dict.fromkeys("xyz", (0, 1))), np.random.default_rng(0)
    for point in np.vstack([rng.random((30, 3)), rng.normal(0.5, 0.1, (40, 3))]):
        study.add(dict(zip("xyz", point, strict=True)), np.exp(8 * np.sum((point - 0.5) ** 2) + 0.2 * rng.normal()))
    result = study.result()
    best = list(result.params.values())
    outcomes = draws(result.evidence.model, np.vstack([best, rng.normal(best, 0.07, (400, 3))]), 1000, rng)
    assert result.regret_bound > 0.8 * np.quantile(outcomes[:, 0] - outcomes.min(axis=1), 0.95) > 0


@pytest.mark.parametrize("seed", range(3))
def test_in_a_narrow_valley_the_bound_covers_the_gain_at_the_lowest_point_of_the_model(seed):
    study, rng = gpbo.Study(dict.fromkeys("abcdef", (0, 1))), np.random.default_rng(seed)
    for point in np.vstack([rng.random((100, 6)), rng.normal(0.45, 0.04, (50, 6))]):
        level = 1 + (point - 0.4) ** 2 @ 4.0 ** np.arange(6)
        study.add(dict(zip("abcdef", point, strict=True)), level + 0.03 * rng.normal())
    result = study.result()
    best, model = np.array(list(result.params.values())), result.evidence.model
    lowest = minimize(lambda x: model.predict(x[None])[0][0], best, bounds=[(0, 1)] * 6).x
    outcomes = draws(model, np.vstack([best, lowest]), 1000, rng)
    assert result.regret_bound > 0.9 * np.quantile(outcomes[:, 0] - outcomes[:, 1], 0.95)


@pytest.mark.parametrize("sign, direction", [(1, "minimize"), (-1, "maximize")])
def test_more_runs_are_advised_where_a_slope_leads_out_of_the_runs_and_not_once_it_is_covered(sign, direction):
    def parabola(x):
        return sign * 10 * (x - 0.8) ** 2

    early, late = (result_of(np.linspace(0, end, 20), parabola, 0.03, direction=direction) for end in (0.4, 1))
    for result in (early, late):
        assert result.regret_bound >= 0.97 * abs(parabola(result.params["x"]))  # it ends at 0, as the parabola does
    assert "More runs may help" in repr(early) and late.regret_bound < 0.05
    assert "More runs would probably gain little" in repr(late) and "narrow optimum" in repr(late)


def test_the_advice_promises_nothing_finer_than_the_interval():
    result = result_of(np.linspace(0, 1, 20), lambda x: 10 * x, 0.1)
    width = result.interval[1] - result.interval[0]
    assert result.regret_bound < width / 4 and f"at most {width:.2g} better" in repr(result)


def test_a_gain_is_not_little_merely_because_the_interval_is_wide():
    result = result_of(np.linspace(0, 1, 20), lambda x: 4 * (x - 0.5) ** 2, 0.6)
    assert result.regret_bound < result.interval[1] - result.interval[0] and "More runs may help" in repr(result)


def test_where_every_setting_was_run_no_narrow_optimum_is_feared():
    result = gpbo.minimize(lambda p, seed: 9 * p["n"] + seed % 2, {"n": gpbo.Int(1, 3)}, budget=15)
    assert "gain little" in repr(result) and "narrow" not in repr(result)


def test_what_lies_beyond_a_limit_is_no_gain_and_with_no_feasible_setting_there_is_no_bound():
    def metrics(x):
        return {"cost": 10 * x + 0.01 * np.sin(1e4 * x), "load": 1 - x + 0.002 * np.cos(1e4 * x)}

    options = {"objective": "cost", "strategy": "auto"}
    within = result_of(np.linspace(0, 1, 21), metrics, 0, require=["load <= 0.48"], **options)
    assert 0 < within.regret_bound == pytest.approx(within.value - 5.2, abs=0.06)
    hopeless = result_of(np.linspace(0, 1, 21), metrics, 0, require=["load <= -1"], **options)
    assert hopeless.regret_bound == np.inf and "can move this far" not in repr(hopeless)


def test_a_handful_of_runs_gets_no_advice_and_no_ranges():
    summary = repr(result_of([0.1, 0.5, 0.9], lambda x: x, 0.1))
    assert "Too few settings" in summary and "can move this far" not in summary


def limited(places, cost, load, bound, seed):
    study, rng = gpbo.Study({"x": (0, 1)}, objective="cost", require=[f"load <= {bound}"]), np.random.default_rng(seed)
    for x in places:
        study.add({"x": x}, {"cost": cost(x) + rng.normal(), "load": load(x, rng)})
    return study.result()


def test_a_hopeless_setting_whose_wait_is_vastly_uncertain_is_no_gain():
    def wait(x, rng):
        return np.exp(12 * (1 - x) - 3) * rng.gamma(8, 1 / 8)

    results = [limited(np.linspace(0.3, 1, 36), lambda x: 3000 * x, wait, 1, seed) for seed in range(4)]
    for result in results:  # the limit is met from x = 0.75 on
        assert 3000 * (result.params["x"] - 0.75) - 30 < result.regret_bound < 500


def test_the_bound_counts_what_a_noisy_limits_margin_costs():
    places, held = np.linspace(0, 1, 30), 0
    for seed in range(12):
        result = limited(places, lambda x: 1000 * x, lambda x, rng: 1 - x + 0.2 * rng.normal(), 0.5, seed)
        held += 1000 * (result.params["x"] - 0.5) <= result.regret_bound < 600
    assert held >= 11
