"""Runs that tie, break down rarely or have long tails. Each test counts over seeds, with room for chance."""

import numpy as np
import pytest
from scipy import stats

import gpbo
from gpbo.inference.outcomes import is_noiseless
from gpbo.strategies.history import OK
from gpbo.strategies.penalties import penalised
from gpbo.surrogate.observations import pooled_sems

LINE = {"x": (0, 1)}


def shared(seed):
    return np.random.default_rng(seed)


def own(params, seed):
    return np.random.default_rng([seed, *np.array(list(params.values()), dtype=float).view(np.uint32)])


def runs_of(points, values):
    runs = np.zeros(
        len(values), [("point", float, 1), ("value", float), ("sem", float), ("seed", int), ("status", int)]
    )
    runs["point"][:, 0], runs["value"], runs["sem"], runs["status"] = points, values, np.nan, OK
    runs["seed"] = np.arange(len(values))
    return runs


def limited(simulate, require, seeds, budget=60):
    return [
        gpbo.minimize(simulate, LINE, objective="cost", require=require, budget=budget, seed=s) for s in range(seeds)
    ]


def test_ties_at_one_setting_do_not_show_that_there_is_no_noise_and_one_difference_takes_the_verdict_back():
    points, values = np.linspace(0, 1, 10), np.pi + np.sqrt(np.arange(10))
    assert not is_noiseless(runs_of([*points, *[0.0] * 30], [*values, *[values[0]] * 30]))
    assert is_noiseless(runs_of([*points, 0.0, 1.0], [*values, values[0], values[-1]]))
    assert not is_noiseless(runs_of([*points, 0.0, 1.0, 1.0], [*values, values[0], values[-1], 0.0]))


def test_a_huge_constant_is_a_cost_once_a_setting_has_given_an_ordinary_outcome_too():
    points, values = np.linspace(0, 1, 12), np.append(np.linspace(1, 2, 9), [1000.0] * 3)
    assert penalised(runs_of([*points, 1.0], [*values, 1000.0])).sum() == 4
    assert not penalised(runs_of([*points, 1.0], [*values, 1.5])).any()


def test_errors_that_rise_with_the_outcome_are_pooled_and_those_of_another_kind_are_not():
    rng = shared(0)
    draws, points = rng.exponential(size=(2000, 5)), rng.random((2000, 1))
    sems = stats.sem(draws, axis=1)
    assert np.average(draws.mean(axis=1), weights=sems**-2) < 0.7
    assert np.average(draws.mean(axis=1), weights=pooled_sems(points, sems) ** -2) == pytest.approx(1, abs=0.06)
    assert pooled_sems(points[:4], np.array([0.1, 30, np.nan, 0.1])) == pytest.approx(
        [0.1, 30, np.nan, 0.1], nan_ok=True
    )


@pytest.mark.slow
def test_a_newsvendor_whose_runs_mostly_tie_is_not_taken_to_be_without_noise():
    def cost(params, seed):
        return params["cap"] + 20 * max(shared(seed).gamma(6, 8) - params["cap"], 0)

    results = [gpbo.minimize(cost, {"cap": (0, 200)}, budget=50, seed=seed) for seed in range(10)]
    caps = np.array([result.params["cap"] for result in results])
    truths = caps + 20 * (48 * stats.gamma.sf(caps, 7, scale=8) - caps * stats.gamma.sf(caps, 6, scale=8))
    assert sum("no noise" in str(result) for result in results) <= 1 and np.median(truths) < 120  # the best is 97
    assert sum(r.interval[0] <= truth <= r.interval[1] for r, truth in zip(results, truths, strict=True)) >= 7


@pytest.mark.slow
def test_common_breakdowns_are_noise_although_they_surprise_no_model():
    def cost(params, seed):
        return (params["x"] - 0.3) ** 2 + (1 + params["x"]) * (shared(seed).random() < 0.3)

    assert sum("no noise" in str(gpbo.minimize(cost, LINE, budget=30, seed=seed)) for seed in range(30)) <= 1


