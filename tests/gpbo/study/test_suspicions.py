import numpy as np
import pytest

import gpbo

LINE = {"x": (0, 1)}


def notes_of(runs, key, **options):
    """`runs` are (x, outcome, seed)."""
    study = gpbo.Study(LINE, **{"strategy": "random"} | options)
    for x, outcome, seed in runs:
        study.add({"x": float(x)}, outcome, seed=int(seed))
    return [note for note in study.result().notes if key in note]


def marked(mark, ordinary, **options):
    rng = np.random.default_rng(0)
    runs = [(x, mark if x > 0.67 else ordinary(x, rng), seed) for seed, x in enumerate(np.linspace(0, 1, 30))]
    return notes_of(runs, "mark a run that failed", **options)


@pytest.mark.parametrize(
    "mark, direction", [(-1, "minimize"), (-1, "maximize"), (-999, "minimize"), (0, "minimize"), (100, "maximize")]
)
def test_a_constant_apart_from_all_other_outcomes_is_asked_about(mark, direction):
    (note,) = marked(mark, lambda x, rng: 5 + x + rng.random(), direction=direction)
    assert note.startswith(f"10 runs gave exactly {mark}, ") and "return None" in note


def test_a_mark_in_a_limited_metric_is_asked_about_by_name():
    options = {"objective": "cost", "require": ["wait <= 3"], "strategy": "auto"}
    (note,) = marked({"cost": 1.0, "wait": -1}, lambda x, rng: {"cost": 1 + x / 1e3, "wait": rng.random()}, **options)
    assert "exactly -1 for wait" in note


@pytest.mark.parametrize(
    "ordinary",
    [lambda x, rng: (0.67 - x) * (1 + rng.random()), lambda x, rng: 1 + rng.poisson(2), lambda x, rng: 1],
    ids=["a floor that outcomes run into", "counts", "wins and losses"],
)
def test_an_ordinary_zero_is_no_mark(ordinary):
    assert not marked(0, ordinary)


def test_no_loss_at_settings_that_also_have_losses_is_no_mark():
    rng = np.random.default_rng(0)
    runs = [(seed % 8 / 8, (seed % 3 == 0) * rng.normal(250, 5), seed) for seed in range(48)]
    assert not notes_of(runs, "mark a run")


def seed_notes(noise, study_seed):
    """Thirty settings once, and then one twelve times. `noise` takes the run's number and its seed."""
    rng = np.random.default_rng(study_seed)
    places, seeds = np.append(rng.random(30), np.full(12, 0.3123)), rng.integers(2**31, size=42)
    runs = [(x, 5 * (x - 0.3) ** 2 + x + noise(run, seeds[run]), seeds[run]) for run, x in enumerate(places)]
    return notes_of(runs, "different seeds gave the same noise")


def normal(*seed):
    return np.random.default_rng(seed).normal()


@pytest.mark.parametrize("runs_a_second", [3, 8])
def test_a_simulator_that_seeds_itself_from_the_clock_is_noticed(runs_a_second):
    found = [seed_notes(lambda run, _, day=day: normal(day, run // runs_a_second), day) for day in range(5)]
    assert sum("clock" in note for notes in found for note in notes) >= 4


def test_a_simulator_that_drops_large_seeds_for_a_default_is_noticed():
    found = [seed_notes(lambda _, seed, day=day: normal(seed if seed <= 9e8 else day), day) for day in range(5)]
    assert sum("max_seed" in note for notes in found for note in notes) >= 4


@pytest.mark.parametrize(
    "noise",
    [lambda _, seed: max(normal(seed) - 0.5, 0), lambda _, seed: np.random.default_rng(seed).poisson(1.5)],
    ids=["shortages", "counts"],
)
def test_ties_that_come_by_chance_are_not_blamed_on_the_seeds(noise):
    assert sum(len(seed_notes(noise, day)) for day in range(12)) <= 1
