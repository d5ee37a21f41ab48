import math
from itertools import combinations

import numpy as np
import pytest

import gpbo

# Matplotlib would fail on the first as a formula, and a browser would run the second.
FORMULA, SCRIPT = r"$\broken{$", "<script>alert(1)</script>"


def noise(seed):
    return np.random.default_rng(seed).normal()


def shown_labels(figure):
    labels = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for ax in figure.axes:
        labels += [ax.title, *ax.texts]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
            # The upright box about a slanted label is mostly empty.
            labels += [axis.label, *(tick.label1 for tick in ticks if not tick.label1.get_rotation())]
            labels += [tick.label2 for tick in ticks]
    return [label for label in labels if label.get_visible() and label.get_text()]


@pytest.fixture
def assert_readable():
    """No label meets another, leaves the figure or is under 7 points, and no panel is under 1.5 cm wide."""

    def check(figure):
        figure.draw_without_rendering()
        labels = [(label.get_text(), label.get_window_extent()) for label in shown_labels(figure)]
        assert [(one, other) for (one, box), (other, its) in combinations(labels, 2) if box.overlaps(its)] == []
        frame = figure.bbox.padded(1)
        assert [text for text, box in labels if not (frame.contains(*box.min) and frame.contains(*box.max))] == []
        assert min(label.get_fontsize() for label in shown_labels(figure)) >= 7
        assert min(ax.bbox.width for ax in figure.axes if ax.get_label() != "<colorbar>") >= 1.5 / 2.54 * figure.dpi

    return check


@pytest.fixture(scope="session")
def one():
    """Highest at a rate of 0.01."""

    def simulate(params, seed):
        return 10 - (math.log10(params["rate"]) + 2) ** 2 + 0.2 * noise(seed)

    return gpbo.maximize(simulate, {"rate": gpbo.Real(1e-4, 1, log=True)}, budget=25, strategy="random")


@pytest.fixture(scope="session")
def two():
    """A bowl with repeats, a failure, a run out of bounds and a forbidden corner."""
    study = gpbo.Study(
        {"speed": (100, 500), "gap": (0, 2)},
        strategy="random",
        objective="time",
        units={"speed": "m/s", "time": "s"},
        start={"speed": 150, "gap": 0.2},
        constraints=lambda p: p["speed"] < 400 or p["gap"] < 1.5,
    )

    def time(params, seed):
        return ((params["speed"] - 250) / 100) ** 2 + 2 * (params["gap"] - 1.2) ** 2 + 0.1 * noise(seed)

    for trial in study.ask(24):
        study.tell(trial, time(trial.params, trial.seed))
    for seed, params in enumerate([{"speed": 300, "gap": 1}] * 4 + [{"speed": 520, "gap": 1}]):
        study.add(params, time(params, seed))
    study.add({"speed": 450, "gap": 0.5}, RuntimeError("stalled"))
    return study.result()


@pytest.fixture(scope="session")
def ten():
    """Every kind of parameter, under awkward names. Only `lanes` and the one called SCRIPT matter."""
    space = {
        "_x": (0, 1),
        FORMULA: gpbo.Real(1e-3, 10, log=True),
        "lanes": gpbo.Int(1, 8),
        "size": gpbo.Int(1, 5000, log=True),
        SCRIPT: gpbo.Choice(["safe", FORMULA, SCRIPT]),
        "flag": gpbo.Choice([True, None]),
        **{f"x{i}": (-1, 1) for i in range(4)},
        "fixed": 3,
    }
    study = gpbo.Study(space, strategy="random", objective=FORMULA, units={FORMULA: "$", "lanes": SCRIPT})
    for trial in study.ask(40):
        params = trial.params
        value = params["lanes"] + 3 * (params[SCRIPT] != FORMULA) + 0.1 * noise(trial.seed)
        study.tell(trial, ValueError(f"{SCRIPT} at {params['_x']}") if trial.id % 13 == 5 else value)
    study.add(params | {FORMULA: -1.0}, 5.0)  # has no place on a log scale
    study.ask(1)
    return study.result()


