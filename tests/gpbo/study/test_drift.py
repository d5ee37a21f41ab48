import re
from dataclasses import replace

import numpy as np
import pytest

import gpbo
from gpbo.strategies.drift import Drift

SPACE = {"x": (0, 1), "idle": (0, 1)}


def seconds(params):
    return 1 + 2 * (params["x"] - 0.3) ** 2


def timed(speed, seed, strategy="random", **options):
    rng, times = np.random.default_rng(seed), iter(np.linspace(0, 1, 50))

    def simulate(params):
        return seconds(params) * speed(next(times)) * rng.normal(1, 0.02)

    return gpbo.minimize(simulate, SPACE, budget=50, strategy=strategy, seed=seed, **options)


@pytest.mark.parametrize(
    "speed", [lambda t: 1 + 0.3 * t, lambda t: 1.3 - 0.3 * t, lambda t: 1.15 + 0.15 * np.sin(9 * t)]
)
def test_a_drift_is_noticed_measured_and_taken_out_of_the_map(speed):
    result = timed(speed, 0)
    assert 20 < float(re.search(r"drifts with time: at like settings it moved by (\d+)%", str(result))[1]) < 42
    settings = [{"x": x, "idle": idle} for x in (0.3, 0.7) for idle in (0.1, 0.9)]
    factors = result.surrogate.predict(settings)[0] / [seconds(setting) for setting in settings]
    assert np.ptp(factors) < 0.06 and factors.mean() == pytest.approx(speed(1), abs=0.1)


def test_a_machine_that_speeds_up_gives_no_gain_over_a_start_that_was_run_first():
    result = timed(lambda t: 1.3 - 0.3 * t, 1, start={"x": 0.3, "idle": 0.5})
    assert abs(result.gain.value) < 0.08  # start's one run was slower by 0.3


@pytest.mark.slow
def test_a_search_that_improves_is_no_drift():
    assert "drifts" not in str(timed(lambda t: 1.0, 0, "auto"))
    assert "drifts" in str(timed(lambda t: 1.3 - 0.3 * t, 0, "auto"))


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_the_descent_of_a_steep_valley_is_no_drift(noise):
    def simulate(params, seed):
        x, y, z = params.values()
        level = 3e6 * (x + y - z - 0.3) ** 2 + 30 * (x - 0.4) ** 2 + 30 * (y - 0.6) ** 2
        return level * np.random.default_rng([seed, int(1e9 * x)]).normal(1, noise)

    for seed in range(2):
        result = gpbo.minimize(simulate, dict.fromkeys("xyz", (0, 1)), budget=130, seed=seed)
        assert "drifts" not in str(result) and result.value < 0.01


@pytest.mark.parametrize("partners, is_shown", [([44, 45, 46, 47], False), ([0, 1, 46, 47], True)])
def test_where_settings_moved_with_time_only_replicates_far_apart_vouch_for_a_drift(partners, is_shown):
    history, shifts = timed(lambda t: 1.0, 0).evidence.history, np.linspace(5, 0, 50)
    runs = history.runs.copy()
    runs["point"] = np.linspace(0, 1, 50)[:, None]
    runs["point"][[48, 49, 43, 42]] = runs["point"][partners]
    runs["value"] = shifts + 1e-3 * np.sin(np.arange(50))
    assert Drift(shifts, is_factor=False).is_shown(replace(history, runs=runs)) == is_shown
