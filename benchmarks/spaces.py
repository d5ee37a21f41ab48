"""gpbo's default beside Optuna's TPE and GP samplers, on spaces with conditions, steps, ordered choices and mixtures.

python benchmarks/spaces.py                  # runs gpbo, and reads the peers' record; it continues if cut short
python benchmarks/spaces.py tpe=20 gp=6      # adds to that record what it lacks; needs optuna and torch
python benchmarks/spaces.py --ordered        # a catalogue as an ordered choice, an Int and a plain choice
python benchmarks/spaces.py --time           # 20 shares and 20 times in order, against a free study
"""

import argparse
import csv
import itertools
import time
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from space_peers import AtShares, run_optuna, suggest
from space_problems import PROBLEMS, Params, Problem, named, values

import gpbo

BUDGET = 100
PEERS = ("tpe", "gp")
RECORD, RESULTS = Path("benchmarks/data/spaces_optuna.csv"), Path("benchmarks/results/spaces.csv")
Simulator = Callable[[Params, int], float]


def noise_of(problem: Problem) -> float:
    """A tenth of the way from the best setting to the median one."""
    shares = np.random.default_rng(0).random((500, len(problem.space)))
    return (
        float(np.median([problem.mean(suggest(problem, AtShares(problem, row))) for row in shares]) - problem.best) / 10
    )


def noisy(mean: Callable[[Params], float], noise: float) -> Simulator:
    """Settings share no luck on one seed. Only gpbo could make use of that."""

    def simulate(params: Params, seed: int) -> float:
        return mean(params) + noise * np.random.default_rng([seed, zlib.crc32(repr(params).encode())]).normal()

    return simulate


def recommended(name: str, problem: Problem, simulate: Simulator, seed: int) -> Params:
    if name in PEERS:
        return run_optuna(name, problem, simulate, BUDGET, seed)
    options = {"budget": BUDGET, "seed": seed, "constraints": problem.constraints, "progress": False}
    return gpbo.minimize(simulate, problem.space, **options).params


def regrets(name: str, problem: Problem, seeds: int) -> np.ndarray:
    """In standard deviations of the noise: all that are recorded, once the first `seeds` have been run."""
    path = RECORD if name in PEERS else RESULTS
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = csv.reader(path.read_text().splitlines() if path.exists() else ())
    known = {int(row[2]): float(row[3]) for row in rows if row[:2] == [name, problem.name]}
    for seed in sorted(set(range(seeds)) - set(known)):
        noise = noise_of(problem)
        params = recommended(name, problem, noisy(problem.mean, noise), seed)
        known[seed] = max(problem.mean(params) - problem.best, 0) / noise
        with path.open("a") as file:
            print(name, problem.name, seed, f"{known[seed]:.5f}", sep=",", file=file)
    return np.array(list(known.values()))


def shown(found: np.ndarray) -> str:
    if len(found) < 2:
        return f"{found[0]:.2f} (1)" if len(found) else "not run"
    return f"{found.mean():.2f} ± {found.std(ddof=1) / np.sqrt(len(found)):.2f} ({len(found)})"


def beside_peers(seeds: dict[str, int]) -> None:
    for so_far in range(1, max(seeds.values()) + 1):  # seed by seed, so that a cut-short run covers every problem
        for name, problem in itertools.product(seeds, PROBLEMS):
            regrets(name, problem, min(so_far, seeds[name]))
    print("| problem | gpbo |", " | ".join(PEERS), "| gpbo ÷ the better |")
    ratios = []
    for problem in PROBLEMS:
        own, *peers = (regrets(name, problem, 0) for name in ("gpbo", *PEERS))
        ratios.append(own.mean() / min(found.mean() for found in peers if len(found)) if len(own) else np.nan)
        print("|", problem.name, "|", " | ".join(map(shown, (own, *peers))), f"| {ratios[-1]:.2f} |")
    print(f"Geometric mean of the ratios: {np.exp(np.mean(np.log(ratios))):.2f}")


def ordered_against_int(seeds: int) -> None:
    problem = next(problem for problem in PROBLEMS if problem.name == "pipeline")
    bores = problem.space["bore1"].choices
    by_position = replace(
        problem,
        space=named("bore", 5, gpbo.Int(0, len(bores) - 1)),
        mean=lambda params: problem.mean({name: bores[position] for name, position in params.items()}),
    )
    unordered = replace(problem, space=named("bore", 5, gpbo.Choice(bores)))
    simulate, noise = noisy(problem.mean, noise_of(problem)), noise_of(problem)
    for label, posed in {"ordered": problem, "Int": by_position, "unordered": unordered}.items():

        def run(params: Params, seed: int, posed: Problem = posed) -> float:
            return simulate(
                {name: bores[value] for name, value in params.items()} if posed is by_position else params, seed
            )

        means = [posed.mean(recommended("gpbo", posed, run, seed)) for seed in range(seeds)]
        print(f"{label}: {shown((np.array(means) - problem.best) / noise)}", flush=True)


def time_against_free(seeds: int, strategy: str) -> None:
    space = named("x", 20, gpbo.Real(0, 1))
    posed = {"free": [], "shares": [" + ".join(space) + " == 1"], "in order": [" <= ".join(space)]}
    seconds = dict.fromkeys(posed, 0.0)
    for seed in range(-1, seeds):  # the first round loads the libraries
        draw = np.random.default_rng(seed + 1).random(20)
        for (label, constraints), best in zip(posed.items(), (draw, draw / draw.sum(), np.sort(draw)), strict=True):
            simulate = noisy(lambda params, best=best: float(np.sum((values(params) - best) ** 2) / np.var(best)), 1.0)
            options = {"budget": 200 if seed >= 0 else 5, "seed": seed + 1, "strategy": strategy, "progress": False}
            began = time.process_time()
            gpbo.minimize(simulate, space, constraints=constraints, **options)
            seconds[label] += (time.process_time() - began) * (seed >= 0)
    for label, spent in seconds.items():
        print(f"{label}: {spent / seeds:.1f} s, {spent / seconds['free']:.2f} times the free study")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", nargs="*", default=["gpbo=10"], metavar="NAME=N")
    parser.add_argument("--ordered", action="store_true")
    parser.add_argument("--time", nargs="?", const="auto", metavar="STRATEGY")
    options = parser.parse_args()
    if options.ordered:
        ordered_against_int(10)
    elif options.time:
        time_against_free(3, options.time)
    else:
        beside_peers({name: int(count) for name, count in (entry.split("=") for entry in options.seeds)})


if __name__ == "__main__":
    main()
