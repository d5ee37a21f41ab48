import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

import gpbo
from gpbo.study.reading.shortfall import tail_sentences

TWO = {"n": gpbo.Int(0, 1)}


def result_of(outcome, count, **options):
    """The runs at each setting get evenly spread quantiles of their noise, so that their mean is the true one."""
    study = gpbo.Study(TWO, **options)
    for share in np.random.default_rng(0).permutation((np.arange(count) + 0.5) / count):
        for n in (0, 1):
            study.add({"n": n}, outcome(n, share))
    return study.result()


def more_runs(text):
    return int(re.search(r"About (\d+) more runs", text)[1])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_runs_that_would_show_a_limit_do_about_show_it(sign):
    def outcome(n, share):
        return {"cost": n + share, "load": sign * (5 + 9 * n + ndtri(share))}

    options = {"objective": "cost", "require": ["load <= 5.25" if sign > 0 else "load >= -5.25"]}
    early = result_of(outcome, 20, **options)
    count = 20 + more_runs(str(early)) // 2
    assert not early.meets_limits and not result_of(outcome, count // 3, **options).meets_limits
    assert result_of(outcome, round(1.5 * count), **options).meets_limits


def test_an_interval_from_the_model_alone_goes_on_narrowing_as_runs_are_added():
    for count in (50, 200, 800):
        low, high = result_of(lambda n, share: 9 * n + ndtri(share), count).interval
        assert low < 0 < high < low + 3 * 2 * 1.96 / np.sqrt(count)  # three times Student's at most


def test_no_number_of_runs_is_promised_for_a_limit_that_the_estimate_breaks():
    result = result_of(lambda n, share: {"cost": n, "load": 5 + share}, 20, objective="cost", require=["load <= 4"])
    assert "more runs" not in str(result) and "Loosen a limit" in str(result)


@pytest.mark.parametrize("sign, optimise, tail", [(1, gpbo.minimize, "high"), (-1, gpbo.maximize, "low")])
def test_an_interval_that_leans_to_a_rare_cost_says_so_and_how_many_runs_would_tell(sign, optimise, tail):
    def simulate(params, seed):
        return sign * (100 + params["x"] + 0.1 * np.random.default_rng(seed).normal() + 30 * (next(runs) == 7))

    found = []
    for seed in range(4):
        runs = iter(range(40))
        found += tail_sentences(optimise(simulate, {"x": (0, 1)}, budget=40, seed=seed))
    assert len(found) >= 2 and all(f"rare {tail} values" in line and more_runs(line) >= 2 for line in found)


def test_an_interval_that_is_lopsided_only_as_it_stops_at_zero_has_no_tail():
    result = result_of(lambda n, share: 9 * n + share, 10)
    cut = replace(result, interval=(result.value - 0.001, result.interval[1]))
    assert not tail_sentences(result) and not tail_sentences(cut)
