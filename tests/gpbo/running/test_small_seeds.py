import numpy as np
import pytest

import gpbo
from gpbo.study.stored import stored_study

UNIT = {"x": (0, 1)}
LARGEST = 32_767


def old_program(params, seed):
    if not 1 <= seed <= LARGEST:
        raise ValueError("bad seed")
    return (params["x"] - 0.3) ** 2 + 0.05 * np.random.default_rng(seed).normal()


@pytest.mark.parametrize("strategy", ["auto", "ucb/hrms2x2", "rspsa", "random"])
def test_every_strategy_keeps_to_small_seeds(strategy):
    result = gpbo.minimize(old_program, UNIT, budget=30, max_seed=LARGEST, strategy=strategy)
    assert (result.runs, result.failed) == (30, 0) and not any("max_seed" in note for note in result.notes)


def test_a_study_that_runs_out_of_seeds_says_so():
    result = gpbo.minimize(old_program, UNIT, budget=30, max_seed=20, strategy="random")
    assert {trial.seed for trial in result.trials[:20]} == set(range(1, 21))
    assert "max_seed allows 20 seeds for 30 runs" in str(result)


def test_a_stored_study_keeps_its_largest_seed(tmp_path):
    gpbo.Study(UNIT, max_seed=LARGEST, strategy="random", path=(path := tmp_path / "study.db"))
    trials = gpbo.Study(UNIT, path=path).ask(20) + stored_study(path).ask(20)
    assert max(trial.seed for trial in trials) <= LARGEST


def test_a_study_that_failed_on_large_seeds_is_mended_by_a_largest_one(tmp_path):
    options = {"budget": 30, "strategy": "random", "path": tmp_path / "study.db"}
    with pytest.raises(gpbo.SimulatorError, match="bad seed"):
        gpbo.minimize(old_program, UNIT, **options)
    result = gpbo.minimize(old_program, UNIT, max_seed=LARGEST, **options)
    assert (result.runs, result.failed) == (30, 0)


def test_a_comparison_scores_and_surveys_on_small_seeds():
    seeds = []

    def simulate(params, seed):
        seeds.append(seed)
        return old_program(params, seed)

    gpbo.compare(simulate, UNIT, strategies=["random"], budget=6, repeats=2, reference=4, max_seed=LARGEST)
    assert len(seeds) > 12 and max(seeds) <= LARGEST


@pytest.mark.parametrize("max_seed", [0, 2.5, "many", True])
def test_a_largest_seed_that_is_none_is_refused(max_seed):
    with pytest.raises((TypeError, ValueError), match="max_seed must be"):
        gpbo.Study(UNIT, max_seed=max_seed)
