"""The speed of the surrogate and of a study, beside scikit-learn and Optuna. Times are CPU seconds on one thread.

python benchmarks/speed.py              # every part; `study` needs `pip install optuna torch`
python benchmarks/speed.py fit growth
"""

import argparse
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import gpbo
from simulators import Ackley
from simulators.ackley import BOUND
from simulators.noise import point_noise

ACKLEY = Ackley()
SITES = 200
SEEDS = range(2)
FIT_SEEDS = range(6)  # the two errors differ so little that two data sets cannot rank them


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time of a job, and what it returns."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            began = time.process_time()
            returned = job()
            seconds.append(time.process_time() - began)
    return statistics.median(seconds), returned


def params_at(point: np.ndarray) -> dict[str, float]:
    return dict(zip(ACKLEY.space, BOUND * (2 * point - 1), strict=True))


def sample(runs: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Runs of Ackley, spread evenly over random sites. Both regressors get them in the unit cube."""
    points = np.repeat(np.random.default_rng(seed).random((SITES, 3)), runs // SITES, axis=0)
    return points, np.array([ACKLEY(params_at(point), run) for run, point in enumerate(points)])


def fit() -> None:
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    queries = np.random.default_rng(1000).random((5000, 3))
    truth = np.array([ACKLEY.expected(params_at(point)) for point in queries])
    dense = GaussianProcessRegressor(ConstantKernel() * Matern(np.ones(3), nu=2.5) + WhiteKernel(), normalize_y=True)
    for seed in FIT_SEEDS:
        data = sample(2000, seed)
        for name, model, repeats in (("gpbo", gpbo.GaussianProcess(), 5), ("scikit-learn", dense, 1)):
            seconds, _ = timed(partial(model.fit, *data), repeats)
            error = np.sqrt(np.mean((model.predict(queries) - truth) ** 2))
            print(f"2,000 runs, seed {seed}, {name}: {seconds:.3f} s, RMS error {error:.4f}")


def growth() -> None:
    for seed in SEEDS:
        small, large = (timed(partial(gpbo.GaussianProcess().fit, *sample(n, seed)), 5)[0] for n in (2000, 10_000))
        print(f"seed {seed}: 2,000 runs {small:.3f} s, 10,000 runs {large:.3f} s, ratio {large / small:.2f}")
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"peak memory of the process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB")


def study() -> None:
    import optuna
    import torch

    torch.set_num_threads(1)
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def ours(budget: int, seed: int) -> dict[str, float]:
        return gpbo.minimize(ACKLEY, budget=budget, seed=seed, strategy="ucb/hrms3x3", progress=False).params

    def theirs(budget: int, seed: int) -> dict[str, float]:
        def objective(trial: optuna.Trial) -> float:
            return ACKLEY({name: trial.suggest_float(name, *pair) for name, pair in ACKLEY.space.items()}, trial.number)

        search = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed))
        search.optimize(objective, n_trials=budget)
        return search.best_params

    for name, optimise in (("gpbo ucb/hrms3x3", ours), ("Optuna GPSampler", theirs)):
        optimise(12, 0)  # so that neither is charged for its imports
        for seed in SEEDS:
            seconds, params = timed(partial(optimise, 200, seed))
            print(f"200 runs, seed {seed}, {name}: {seconds:.2f} s, regret {ACKLEY.expected(params):.1f}")


def steps() -> None:
    def run(search: gpbo.Study, simulate: Callable[..., float], count: int) -> None:
        for _ in range(count):
            (trial,) = search.ask()
            search.tell(trial, simulate(trial.params, trial.seed))

    def valley(params: dict[str, int], seed: int) -> float:
        return (params["n"] - 9) ** 2 / 50 + point_noise([params["n"]], seed)

    search = gpbo.Study({"n": gpbo.Int(1, 30)}, strategy="ucb/ss")
    for done in range(500, 2001, 500):
        seconds, _ = timed(partial(run, search, valley, 500))
        print(f"grid, to step {done}: {2 * seconds:.1f} ms a step, {psutil.Process().memory_info().rss / 1e6:.1f} MB")
    for runs in (1000, 5000, 20_000):
        search = gpbo.Study(ACKLEY.space, strategy="ucb/ss")
        for number, point in enumerate(np.random.default_rng(0).random((runs, 3))):
            search.add(params_at(point), ACKLEY(params_at(point), number))
        seconds, _ = timed(partial(run, search, ACKLEY, 1), repeats=9)
        print(f"Ackley, after {runs:,} distinct settings: {1000 * seconds:.0f} ms a step")


def imports() -> None:
    heavy = "[name for name in ('sklearn', 'matplotlib') if name in sys.modules]"
    report = f"import sys, time; print(round(time.process_time(), 2), 's, heavy modules:', {heavy})"
    show_help = "from gpbo.cli import app; app(['--help'], standalone_mode=False)"
    for name, job in (("import gpbo", "import gpbo"), ("gpbo --help", show_help)):
        printed = subprocess.check_output([sys.executable, "-c", f"{job}; {report}"], text=True)
        print(f"{name}: {printed.splitlines()[-1]}")


# Those that read the process's memory come first, before the peers have raised it.
PARTS = {part.__name__: part for part in (growth, steps, imports, fit, study)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; use any of {', '.join(PARTS)}")
    for name, part in PARTS.items():
        if name in arguments.parts or not arguments.parts:
            print(f"== {name}", flush=True)
            part()
