import numpy as np
import pytest

import gpbo
from gpbo.strategies.bayes.closing import LAST_ROUND

SQUARE = {"x": (0, 1), "y": (0, 1)}
# One recommendation in twenty may break its limit, but never by much: this is a quarter of one run's noise.
SLIP = 0.005


def noise(params, seed):
    return np.random.default_rng([seed, *np.array([*params.values()], dtype=float).view(np.uint32)]).normal(size=3)


def disc(params, seed):
    """The cheapest point with a distance of at most r from (0.7, 0.7) costs 1.4 − r √2."""
    luck, x, y = noise(params, seed), params["x"], params["y"]
    return {"cost": x + y + 0.05 * luck[0], "far": np.hypot(x - 0.7, y - 0.7) + 0.02 * luck[1], "x2": x + 0.1 * luck[2]}


def distance(params):
    return np.hypot(params["x"] - 0.7, params["y"] - 0.7)


@pytest.fixture(scope="module")
def result():
    return gpbo.minimize(disc, SQUARE, objective="cost", require=["far <= 0.3", "x2 >= -1"], budget=60)


def test_the_recommendation_lies_just_within_the_limit_and_was_run_on_fresh_seeds(result):
    assert 0.26 < distance(result.params) <= 0.3 + SLIP and sum(result.params.values()) < 1.4 - 0.3 * 2**0.5 + 0.06
    assert result.meets_limits and 0.95 <= result.feasible < 1 and result.metrics["far"].value < 0.3
    own = [trial for trial in result.trials if trial.role == "confirm" and trial.params == result.params]
    earlier = {trial.seed for trial in result.trials if trial.role != "confirm"}
    assert len(own) >= LAST_ROUND and not earlier & {trial.seed for trial in own}


def test_the_result_says_which_limit_binds_and_gives_its_shadow_price(result):
    far, slack = result.limits
    assert far.binds and far.gain / far.loosening == pytest.approx(2**0.5, rel=0.35)
    assert not slack.binds and slack.gain is None
    assert "Loosening it by" in repr(result) and "It does not restrict the answer." in repr(result)


def test_a_small_region_is_found_although_no_early_run_lies_in_it():
    result = gpbo.minimize(disc, SQUARE, objective="cost", require="far <= 0.06", budget=60, seed=1)
    assert min(distance(trial.params) for trial in result.trials if trial.role == "design") > 0.06
    assert result.meets_limits and distance(result.params) <= 0.06 + SLIP


def test_if_nothing_is_feasible_that_is_said_first_with_the_nearest_setting():
    result = gpbo.minimize(disc, SQUARE, objective="cost", require="far <= -0.2", budget=30)
    assert repr(result).startswith("No setting was shown to meet the limits")
    assert not result.meets_limits and result.feasible < 0.01 and distance(result.params) < 0.1


def test_a_setting_that_fails_its_confirmation_gives_way_to_a_safer_one():
    study = gpbo.Study({"x": (0, 1)}, objective="x", require="late <= 0.5", budget=50)
    while trials := study.ask():
        (trial,) = trials
        flattery = 0.0 if trial.role == "confirm" else 0.12  # the search's runs were all lucky
        study.tell(trial, {"late": 1 - trial.params["x"] - flattery + 0.03 * noise(trial.params, trial.seed)[0]})
    result = study.result()
    first = next(trial for trial in result.trials if trial.role == "confirm")
    assert first.params["x"] < 0.45 and 0.5 <= result.params["x"] < 0.7
    assert any("one with more margin replaced it" in note for note in result.notes)


def test_rare_bad_runs_count_toward_a_limit_in_full():
    def result_of(seed):
        study = gpbo.Study({"x": (0, 1)}, objective="x", require="late <= 0.8", budget=96, strategy="random", seed=seed)
        for trial in study.ask(96):
            disaster = 4.8 * (trial.id % 16 == 0)  # 0.3 on average, so the limit holds from x = 0.5 on
            study.tell(trial, {"late": 1 - trial.params["x"] + disaster + 0.02 * noise(trial.params, trial.seed)[0]})
        return study.result()

    results = [result_of(seed) for seed in range(5)]
    assert sum(result.meets_limits and result.params["x"] < 0.5 for result in results) <= 1
    assert (
        sum(r.metrics["late"].interval[0] < 1.3 - r.params["x"] < r.metrics["late"].interval[1] for r in results) >= 3
    )


def test_a_chance_is_limited_from_below_while_the_objective_is_maximised():
    def play(params, seed):
        return {"stake": params["x"], "margin": 0.5 - params["x"] + 0.1 * noise(params, seed)[0]}

    result = gpbo.maximize(play, {"x": (0, 1)}, objective="stake", require="chance(margin > 0) >= 0.8", budget=70)
    assert 0.25 < result.params["x"] <= 0.5 - 0.1 * 0.8416
    low, high = result.metrics["chance(margin > 0)"].interval
    assert 0.7 < low < high <= 1


def test_without_noise_a_limit_that_is_met_exactly_counts_and_few_runs_are_repeats():
    def plan(params):
        return {
            "cost": 3 * params["a"] + 5 * params["b"],
            "made": 2 * params["a"] + 4 * params["b"] - params["a"] ** 2 / 4,
        }

    space = {"a": gpbo.Int(0, 12), "b": gpbo.Int(0, 12)}
    result = gpbo.minimize(plan, space, objective="cost", require="made >= 20", budget=50)
    assert result.params == {"a": 0, "b": 5} and result.feasible == 1
    assert len({tuple(trial.params.values()) for trial in result.trials}) >= result.runs - 10


def test_the_units_of_the_metrics_change_nothing():
    def rescaled(params, seed):
        metrics = disc(params, seed)
        return {"cost": 2.0**40 * metrics["cost"], "near": -(2.0**-30) * metrics["far"]}

    plain = gpbo.minimize(disc, SQUARE, objective="cost", require="far <= 0.25", budget=24)
    other = gpbo.minimize(rescaled, SQUARE, objective="cost", require=f"near >= {-(2.0**-32)}", budget=24)
    assert other.params == pytest.approx(plain.params) and other.feasible == pytest.approx(plain.feasible)


def test_choices_constraints_failures_and_many_runs_at_once_go_with_limits():
    space = {**SQUARE, "mode": gpbo.Choice(["dear", "cheap"])}
    options = {"objective": "cost", "require": "far <= 0.3", "constraints": ["x >= y + 0.1"]}
    study = gpbo.Study(space, budget=64, workers=8, **options)
    while trials := study.ask(8):
        for trial in reversed(trials):
            x, y, mode = trial.params.values()
            metrics = disc({"x": x, "y": y}, trial.seed)
            study.tell(trial, None if y < 0.1 else metrics | {"cost": metrics["cost"] + (mode == "dear")})
    result = study.result()
    assert all(trial.params["x"] >= trial.params["y"] + 0.1 - 1e-9 for trial in result.trials)
    assert result.params["mode"] == "cheap" and distance(result.params) <= 0.3 + SLIP and result.runs == 64


def test_random_search_honours_a_limit_in_its_answer():
    result = gpbo.minimize(disc, SQUARE, objective="cost", require="far <= 0.3", budget=40, strategy="random")
    assert result.meets_limits and distance(result.params) <= 0.3 + SLIP
