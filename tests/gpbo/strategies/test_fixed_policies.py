import itertools
from collections import Counter

import numpy as np
import pytest

import gpbo
from simulators import Ackley, Forrester


def steps_of(result):
    """For each step after the design, the number of runs at each of its locations."""
    searched = [trial for trial in result.trials if trial.role == "search"]
    steps = itertools.groupby(searched, key=lambda trial: trial.step)
    return [list(Counter(repr(trial.params) for trial in trials).values()) for _, trials in steps]


@pytest.mark.parametrize("acquisition", ["ei", "ucb", "ts"])
@pytest.mark.parametrize(
    ("sampling", "first_step"),
    [(gpbo.SS(), [1]), (gpbo.MS(3), [1, 1, 1]), (gpbo.RS(3), [3]), (gpbo.HRMS(2, 3), [3, 3])],
)
def test_a_step_has_the_locations_and_repeats_of_its_policy(acquisition, sampling, first_step):
    result = gpbo.minimize(Forrester(), budget=16, strategy=gpbo.GPBO(acquisition=acquisition, sampling=sampling))
    assert steps_of(result)[0] == first_step


def test_the_design_is_a_latin_hypercube_of_the_size_asked_for():
    trials = gpbo.Study({"a": (0, 7), "b": (0, 7)}, strategy=gpbo.GPBO(initial=7)).ask(7)
    for name in "ab":
        assert sorted(int(trial.params[name]) for trial in trials) == list(range(7))


def test_a_short_name_is_the_same_as_its_object():
    strategy = gpbo.GPBO(acquisition="ts", sampling=gpbo.HRMS(locations=2, repeats=4))
    by_object, by_name = (gpbo.minimize(Forrester(), budget=20, strategy=s) for s in (strategy, "ts/hrms2x4"))
    assert by_object.trials == by_name.trials


@pytest.mark.parametrize(
    "option",
    [{"beta": 0.2}, {"ard": False}, {"laplace": False}, {"priors": gpbo.Priors(length_scale=gpbo.Uniform(0.02, 0.05))}],
)
def test_each_option_reaches_the_search(option):
    usual, changed = (gpbo.minimize(Ackley(2), budget=16, strategy=gpbo.GPBO(**given)) for given in ({}, option))
    assert [trial.params for trial in usual.trials] != [trial.params for trial in changed.trials]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"acquisition": "lcb"}, "did you mean 'ucb'"),
        ({"sampling": "hrms"}, "sampling must be gpbo.SS"),
        ({"initial": 0}, "initial must be at least 1"),
        ({"beta": -1}, "beta must be above 0"),
        ({"priors": gpbo.Uniform(1, 2)}, "priors must be gpbo.Priors"),
    ],
)
def test_a_wrong_option_is_named(option, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gpbo.GPBO(**option)


def regrets(simulator, strategy, budget, seeds):
    results = (gpbo.minimize(simulator, budget=budget, seed=seed, strategy=strategy) for seed in range(seeds))
    return np.array([simulator.expected(result.params) - simulator.expected(simulator.optimum) for result in results])


@pytest.mark.parametrize("strategy", ["ei/hrms3x3", "ucb/hrms3x3", "ts/hrms3x3", "auto"])
def test_runs_on_noisy_forrester_end_at_the_bottom_of_the_deep_valley(strategy):
    # The noise is 2, and the shallow valley's bottom lies 5 above the deep one's.
    found = regrets(Forrester(), strategy, budget=60, seeds=3)
    assert found.max() < 2 and np.median(found) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("strategy, summary", [("ucb/hrms3x3", np.min), ("auto", np.median)])
def test_runs_on_noisy_ackley_go_far_down_its_funnel(strategy, summary):
    # The plateau lies at 21, and less than a 300th of the space below 9. HRMS often misses the funnel.
    assert summary(regrets(Ackley(), strategy, budget=200, seeds=3)) < 9
