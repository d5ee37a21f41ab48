"""Whole searches with the default settings: awkward spaces and outcomes, the answer, and the ways of running."""

import random
from collections import Counter

import numpy as np
import pytest

import gpbo
from gpbo.strategies.perturbation.answer import checked_course


def cube(dim):
    return {f"x{i}": (0, 1) for i in range(dim)}


def vector(params):
    return np.fromiter(params.values(), float)


def bowl(params):
    """1 in the middle of the cube, and 0 at its optimum."""
    return float(np.mean(np.square(vector(params) - 0.3))) / 0.04


def noisy(function, deviation):
    return lambda params, seed: function(params) + random.Random(hash((seed, *params.values()))).gauss(0, deviation)


def search(simulate, space, budget=2000, strategy="rspsa", **options):
    return gpbo.minimize(simulate, space, budget=budget, strategy=strategy, **options)


def pairs_of(result):
    """Without probes, the searching runs come in pairs."""
    runs = [trial for trial in result.trials if trial.role == "search"]
    return list(zip(runs[::2], runs[1::2], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["rspsa", "spsa"])
def test_it_closes_nearly_all_of_the_gap_on_a_noisy_bowl_of_a_hundred_parameters(strategy):
    result = search(noisy(bowl, 0.1), cube(100), 6000, strategy, start=dict.fromkeys(cube(100), 0.5))
    assert bowl(result.params) < 0.02
    assert result.gain.established and result.gain.value == pytest.approx(1, abs=0.05)


def test_it_raises_a_win_rate_and_keeps_the_interval_within_0_and_1():
    def wins(params, seed):
        return random.Random(hash((seed, *params.values()))).random() < np.exp(-1.5 * bowl(params))

    result = gpbo.maximize(wins, cube(10), budget=3000, strategy="rspsa")
    assert bowl(result.params) < 0.1
    assert 0.7 < result.interval[0] <= result.value <= result.interval[1] <= 1


def test_perturbations_narrow_where_the_outcome_is_lopsided():
    def lopsided(params):  # a width of 0.25 would put each optimum 0.1 too low
        x = 10 * (vector(params) - 0.4)
        return float(np.mean(np.exp(x) - x))

    assert vector(search(noisy(lopsided, 0.003), cube(20), 4000).params) == pytest.approx(0.4, abs=0.015)


def test_it_finds_a_narrow_valley_near_start_in_a_wide_space():
    def valley(params):
        return -float(np.exp(-np.mean(np.square(vector(params) - 0.51)) / 0.02**2))

    assert valley(search(noisy(valley, 0.01), cube(20), start=dict.fromkeys(cube(20), 0.5)).params) < -0.98


def test_optima_near_a_bound_do_not_drift_to_it_and_those_beyond_it_reach_it():
    optimum = np.array([-0.3, 0.02, 0.06, 0.1, 0.5, 0.96, 1.3])
    found = vector(search(noisy(lambda p: np.square(vector(p) - optimum).sum(), 0.003), cube(7), 4000).params)
    assert found[1:-1] == pytest.approx(optimum[1:-1], abs=0.008)
    assert (found[0], found[-1]) == (0, 1)


MIXED = {
    "flag": gpbo.Int(0, 1),
    "lanes": gpbo.Int(1, 8),
    "depth": gpbo.Int(1, 1000, log=True),
    "rate": gpbo.Real(1e-5, 1, log=True),
    "share": (0, 1),
    "speed": (0, 10_000),
}


def mixed(params):
    gaps = [params["lanes"] / 8 - 1, np.log(params["depth"] / 3) / 7, np.log10(params["rate"] / 1e-4) / 5]
    return np.square([*gaps, params["share"] - 0.2, params["speed"] / 1e4 - 0.7]).sum() - 0.1 * params["flag"]


def test_whole_numbers_log_scales_and_unlike_ranges_mix():
    best = {"flag": 1, "lanes": 8, "depth": 3, "rate": 1e-4, "share": 0.2, "speed": 7000}
    assert search(noisy(mixed, 0.003), MIXED).params == pytest.approx(best, rel=0.07)


def test_the_two_sides_differ_in_every_whole_number_however_small_the_perturbation():
    pairs = pairs_of(search(noisy(mixed, 0.003), MIXED, 600, gpbo.RSPSA(perturbation=1e-4)))
    assert all(a.params[name] != b.params[name] for a, b in pairs for name in ("flag", "lanes", "depth"))


def test_it_slides_along_a_constraint_that_it_never_breaks():
    optimum = np.linspace(0.4, 0.9, 6)  # 0.15 less of each is the best that is allowed
    simulate = noisy(lambda p: np.square(vector(p) - optimum).sum(), 0.01)
    result = search(simulate, cube(6), constraints=lambda p: sum(p.values()) <= 3, start=dict.fromkeys(cube(6), 0.45))
    assert max(sum(trial.params.values()) for trial in result.trials) <= 3
    assert vector(result.params) == pytest.approx(optimum - 0.15, abs=0.07)


@pytest.mark.parametrize("strategy", ["rspsa", "spsa"])
@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_the_scale_of_the_outcome_changes_nothing(strategy, scale):
    simulate = noisy(bowl, 0.1)
    scaled = search(lambda params, seed: scale * simulate(params, seed), cube(5), 500, strategy)
    assert scaled.params == search(simulate, cube(5), 500, strategy).params


def test_it_survives_wild_outliers_and_tells_of_them():
    simulate, rng = noisy(bowl, 0.1), random.Random(0)
    result = search(lambda params, seed: simulate(params, seed) + 1e6 * (rng.random() < 0.01), cube(20))
    assert bowl(result.params) < 0.02
    assert "Outliers" in str(result)


def test_it_learns_to_keep_out_of_a_region_that_fails():
    simulate = noisy(bowl, 0.05)
    result = search(lambda params, seed: simulate(params, seed) if min(params.values()) > 0.22 else None, cube(20))
    assert bowl(result.params) < 0.1
    assert sum(trial.status == "failed" for trial in result.trials[1500:]) < 200


def test_without_noise_it_says_so_and_wastes_no_runs_on_repeats():
    result = search(bowl, cube(20))
    assert "no noise" in str(result) and result.interval == (result.value, result.value)
    assert bowl(result.params) < 1e-4
    assert len({tuple(trial.params.values()) for trial in result.trials}) > 1980


def test_a_start_on_a_cap_does_not_pass_for_a_simulator_without_noise():
    simulate = noisy(bowl, 0.02)
    result = search(lambda params, seed: min(simulate(params, seed), 0.87654321), cube(3))
    assert "no noise" not in str(result) and result.interval[0] < result.interval[1] < 0.1


def test_the_answer_is_confirmed_on_fresh_seeds_that_start_shares():
    start = dict.fromkeys(cube(10), 0.5)
    result = search(noisy(bowl, 0.1), cube(10), start=start)
    confirming = [trial for trial in result.trials if trial.role == "confirm"]
    at_best, at_start = ([t for t in confirming if t.params == params] for params in (result.params, start))
    assert len(at_best) >= 50 and {t.seed for t in at_start} <= {t.seed for t in at_best}
    assert not {t.seed for t in confirming} & {t.seed for t in result.trials if t.role != "confirm"}
    assert result.value == pytest.approx(np.mean([t.value for t in at_best]))


@pytest.mark.slow
def test_the_intervals_hold_the_true_value_and_the_true_gain():
    start = dict.fromkeys(cube(3), 0.5)
    results = [search(noisy(bowl, 0.5), cube(3), 120, start=start, seed=seed) for seed in range(100)]
    assert 88 <= sum(r.interval[0] <= bowl(r.params) <= r.interval[1] for r in results) < 100
    assert 88 <= sum(r.gain.interval[0] <= 1 - bowl(r.params) <= r.gain.interval[1] for r in results) < 100


def test_a_search_that_ends_worse_than_start_recommends_start():
    start, reckless = dict.fromkeys(cube(10), 0.3), gpbo.RSPSA(plain=True, delta0=0.2, delta_min=0.2, perturbations=1)
    result = search(noisy(bowl, 0.1), cube(10), 300, reckless, start=start)
    assert result.params == start and not result.gain.established
    assert "worse than the start setting" in str(result)


def test_an_unfinished_study_answers_from_its_latest_check_and_says_so():
    study, simulate = gpbo.Study(cube(10), strategy="rspsa"), noisy(bowl, 0.05)
    for _ in range(1000):
        (trial,) = study.ask()
        study.tell(trial, simulate(trial.params, trial.seed))
    result = study.result()
    assert bowl(result.params) < 0.05 and "where the search last stood" in str(result)


def test_the_course_runs_from_start_to_the_answer_with_the_outcomes_on_the_way():
    result = search(noisy(bowl, 0.02), cube(10))
    runs, points, values, _ = checked_course(result.evidence.history)
    assert len(runs) > 10 and np.all(np.diff(runs) > 0) and runs[-1] == 2000
    assert points[0] == pytest.approx(0.5) and points[-1] == pytest.approx(vector(result.params))
    assert values == pytest.approx([bowl(dict(enumerate(point))) for point in points], abs=0.05)


def test_the_surrogate_of_a_large_study_knows_the_answer_from_the_start():
    result = search(noisy(bowl, 0.1), cube(50))
    means, _ = result.surrogate.predict([result.params, dict.fromkeys(cube(50), 0.5)])
    assert means == pytest.approx([bowl(result.params), 1], abs=0.15)


def tilted(params, seed, antithetic=False):
    """A seed tilts the bowl, which sharing it cannot cancel. A mirror tilts it back."""
    tilt = random.Random(seed).gauss(0, 3) * (-1 if antithetic else 1) * (params["x0"] + params["x1"] - 0.6)
    return noisy(bowl, 0.02)(params, seed) + tilt


def test_mirrored_pairs_are_kept_where_they_help_and_their_gain_is_reported():
    mirrored, single = (search(tilted, cube(10), strategy=gpbo.RSPSA(antithetic=flag)) for flag in (None, False))
    assert mirrored.variance_reduction["antithetic pairs"] > 10
    assert bowl(mirrored.params) < bowl(single.params) / 3
    assert not any(trial.antithetic for trial in single.trials)


def test_mirrored_pairs_are_dropped_where_a_mirror_only_repeats_its_twin():
    result = search(lambda params, seed, antithetic: tilted(params, seed), cube(10))
    assert 0 < sum(trial.antithetic for trial in result.trials) < 250


def test_controls_take_their_luck_out_of_the_search_and_of_the_interval():
    def simulate(params, seed):
        weather = noisy(lambda _: 5.0, 1.0)(params, seed + 1)
        return {"cost": noisy(bowl, 0.1)(params, seed) + weather - 5, "weather": weather}

    helped, alone = (search(simulate, cube(10), objective="cost", controls=known) for known in ({"weather": 5}, None))
    assert helped.variance_reduction["control variates"] == pytest.approx(101, rel=0.4)
    assert bowl(helped.params) < bowl(alone.params) / 5
    assert np.ptp(helped.interval) < np.ptp(alone.interval) / 5


def test_seeds_on_which_the_sides_differed_are_reused_but_not_for_long():
    strategy = gpbo.RSPSA(perturbation=0.1, perturbations=20, reuse=0.5)
    pairs = pairs_of(search(lambda params, seed: bowl(params) * (seed % 5 == 0), cube(10), strategy=strategy))
    uses = Counter(first.seed for first, _ in pairs)
    assert all(seed % 5 == 0 for seed, count in uses.items() if count > 1)
    assert np.mean([first.value != second.value for first, second in pairs[200:]]) == pytest.approx(0.6, abs=0.06)
    assert max(uses.values()) < 15


@pytest.mark.slow
@pytest.mark.parametrize("strategy", [gpbo.RSPSA(reuse=0.5), gpbo.SPSA(momentum=0.5)], ids=["rspsa", "spsa"])
def test_an_interrupted_study_continues_identically(tmp_path, strategy):
    def run(counts, path):
        for count in counts:
            study = gpbo.Study(cube(5), budget=400, strategy=strategy, antithetic=True, path=path)
            for _ in range(count):
                (trial,) = study.ask()
                study.tell(trial, tilted(trial.params, trial.seed, trial.antithetic))
        return study.result()

    broken, whole = run([2, 9, 130, 150, 99, 10], tmp_path / "study.db"), run([400], None)
    assert broken.trials == whole.trials and str(broken) == str(whole)


def test_late_outcomes_and_runs_added_in_between_do_not_mix_up_the_pairs():
    study, simulate = gpbo.Study(cube(10), budget=2000, strategy="rspsa", workers=7), noisy(bowl, 0.05)
    running, rng = study.ask(7), random.Random(0)
    while running:
        trial = running.pop(rng.randrange(len(running)))
        study.tell(trial, simulate(trial.params, trial.seed))
        if trial.id % 50 == 0:
            study.add(dict.fromkeys(cube(10), 0.9), 9.0)
        running += study.ask()
    assert bowl(study.result().params) < 0.01


def test_a_larger_budget_goes_on_from_the_earlier_answer(tmp_path):
    first, second = (search(noisy(bowl, 0.02), cube(20), budget, path=tmp_path / "study.db") for budget in (150, 700))
    assert second.trials[:150] == first.trials and bowl(second.params) < bowl(first.params) / 4


@pytest.mark.parametrize("strategy", ["rspsa", "spsa", "rfdsa", "fdsa"])
def test_a_choice_is_refused_by_name(strategy):
    with pytest.raises(ValueError, match=f"{strategy} follows slopes, and the choice 'mode'"):
        gpbo.Study({"x": (0, 1), "mode": gpbo.Choice(["a", "b"])}, strategy=strategy)


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        (gpbo.RSPSA, {"eta_plus": 0.9}, "eta_plus must be at least 1"),
        (gpbo.RSPSA, {"eta_minus": 1.2}, "eta_minus must be at most 1"),
        (gpbo.RSPSA, {"delta0": 0.5, "delta_max": 0.1}, "order"),
        (gpbo.RSPSA, {"delta0": 50}, "share of each parameter's range"),
        (gpbo.RSPSA, {"rho": 2, "perturbation": 0.1}, "give one"),
        (gpbo.RSPSA, {"perturbations": 0}, "perturbations must be at least 1"),
        (gpbo.RSPSA, {"reuse": 0.5, "shared_seeds": False}, "one seed"),
        (gpbo.RSPSA, {"antithetic": True}, "keyword `antithetic`"),
        (gpbo.SPSA, {"momentum": 1}, "momentum"),
        (gpbo.SPSA, {"gain": -1}, "gain must be above 0"),
    ],
)
def test_bad_options_are_refused_with_their_cause(kind, options, cause):
    with pytest.raises(ValueError, match=cause):
        gpbo.Study(cube(2), strategy=kind(**options))