@pytest.fixture(scope="session")
def junction():
    """Steps, an ordered choice, a condition, a derived value, a constraint, a limit and a metric that is carried."""
    space = {
        "green": gpbo.Int(10, 80, step=5),
        "speed": (100, 500),
        "mode": gpbo.Choice(["fixed", "adaptive"]),
        "gap": gpbo.Real(1, 6, when="mode == 'adaptive'"),
        "pipe": gpbo.Choice([15, 22, 28, 35], ordered=True),
        "gain": gpbo.Real(0, 1, step=0.25),
        "red": gpbo.Derived("90 - green"),
    }
    study = gpbo.Study(
        space,
        objective="cost",
        require=["late <= 0.45"],
        constraints=["speed + 3 * green <= 600"],
        units={"cost": "€", "speed": "km/h"},
        title="Junction",
    )
    rng = np.random.default_rng(0)
    for point in rng.random((70, 6)):
        green, speed, adapts = 10 + 5 * int(15 * point[0]), 100 + 400 * point[1], point[2] > 0.4
        params = {"green": green, "speed": speed, "mode": "adaptive" if adapts else "fixed", "gap": 1 + 5 * point[3]}
        params |= {"pipe": [15, 22, 28, 35][int(4 * point[4])], "gain": int(5 * point[5]) / 4}
        cost = 0.3 * green + ((speed - 300) / 40) ** 2 + (0.3 * (params["gap"] - 4) ** 2 if adapts else 6)
        luck = rng.normal(size=3)
        study.add(
            params, {"cost": cost + 0.3 * luck[0], "late": 1 - green / 80 + 0.01 * luck[1], "fuel": speed + luck[2]}
        )
    return study.result()


@pytest.fixture(scope="session")
def trade_off():
    def simulate(params, seed):
        a, b = params.values()
        return {"cost": 10 * a + b + 0.2 * noise(seed), "served": 5 * a**0.5 - b + 0.1 * noise(seed + 1)}

    return gpbo.pareto(simulate, {"a": (0, 1), "b": (0, 1)}, minimize=["cost"], maximize=["served"], budget=40)


@pytest.fixture(scope="session")
def cliff():
    """The outcome falls towards high loads, where every run fails. Start has another `trim` than the best."""

    def simulate(params, seed):
        load, gap, trim = params.values()
        return None if load > 0.7 else 5 - 3 * load + 4 * (gap - 0.5) ** 2 + trim + 0.05 * noise(seed)

    space, start = dict.fromkeys(["load", "gap", "trim"], (0, 1)), {"load": 0.2, "gap": 0.2, "trim": 0.9}
    return gpbo.minimize(simulate, space, start=start, budget=60, strategy="random")


@pytest.fixture(scope="session")
def staffed():
    """The default strategy under a limit, with a cost that has no noise."""

    def simulate(params, seed):
        day, night = params.values()
        return {"cost": 170.0 * day + 210.0 * night, "wait": (60 / day + 30 / night) * math.exp(0.1 * noise(seed))}

    space, start = {"day": gpbo.Int(2, 20), "night": gpbo.Int(1, 15)}, {"day": 18, "night": 12}
    options = {"objective": "cost", "require": ["wait <= 12"], "units": {"cost": "€", "wait": "s"}}
    return gpbo.minimize(simulate, space, start=start, budget=70, **options)


@pytest.fixture(scope="session")
def fitted():
    """A calibration of two series, one with a gap, and of a single number."""
    times = np.arange(12)

    def simulate(params, seed):
        level = params["dose"] * np.exp(-params["clearance"] / params["volume"] * times) / params["volume"]
        noisy = level + 0.05 * np.random.default_rng(seed).normal(size=12)
        return {"in the blood": noisy, "excreted": params["dose"] - level * params["volume"], "peak": noisy[0]}

    observed = simulate({"dose": 10, "clearance": 0.6, "volume": 2}, 1)
    observed["excreted"][4] = np.nan
    space = {"dose": gpbo.Int(5, 20), "clearance": gpbo.Real(0.1, 2, log=True), "volume": (1, 4)}
    return gpbo.calibrate(simulate, space, observed=observed, error=0.5, budget=30, strategy="random")
