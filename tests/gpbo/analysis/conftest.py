import math

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gpbo

# Matplotlib would fail on the first as a formula, and a browser would run the second.
FORMULA, SCRIPT = r"$\broken{$", "<script>alert(1)</script>"


def noise(seed):
    return np.random.default_rng(seed).normal()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