@pytest.mark.slow
def test_shortages_seen_only_far_away_widen_the_interval_where_all_runs_tie():
    def simulate(params, seed):
        level = 0.3 + 2.5 * params["x"] ** 2
        return level / 2 + 2 * max(level - 2 + own(params, seed).normal(), 0)

    results = [gpbo.minimize(simulate, LINE, budget=50, seed=seed) for seed in range(6)]
    # At the quiet end one run in 22 has a shortage, which adds 0.037 to the mean.
    assert sum(result.interval[1] > 0.187 for result in results) >= 5


def test_a_run_far_out_widens_the_interval_and_is_asked_for_again_until_a_repeat_has_told_what_it_is():
    def width(repeat):
        study, rng = gpbo.Study(LINE, budget=61), np.random.default_rng(0)
        for x in rng.random(58):
            study.add({"x": x}, 8 * (x - 0.5) ** 2 + 0.1 * rng.normal())
        study.add({"x": 0.6}, 200.0)
        study.add({"x": 0.2} if repeat is None else {"x": 0.6}, repeat or 0.7)
        evidence = study.result().evidence
        estimator = evidence.of(evidence.problem.quantities[0][0]).estimator
        return np.ptp(estimator.modelled(np.array([0.5])).interval()), estimator.unexplained(np.array([0.5]))

    (alone, asked), (by_chance, asked_again) = width(None), width(0.1)
    assert asked.round(6).tolist() == [[0.6]] and not len(asked_again)
    assert min(alone, by_chance) > 5


@pytest.mark.slow
def test_breakdowns_on_shared_seeds_are_not_explained_away_as_bad_seeds():
    def simulate(params, seed):
        rng = shared(seed)
        return 10 - 8 * params["x"] + 0.1 * rng.normal() + 150 * (rng.random() < 0.01 + 0.25 * params["x"] ** 2)

    # The mean is least at 0.11. Without its breakdowns it falls all the way to 1, where it is 41 against 11.
    found = [gpbo.minimize(simulate, LINE, budget=150, seed=seed).params["x"] for seed in range(12)]
    assert np.mean(found) < 0.52


def test_breakdowns_count_in_the_cost_and_in_the_limit():
    def simulate(params, seed):
        broke = shared(seed).random() < 0.01 + 0.29 * params["x"]
        return {"cost": 10 - 5 * params["x"] + 1000 * broke, "broke": float(broke)}

    results = limited(simulate, "chance(broke > 0) <= 0.1", 6, budget=100)
    assert sum(result.meets_limits and result.params["x"] > 0.31 for result in results) <= 1
    assert np.median([result.params["x"] for result in results]) < 0.31


@pytest.mark.slow
@pytest.mark.parametrize(
    ("metric", "bound", "least_x"),
    [
        (lambda x, rng: 1.25 - x + 5 * (rng.random() < 0.05), 1, 0.5),
        (lambda x, rng: 250.0 * (rng.random() < 0.06), 5, np.inf),
        (lambda x, rng: max(0, rng.normal(1 - 3 * x, 1)), 0.02, 0.888),
        (lambda x, rng: (2 - 1.5 * x) * rng.lognormal(-0.72, 1.2), 1.4, 0.4),
    ],
    ids=["spikes", "rare loss", "tied", "long-tailed"],
)
def test_a_limit_on_an_awkward_metric_is_seldom_claimed_falsely(metric, bound, least_x):
    results = limited(lambda p, seed: {"cost": p["x"], "m": metric(p["x"], shared(seed))}, f"m <= {bound}", 6)
    assert sum(result.meets_limits and result.params["x"] < least_x for result in results) <= 1


@pytest.mark.slow
def test_spikes_that_come_after_a_run_of_ties_are_noise_and_the_answer_keeps_a_margin_for_them():
    def simulate(params, seed):
        x, y = params.values()
        return {"cost": 3 - x - y, "m": 0.2 + x**2 + y + 4 * (shared(seed).random() < 0.06)}

    space = {"x": (0, 1), "y": (0, 1)}
    results = [
        gpbo.minimize(simulate, space, objective="cost", require="m <= 1.5", budget=130, seed=s) for s in range(5)
    ]
    assert sum(0.44 + each.params["x"] ** 2 + each.params["y"] <= 1.5 for each in results) >= 4
    assert all(any(trial.role == "confirm" for trial in each.trials) for each in results)


