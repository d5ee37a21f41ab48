import math

import numpy as np
import pytest

import gpbo
from gpbo.study.stored import stored_result

SQUARE = {"x": (0, 1), "y": (0, 1)}


def result_of(function, space, count=50, noise=0.002, **options):
    """Runs all over the space, and at the settings in `also`."""
    also, rng = options.pop("also", []), np.random.default_rng(0)
    design = gpbo.Study(space, strategy="random", constraints=options.get("constraints"))
    study = gpbo.Study(space, **{"strategy": "random"} | options)
    for params in [trial.params for trial in design.ask(count)] + also * 3:
        outcome = function(params)
        if isinstance(outcome, dict):
            study.add(params, {name: value + noise * rng.normal() for name, value in outcome.items()})
        else:
            study.add(params, outcome and outcome + noise * rng.normal())
    return study.result()


def bowl(params):
    return 1 + 4 * (params["x"] - 0.4) ** 2 + (params["y"] - 0.5) ** 2


BEST = [{"x": 0.4, "y": 0.5}]


@pytest.mark.parametrize("factor, offset", [(1, 0), (-1, 0), (1e-9, 0), (1, 1e8)])
def test_the_ranges_of_a_bowl_are_those_of_its_formula(factor, offset):
    direction = "minimize" if factor > 0 else "maximize"
    result = result_of(lambda p: offset + factor * bowl(p), SQUARE, 50, 0.002 * factor, direction=direction, also=BEST)
    ranges = result.ranges(within=0.09 * abs(factor))
    assert ranges == {"x": pytest.approx((0.25, 0.55), abs=0.02), "y": pytest.approx((0.2, 0.8), abs=0.04)}
    assert result.ranges(within=2 * abs(factor)) == SQUARE
    assert result.ranges() == result.ranges(within=(result.interval[1] - result.interval[0]) / 2)


def test_a_range_ends_at_the_first_rise_though_a_second_valley_is_as_deep():
    result = result_of(lambda p: 2 + math.cos(4 * math.pi * p["x"]), {"x": (0, 1)}, 30)
    low, high = result.ranges(within=0.5)["x"]
    assert high - low == pytest.approx(1 / 6, abs=0.01)


def test_each_kind_of_parameter_gets_values_that_it_can_take():
    space = {
        "rate": gpbo.Real(1e-4, 1, log=True),
        "green": gpbo.Int(10, 80, step=5),
        "gain": gpbo.Real(0, 1, step=0.05),
        "mode": gpbo.Choice(["a", "b", "c"]),
        "gap": gpbo.Real(1, 6, when="mode == 'c'"),
        "red": gpbo.Derived("90 - green"),
        "days": 7,
    }

    def simulate(p):
        bowl = (math.log10(p["rate"]) + 2) ** 2 + ((p["green"] - 40) / 17) ** 2 + ((p["gain"] - 0.5) / 0.17) ** 2
        return 1 + bowl + {"a": 0, "b": 0.3, "c": 4}[p["mode"]]

    best = {"rate": 0.01, "green": 40, "gain": 0.5, "mode": "a"}
    ranges = result_of(simulate, space, 110, also=[best]).ranges(within=1)
    assert ranges.pop("rate") == pytest.approx((0.001, 0.1), rel=0.2)
    assert ranges == {"green": (25, 55), "gain": (0.35, 0.65), "mode": ["a", "b"], "gap": None}
    assert all(type(end) is int for end in ranges["green"])


@pytest.mark.parametrize("constraint", ["x + y <= 0.95", lambda p: p["x"] + p["y"] <= 0.95])
def test_a_range_stops_at_a_constraint_and_so_does_its_rounded_text(constraint):
    result = result_of(lambda p: 1 + bowl(p) / 100, SQUARE, 30, 0.01, constraints=[constraint])
    low, high = result.ranges(within=1)["x"]
    assert low == 0 and high == pytest.approx(0.95 - result.params["y"], abs=1e-4)
    line = next(line for line in repr(result).splitlines() if line.startswith("      x  "))
    assert float(line.split()[3]) <= result.ranges()["x"][1] <= high


def test_under_an_equality_the_others_give_way():
    shares, best = dict.fromkeys("abc", (0, 1)), {"a": 0.4, "b": 0.3, "c": 0.3}
    squares = lambda p: 1 + sum((p[name] - best[name]) ** 2 for name in best)  # noqa: E731
    result = result_of(squares, shares, 40, 0.0005, constraints=["a + b + c == 1"], also=[best])
    # A move of d takes d / 2 from each of the others, and costs 1.5 d².
    assert result.ranges(within=0.06)["a"] == pytest.approx((0.2, 0.6), abs=0.015)


def test_a_range_stops_short_of_a_limit():
    def simulate(params):
        return {"cost": bowl(params), "load": params["x"]}

    result = result_of(simulate, SQUARE, objective="cost", require=["load <= 0.47"], strategy="auto", also=BEST)
    low, high = result.ranges(within=0.09)["x"]
    assert low == pytest.approx(0.25, abs=0.02) and 0.46 < high < 0.47


def test_a_range_keeps_out_of_where_runs_fail():
    result = result_of(lambda p: 1 + p["y"] if p["x"] < 0.6 else None, SQUARE, 60)
    assert 0.5 < result.ranges(within=1)["x"][1] < 0.7


def test_a_trade_offs_ranges_keep_every_objective_close_to_the_knees():
    def simulate(params):
        return {"cost": params["x"] + params["y"], "served": params["x"]}

    result = result_of(simulate, SQUARE, 30, minimize=["cost"], maximize=["served"], strategy="auto")
    low, high = np.subtract(result.ranges({"cost": 0.1, "served": 0.05})["x"], result.params["x"])
    assert (low, high) == pytest.approx((-0.05, 0.1), abs=0.01)
    with pytest.raises(TypeError, match="dict by objective"):
        result.ranges(0.1)
    with pytest.raises(ValueError, match="no single best"):
        _ = result.regret_bound


@pytest.mark.parametrize("within", [-1, math.nan, "a lot"])
def test_a_bad_tolerance_is_named(within):
    with pytest.raises((ValueError, TypeError), match="within"):
        result_of(bowl, SQUARE, 5).ranges(within)


def test_a_stored_study_says_that_its_ranges_lack_the_constraints_that_are_functions(tmp_path):
    result_of(bowl, SQUARE, 15, constraints=lambda p: p["x"] > 0.2, path=tmp_path / "s.db")
    assert "constraints that are functions are not counted" in repr(stored_result(tmp_path / "s.db"))


@pytest.mark.parametrize("spread", [0.1, 0.5])
def test_ranges_beside_a_queues_saturation_lose_no_more_than_they_say(spread):
    def cost(x):
        return 100 * x + 5 / max(x - 0.4, 0.005)

    held = 0
    for seed in range(10):
        study, rng = gpbo.Study({"x": (0, 1)}), np.random.default_rng(seed)
        for x in np.append(rng.random(15), rng.uniform(0.5, 0.8, 20)):
            study.add({"x": x}, 100 * x + (cost(x) - 100 * x) * rng.gamma(spread**-2, spread**2))
        result = study.result()
        low, high = result.ranges(within=8)["x"]
        held += low < high and max(cost(low), cost(high)) <= cost(result.params["x"]) + 8
    assert held >= 9
