import numpy as np
import pytest

import gpbo
from gpbo.study.reading.surface import surface_of
from simulators.noise import point_noise

pytestmark = pytest.mark.parametrize("strategy", ["auto", "ucb/hrms3x3", "rspsa", "random"])


@pytest.mark.parametrize("constant", [0.0, 7.5])
def test_an_outcome_that_never_changed_is_given_exactly_and_remarked_on(strategy, constant):
    result = gpbo.minimize(lambda params, seed: constant, {"x": (0, 1)}, budget=40, strategy=strategy)
    assert result.value == constant and result.interval[0] <= constant <= result.interval[1]
    assert "The outcome never changed" in str(result)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_of_an_outcome_that_keeps_its_sign_does_not_cross_zero(strategy, sign):
    def simulate(params, seed):
        return sign * max(30 * (params["x"] - 0.3) ** 2 + point_noise([params["x"]], seed) - 1.5, 0)

    result = (gpbo.minimize if sign > 0 else gpbo.maximize)(simulate, {"x": (0, 1)}, budget=40, strategy=strategy)
    assert np.min(sign * np.array(result.interval)) >= 0


def test_a_best_setting_on_a_bound_is_named_and_one_inside_is_not(strategy):
    def simulate(params, seed):
        return -params["lanes"] + 9 * (params["x"] - 0.5) ** 2 + 0.05 * point_noise([params["x"]], seed)

    result = gpbo.minimize(simulate, {"x": (0, 1), "lanes": gpbo.Int(1, 4)}, budget=60, strategy=strategy)
    assert "end of a range: lanes (upper bound 4). " in str(result) and "may lie beyond" in str(result)


def test_the_regret_bound_of_an_outcome_that_is_never_negative_does_not_reach_below_zero(strategy):
    def simulate(params, seed):
        return 0.5 + 300 * abs(params["x"] - params["y"]) + 0.1 * abs(point_noise([params["x"]], seed))

    result = gpbo.minimize(simulate, dict.fromkeys("xyzw", (0, 1)), budget=30, strategy=strategy)
    (mean,), (deviation,) = result.surrogate.predict([result.params])
    assert result.regret_bound <= max(mean + 2.2 * surface_of(result).widening * deviation, 0)