def test_the_model_never_overrules_fresh_runs_that_average_the_limit():
    study, turns = gpbo.Study(LINE, objective="x", require="wait <= 20", budget=60), {}
    while trials := study.ask():
        (trial,) = trials
        wait = 26 - 16 * trial.params["x"] + own(trial.params, trial.seed).normal()
        if trial.role == "confirm":
            wait = 20 + (-1) ** (turn := turns.get(trial.params["x"], 0))
            turns[trial.params["x"]] = turn + 1
        study.tell(trial, {"wait": wait})
    result = study.result()
    assert not (result.meets_limits and result.params["x"] in turns)


@pytest.mark.slow
def test_a_start_whose_every_run_is_worse_gives_an_established_gain_although_it_is_far_noisier():
    def simulate(params, seed):
        overload = max(0.3 - params["x"], 0)
        return 20 + 5 * params["x"] + 100 * overload + own(params, seed).gamma(3, 2 + 80 * overload)

    results = [gpbo.minimize(simulate, LINE, start={"x": 0.1}, budget=130, seed=seed) for seed in range(5)]
    assert sum(result.gain.established for result in results) >= 4


@pytest.mark.slow
def test_what_a_few_choices_share_on_a_seed_is_found():
    def simulate(params, seed):
        return 0.4 * params["plan"] + 2 * shared(seed).normal() + 1.4 * own(params, seed).normal()

    results = [gpbo.minimize(simulate, {"plan": gpbo.Choice(range(8))}, budget=400, seed=seed) for seed in range(5)]
    assert np.median([result.variance_reduction["shared seeds"] for result in results]) == pytest.approx(3, rel=0.3)
    assert sum(result.params["plan"] == 0 for result in results) >= 3


@pytest.mark.slow
def test_a_simulator_that_reports_skewed_errors_gets_its_plain_mean():
    def simulate(params, seed):
        draws = own(params, seed).exponential(1 + 4 * (params["x"] - 0.3) ** 2, 5)
        return gpbo.Estimate(draws.mean(), stats.sem(draws))

    results = [gpbo.minimize(simulate, LINE, budget=100, seed=seed) for seed in range(8)]
    truths = np.array([1 + 4 * (result.params["x"] - 0.3) ** 2 for result in results])
    assert np.mean([result.value for result in results] / truths) == pytest.approx(1, abs=0.17)
    assert np.mean([r.surrogate.predict([r.params])[0][0] for r in results] / truths) == pytest.approx(1, abs=0.12)


@pytest.mark.slow
def test_the_interval_holds_on_a_budget_of_six():
    def height(params):
        return 10 * (params["x"] - 0.3) ** 2 + 5 * (params["y"] - 0.6) ** 2

    space = {"x": (0, 1), "y": (0, 1)}
    results = [
        gpbo.minimize(lambda p, seed: height(p) + own(p, seed).normal(), space, budget=6, seed=s) for s in range(40)
    ]
    assert sum(result.interval[0] < height(result.params) < result.interval[1] for result in results) >= 34


@pytest.mark.slow
@pytest.mark.parametrize("rows", [2000, 8000])
def test_merging_many_runs_leaves_the_model_unbiased_near_the_answer(rows):
    rng, space = shared(rows), {f"x{i}": (0, 1) for i in range(6)}
    study = gpbo.Study(space, objective="cost", require="heat <= 0.95")

    def means(x):
        return {"cost": 3 * np.sum((x - 0.65) ** 2), "heat": 0.3 + 1.6 * np.mean(x**2)}

    for x in rng.random((rows, 6)):
        study.add(dict(zip(space, x, strict=True)), {name: rng.normal(mean, 0.05) for name, mean in means(x).items()})
    result = study.result()
    truths = means(np.array(list(result.params.values())))
    assert result.meets_limits and truths["heat"] <= 0.96
    for name, truth in truths.items():
        low, high = result.metrics[name].interval
        assert low - 0.015 < truth < high + 0.015


@pytest.mark.slow
def test_a_queue_is_not_run_at_its_saturation_where_most_runs_flatter_it():
    def simulate(params, seed):
        return 100 * params["rate"] + own(params, seed).exponential(1 / (params["rate"] - 1))

    rates = [gpbo.minimize(simulate, {"rate": (1.01, 2)}, budget=80, seed=seed).params["rate"] for seed in range(6)]
    assert sum(1.04 < rate < 1.25 for rate in rates) >= 4  # the best is 1.1
