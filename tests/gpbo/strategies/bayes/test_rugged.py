"""`auto` on steep walls, turned valleys, penalties and failing regions."""

import numpy as np
import pytest

import gpbo
from gpbo.strategies.history import OK
from gpbo.strategies.penalties import penalised
from simulators.noise import point_noise

SQUARE = {"x": (0, 1), "y": (0, 1)}


def luck(params, seed):
    return point_noise([value for value in params.values() if not isinstance(value, str)], seed)


def valley(params):
    """Diagonal, and a hundred times steeper across than along."""
    x, y = params["x"] - 0.62, params["y"] - 0.35
    return 3e5 * (x + y) ** 2 + 30 * (x - y) ** 2


def bowl(params):
    return 10 * (params["x"] - 0.45) ** 2 + 5 * (params["y"] - 0.6) ** 2


def test_a_steep_diagonal_valley_is_followed_and_the_interval_is_that_of_its_floor():
    result = gpbo.minimize(lambda p, seed: valley(p) + luck(p, seed), SQUARE, budget=120)
    assert valley(result.params) < 0.3 and np.ptp(result.interval) < 2.5
    assert result.surrogate.predict([result.params])[0] == pytest.approx(valley(result.params), abs=1)


def test_a_curved_valley_is_followed():
    def height(p):
        return 3000 * (p["y"] - 0.2 - 2 * (p["x"] - 0.4) ** 2) ** 2 + 30 * (p["x"] - 0.75) ** 2

    assert height(gpbo.minimize(lambda p, seed: height(p) + 0.3 * luck(p, seed), SQUARE, budget=120).params) < 0.15


@pytest.mark.slow
def test_the_valley_is_followed_with_whole_numbers_a_choice_a_constraint_shared_luck_and_several_workers():
    def height(p):
        return valley({"x": p["x"], "y": p["n"] / 1000}) + 20 * (p["mode"] != "b")

    space = {"x": (0, 1), "n": gpbo.Int(0, 1000), "mode": gpbo.Choice(["a", "b", "c"])}
    study = gpbo.Study(space, budget=200, constraints=["x >= 0.66"], workers=4)
    while trials := study.ask(4):
        for trial in trials:
            shared = 5 * np.random.default_rng(trial.seed).normal()
            study.tell(trial, height(trial.params) + shared + 0.5 * luck(trial.params, trial.seed))
    assert min(trial.params["x"] for trial in study.trials) >= 0.66
    assert height(study.result().params) < 1.2  # the best is 0.19, and a typical setting 50,000


def test_an_outcome_over_six_powers_of_ten_is_searched_as_well_as_its_logarithm():
    def height(params):
        return 3 * 10 ** (1.3 * bowl(params))

    result = gpbo.minimize(lambda p, seed: height(p) * (1 + 0.1 * luck(p, seed)), SQUARE, budget=100)
    assert height(result.params) < 3.1 and result.value == pytest.approx(3, abs=0.3)


@pytest.mark.slow
def test_under_a_bent_link_the_best_mean_wins_and_not_the_best_median():
    def median(x):
        return np.exp(12 * (x - 0.6) ** 2)

    def spread(x):
        return np.clip(4 * (x - 0.35), 0.05, 1.3)

    # Log-normal: the median is least at 0.6, where the mean is 1.65, and the mean near 0.5, where it is 1.35.
    grid = np.linspace(0, 1, 1001)
    best = grid[np.argmin(median(grid) * np.exp(spread(grid) ** 2 / 2))]

    def simulate(params, seed):
        return median(params["x"]) * np.exp(spread(params["x"]) * luck(params, seed))

    found = [gpbo.minimize(simulate, {"x": (-0.4, 1.6)}, budget=200, seed=seed).params["x"] for seed in range(3)]
    assert abs(np.mean(found) - best) < abs(np.mean(found) - 0.6)


@pytest.mark.slow
@pytest.mark.parametrize(("direction", "penalty"), [("minimize", 1e6), ("maximize", -9999.0)])
def test_a_penalty_value_is_avoided_like_a_failure_and_named(direction, penalty):
    def simulate(params, seed):
        return penalty if params["x"] > 0.5 else np.sign(penalty) * (bowl(params) + 0.2 * luck(params, seed))

    result = getattr(gpbo, direction)(simulate, SQUARE, budget=100)
    assert result.params["x"] <= 0.5 and bowl(result.params) < 0.1 and np.ptp(result.interval) < 0.5
    assert f"about {penalty:.4g}, which looks like a penalty value" in str(result)


def test_the_heights_of_a_steep_wall_are_no_penalty():
    runs = np.zeros(40, dtype=[("point", float, 1), ("value", float), ("status", int)])
    runs["point"][:, 0], runs["status"] = np.linspace(0, 1, 40), OK
    runs["value"] = np.append(np.linspace(1, 2, 30), np.geomspace(1e3, 1e9, 10))
    assert not penalised(runs).any()
    runs["value"][30:] = 1e6
    assert penalised(runs).tolist() == [False] * 30 + [True] * 10


def test_once_a_failing_region_is_known_under_a_tenth_of_the_runs_fail():
    def simulate(params, seed):
        if params["x"] + 0.3 * params["y"] > 0.7:
            raise RuntimeError("diverged")
        return bowl(params) + 0.3 * luck(params, seed)

    results = [gpbo.minimize(simulate, SQUARE, budget=100, seed=seed) for seed in range(2)]
    assert np.mean([trial.value is None for result in results for trial in result.trials[50:]]) < 0.1
    assert max(bowl(result.params) for result in results) < 0.15


def test_a_winner_that_fails_its_fresh_runs_gives_way_to_a_finalist_that_holds():
    study, cursed = gpbo.Study(SQUARE, budget=100), None
    while trials := study.ask():
        (trial,) = trials
        cursed = cursed or (trial.params if trial.role == "confirm" else None)
        study.tell(trial, bowl(trial.params) + 0.3 * luck(trial.params, trial.seed) + 4 * (trial.params == cursed))
    result = study.result()
    assert result.params != cursed and result.value < 1 and "another setting has taken its place" in str(result)


@pytest.mark.slow
def test_a_good_start_is_searched_around_and_kept_among_wins_and_losses():
    def rate(params):
        return 1 / (1 + 10 ** (0.3 * sum((value - 0.4) ** 2 for value in params.values())))

    def simulate(params, seed):
        return np.random.default_rng([seed, int(1e9 * params["p0"])]).random() < rate(params)

    space, start = {f"p{i}": (0, 1) for i in range(8)}, {f"p{i}": 0.42 for i in range(8)}
    result = gpbo.maximize(simulate, space, budget=300, start=start)
    assert sum(rate(trial.params) > 0.48 for trial in result.trials if trial.role == "design") >= 8
    assert rate(result.params) > 0.48


def test_without_noise_a_surface_too_rough_to_model_is_still_descended():
    def height(params):
        offsets = np.array(list(params.values())) - np.linspace(0.2, 0.8, 6)
        return float(np.sum(np.abs(offsets) + 0.03 * np.abs(np.sin(150 * offsets))))

    result = gpbo.minimize(height, {f"x{i}": (0, 1) for i in range(6)}, budget=200)
    assert result.value < 0.12 and len({repr(trial.params) for trial in result.trials}) >= 187
