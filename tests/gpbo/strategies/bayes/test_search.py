"""What `auto` does with its runs."""

import functools
import pickle
from collections import Counter

import numpy as np
import pytest

import gpbo
from sampling.adaptive import adaptive_policy, step_size
from sampling.streams import Stream
from simulators.noise import point_noise

SQUARE = {"x": (0, 1), "y": (0, 1)}


def height(params):
    return 10 * (params["x"] - 0.3) ** 2 + 5 * (params["y"] - 0.6) ** 2


def own_luck(params, seed):
    return point_noise(list(params.values()), seed)


def bowl(params, seed):
    return height(params) + 0.5 * own_luck(params, seed)


def test_luck_that_a_seed_decides_cancels_and_the_gain_is_reported():
    def simulate(params, seed):
        return height(params) + 3 * Stream(seed, "day").normal() + 0.3 * own_luck(params, seed)

    results = [gpbo.minimize(simulate, SQUARE, budget=100, seed=seed) for seed in range(3)]
    assert max(height(result.params) for result in results) < 0.1
    # A study sees about 25 days, so its own figure is rough.
    assert np.median([result.variance_reduction["shared seeds"] for result in results]) == pytest.approx(101, rel=0.5)
    assert "on the same seeds cut the noise variance" in str(results[0])


def test_seeds_that_share_no_luck_are_given_up():
    result = gpbo.minimize(bowl, SQUARE, budget=120)
    late = [trial.seed for trial in result.trials[85:] if trial.role == "search"]
    assert len(late) == len(set(late)) > 5 and "same seeds did not reduce the noise" in str(result)


def test_no_setting_is_run_twice_on_one_seed():
    result = gpbo.minimize(lambda p, seed: p["n"] + Stream(seed, "day").normal(), {"n": gpbo.Int(1, 3)}, budget=80)
    assert len({(trial.params["n"], trial.seed) for trial in result.trials}) == 80


@pytest.mark.parametrize("mirrors", [True, False])
def test_mirrored_pairs_are_kept_only_where_they_cancel_luck(mirrors):
    def simulate(params, seed, antithetic=False):
        luck = own_luck(params, seed) * (-1 if antithetic and mirrors else 1)
        return height(params) + luck + 0.33 * own_luck(params, seed + 1 + antithetic)

    result = gpbo.minimize(simulate, SQUARE, budget=120)
    # A ratio of two variances from some twenty pairs is known to a factor of about 2.5.
    assert 0.35 < result.variance_reduction["antithetic pairs"] / (10.2 if mirrors else 0.53) < 2.8
    assert any(trial.antithetic for trial in result.trials[-10:]) == mirrors
    assert result.value == pytest.approx(height(result.params), abs=0.4 if mirrors else 0.95)  # three standard errors


def test_a_control_variate_narrows_the_interval_and_its_gain_is_reported():
    def simulate(params, seed):
        demand = 5 + own_luck(params, seed)
        return {"value": height(params) + 2 * (demand - 5) + 0.2 * own_luck(params, seed + 1), "demand": demand}

    result = gpbo.minimize(simulate, SQUARE, budget=80, controls={"demand": 5})
    assert 0.3 < result.variance_reduction["control variates"] / 101 < 3
    assert result.value == pytest.approx(height(result.params), abs=0.25) and np.ptp(result.interval) < 0.6


def test_the_map_shows_noise_that_grows_across_the_space():
    result = gpbo.minimize(lambda p, seed: 0.1 * 20 ** p["x"] * own_luck(p, seed), {"x": (0, 1)}, budget=150)
    assert result.surrogate.noise([{"x": 0.15}, {"x": 0.85}]) == pytest.approx([0.157, 1.28], rel=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e6, -1e6, 40])
@pytest.mark.parametrize("by_seed", [False, True], ids=["of one run", "of a whole seed"])
def test_the_search_survives_wild_outliers_and_tells_of_them(size, by_seed):
    def survives(seed):
        study, wild_seeds = gpbo.Study(SQUARE, budget=100, seed=seed), set()
        while trials := study.ask():
            (trial,) = trials
            is_wild = trial.id in (4, 33, 60) or trial.seed in wild_seeds
            wild_seeds |= {trial.seed} if is_wild and by_seed else set()
            study.tell(trial, bowl(trial.params, trial.seed) + size * is_wild)
        result = study.result()
        (low, high), truth = result.interval, height(result.params)
        return truth < 0.5 and low - 0.2 < truth < high + 0.2 and "Outliers" in str(result)

    assert sum(map(survives, range(4))) >= 2


@pytest.mark.slow
def test_a_skewed_outcome_is_judged_by_its_mean_and_not_its_usual_run():
    def simulate(params, seed):
        crashed = params["plan"] == "bold" and own_luck({"bold": 1.0}, seed) > 1.036  # 15 times in 100
        return (params["plan"] == "safe") + 20 * crashed + 0.1 * Stream(seed, params["plan"]).normal()

    results = [gpbo.minimize(simulate, {"plan": gpbo.Choice(["bold", "safe"])}, seed=seed) for seed in range(4)]
    assert [result.params["plan"] for result in results] == ["safe"] * 4


