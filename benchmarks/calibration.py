"""How often `plausible()` holds the truth, how wide it is beside MCMC on the exact model, and gpbo's own time.

python benchmarks/calibration.py [--seeds 20] [--first-seed 0] [--only ridge] [--time]
"""

import argparse
import time

import numpy as np
from calibration_problems import CASES, Case

import gpbo

CHAINS, STEPS = 100, 1500


def simulator_of(case: Case):
    def simulate(params, seed):
        expected = case.expected(np.array([list(params.values())]))[0]
        return {"y": case.noise(expected, np.random.default_rng(seed))}

    return simulate


def data_of(case: Case, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray | None]:
    true = case.expected(np.array([case.truth]))[0]
    if case.errors is None:
        runs = (case.noise(true, rng) for _ in range(100))
        return next(run for run in runs if case.given is None or run.max() > 20), None
    return true + case.errors(true) * rng.normal(size=len(true)), case.errors(true)


def exact_draws(case: Case, data: np.ndarray, errors: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    """By the stretch move of Goodman and Weare (2010), from the true setting. The first third is left out."""
    if errors is None and case.covariance is None:
        return np.full((1, len(case.truth)), np.nan)
    (low, high), kept = np.transpose(list(case.bounds.values())), []
    whitening = np.linalg.inv(np.linalg.cholesky(np.diag(errors**2) if errors is not None else case.covariance)).T

    def settings(places: np.ndarray) -> np.ndarray:
        """The chains walk in the logarithms of positive parameters, where a ridge of products is straight."""
        return np.where(low > 0, np.exp(places), places)

    def log_posterior(places: np.ndarray) -> np.ndarray:
        x = settings(places)
        misfits = np.sum(((case.expected(np.clip(x, low, high)) - data) @ whitening) ** 2, axis=1)
        return np.where(np.all((x >= low) & (x <= high), axis=1), places @ (low > 0) - misfits / 2, -np.inf)

    halves = np.where(low > 0, np.log(np.abs(case.truth)), case.truth) + 1e-3 * rng.normal(size=(2, CHAINS, len(low)))
    logs = np.array([log_posterior(half) for half in halves])
    for step in range(STEPS):
        own, other = halves[step % 2], halves[1 - step % 2][rng.integers(CHAINS, size=CHAINS)]
        stretch = (1 + rng.random(CHAINS)) ** 2 / 2
        new_logs = log_posterior(moved := other + stretch[:, None] * (own - other))
        is_taken = np.log(rng.random(CHAINS)) < (len(low) - 1) * np.log(stretch) + new_logs - logs[step % 2]
        own[is_taken], logs[step % 2][is_taken] = moved[is_taken], new_logs[is_taken]
        kept.append(settings(own))
    return np.vstack(kept[STEPS // 3 :])


def study(case: Case, seed: int) -> list[float]:
    rng, truth = np.random.default_rng([seed, 1]), np.array(case.truth)
    data, errors = data_of(case, rng)
    result = gpbo.calibrate(
        simulator_of(case),
        case.bounds,
        observed={"y": data},
        error=errors,
        given=case.given,
        budget=case.budget,
        seed=seed,
    )
    found, exact = np.array(list(result.plausible().values())), exact_draws(case, data, errors, rng)
    held, share = (np.mean((found[:, 0] <= each) & (each <= found[:, 1])) for each in (truth, exact))
    widths = np.ptp(found, axis=1) / np.ptp(np.quantile(exact, [0.025, 0.975], axis=0), axis=0)
    true = case.expected(np.array([list(result.params.values())]))[0]
    is_within = errors is None or result.interval[0] <= np.sum(((true - data) / errors) ** 2) <= result.interval[1]
    return [held, share, bool(result.fits), is_within, *widths]


def own_times(seed: int) -> tuple[float, float]:
    """Of a calibration and of a study of each run's sum of squares, each with its summary. The simulator is quick."""
    case = CASES["spring"]
    (data, errors), simulate = data_of(case, np.random.default_rng(seed)), simulator_of(case)

    def summed(params, seed):
        return np.sum(((simulate(params, seed)["y"] - data) / errors) ** 2)

    first = time.process_time()
    repr(gpbo.calibrate(simulate, case.bounds, observed={"y": data}, error=errors, budget=100, seed=seed))
    second = time.process_time()
    repr(gpbo.minimize(summed, case.bounds, budget=100, seed=seed))
    return second - first, time.process_time() - second


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--time", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    if options.time:
        own_times(0)  # for the imports
        fitting, plain = np.mean([own_times(seed) for seed in seeds], axis=0)
        print(f"calibration {fitting:.2f} s, one objective {plain:.2f} s, ratio {fitting / plain:.2f}")
        return
    print("| problem | holds the truth | holds MCMC's draws | mean width | median width | fits | misfit held |")
    for name in options.only:
        # The median is over the studies, and of the parameter for which it is highest.
        table = np.array([study(CASES[name], seed) for seed in seeds])
        held, share, fits, within, *widths = table.mean(axis=0)
        misfit = "" if CASES[name].errors is None else f"{within:.0%}"
        cells = [
            name,
            f"{held:.0%}",
            f"{share:.0%}",
            f"{np.mean(widths):.2f}",
            f"{np.median(table[:, 4:], axis=0).max():.2f}",
            f"{fits:.0%}",
        ]
        cells[2:5] = [""] * 3 if np.isnan(widths[0]) else cells[2:5]
        print(f"| {' | '.join(cells)} | {misfit} |", flush=True)


if __name__ == "__main__":
    main()