def test_repeats_grow_with_the_noise_and_shrink_with_the_uncertainty():
    assert adaptive_policy(24, noise=1.0, uncertainty=1.0, least_locations=4) == gpbo.HRMS(24, 1)
    assert adaptive_policy(24, noise=1.0, uncertainty=0.04, least_locations=4) == gpbo.HRMS(8, 3)
    assert adaptive_policy(24, noise=100.0, uncertainty=0.04, least_locations=4) == gpbo.HRMS(4, 6)


def test_a_step_feeds_every_worker_and_fits_what_is_left():
    assert step_size(spent=30, budget=200, left=100, workers=32) == 32
    assert step_size(spent=30, budget=200, left=5, workers=32) == 5


@pytest.mark.slow
def test_a_long_study_takes_few_steps_and_repeats_its_late_locations():
    result = gpbo.minimize(lambda p, seed: 10 * (p["x"] - 0.3) ** 2 + own_luck(p, seed), {"x": (0, 1)}, budget=1500)
    late = Counter(trial.params["x"] for trial in result.trials[1000:] if trial.role == "search")
    assert result.trials[-1].step < 70 and np.mean(list(late.values())) > 4
    assert 10 * (result.params["x"] - 0.3) ** 2 < 2 / np.sqrt(1500)  # two standard errors of the mean of all runs


def test_twelve_parameters_are_refined_far_beyond_the_design():
    space, best = {f"x{i}": (0, 1) for i in range(12)}, np.linspace(0.15, 0.85, 12)

    def gap(params):
        return float(np.square(np.array(list(params.values())) - best).sum())

    result = gpbo.minimize(lambda p, seed: gap(p) + 0.03 * own_luck(p, seed), space, budget=150)
    assert gap(result.params) < 0.25 * min(gap(trial.params) for trial in result.trials if trial.role == "design")


def test_many_parameters_are_handed_to_rspsa_and_the_result_says_so():
    space = {f"x{i}": (-1, 2) for i in range(70)}
    result = gpbo.minimize(
        lambda p, seed: sum(x**2 for x in p.values()) + Stream(seed, "day").normal(), space, budget=1500
    )
    assert "(RSPSA), as 70 parameters" in str(result) and result.value < 5


SWITCHES = [name for name in gpbo.Auto.__dataclass_fields__ if name != "sampling"]


def rich(params, seed, antithetic=False):
    day = Stream(seed, "day", antithetic).normal()
    cost = 1 / params["rate"] + params["rate"] + params["x"] ** 2
    return {
        "value": cost * (1 + 0.1 * own_luck(params, seed)) + day + 99 * (seed % 17 == 0) * (params["x"] > 0.5),
        "day": day,
    }


SPECIAL = {
    "win_loss": lambda params, seed: own_luck(params, seed) > params["x"],
    "outcome_scale": lambda params, seed: np.exp(12 * params["x"] ** 2) + own_luck(params, seed),
}


@functools.cache
def settings(simulate, strategy):
    options = {"controls": {"day": 0}} if simulate is rich else {}
    result = gpbo.minimize(simulate, {"rate": (0.05, 9), "x": (-1, 1)}, budget=60, strategy=strategy, **options)
    return [(trial.params, trial.seed) for trial in result.trials]


@pytest.mark.slow
@pytest.mark.parametrize("switch", [*SWITCHES, "sampling"])
def test_each_ingredient_can_be_switched_off_and_then_the_runs_differ(switch):
    simulate, without = SPECIAL.get(switch, rich), {switch: gpbo.HRMS(2, 2) if switch == "sampling" else False}
    assert settings(simulate, gpbo.Auto(**without)) != settings(simulate, "auto")


@pytest.mark.slow
def test_scouts_find_a_narrow_well_in_a_plain():
    def simulate(params, seed):
        distance = np.hypot(params["x"] - 0.22, params["y"] - 0.64)
        return -4 * np.exp(-0.5 * (distance / 0.05) ** 2) + 0.5 * own_luck(params, seed)

    assert all(gpbo.minimize(simulate, SQUARE, budget=150, seed=seed).value < -3 for seed in range(4))


def test_a_switch_that_is_no_bool_is_refused():
    with pytest.raises(TypeError, match="local must be True or False"):
        gpbo.Auto(local="no")


@pytest.mark.parametrize("simulate", [bowl, lambda params, seed: bowl(params, seed) > 1], ids=["amounts", "wins"])
def test_a_result_and_its_surrogate_can_be_pickled(simulate):
    result = gpbo.minimize(simulate, SQUARE, budget=40)
    predicted = result.surrogate.noise([result.params])
    assert pickle.loads(pickle.dumps(result)).surrogate.noise([result.params]) == predicted
