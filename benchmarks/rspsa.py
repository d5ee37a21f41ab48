"""The share of the starting gap that rspsa and its peers leave, at equal budgets. Needs `noisyopt` and `cma`.

python benchmarks/rspsa.py [PROBLEM ...] --seeds 10
"""

import argparse
from functools import partial

import numpy as np
from rspsa_problems import PROBLEMS, Problem

import gpbo

FIRST_SEED = 1000  # the defaults were set on seeds below it
GAINS = np.geomspace(1e-4, 10, 11)
PERTURBATIONS = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5)
PILOTS = 2


def with_gpbo(strategy: str, problem: Problem, seed: int) -> np.ndarray:
    def simulate(params: dict[str, float], seed: int) -> float:
        return problem.run(np.fromiter(params.values(), float), seed)

    start = {f"x{i}": value for i, value in enumerate(problem.start.tolist())}
    space = dict.fromkeys(start, (0, 1))
    result = gpbo.minimize(simulate, space, start=start, budget=problem.budget, strategy=strategy, seed=seed)
    return np.fromiter(result.params.values(), float)


def with_noisyopt(problem: Problem, seed: int) -> np.ndarray:
    from noisyopt import minimizeSPSA

    np.random.seed(seed)  # noqa: NPY002 - noisyopt draws from the global generator
    bounds = [(0, 1)] * len(problem.start)
    run = lambda point, seed=0: problem.run(point, seed)  # noqa: E731
    return minimizeSPSA(run, problem.start.copy(), bounds=bounds, niter=problem.budget // 2).x


def with_cma(problem: Problem, seed: int) -> np.ndarray:
    """It answers with the mean of its distribution, as is advised under noise. A generation shares a seed."""
    import cma

    search = cma.CMAEvolutionStrategy(problem.start, 0.25, {"bounds": [0, 1], "seed": seed, "verbose": -9})
    for luck in np.random.default_rng(seed).integers(2**31, size=problem.budget // search.popsize):
        points = search.ask()
        search.tell(points, [problem.run(point, luck) for point in points])
    return np.array(search.result.xfavorite)


def textbook_spsa(problem: Problem, gains: np.ndarray, perturbations: np.ndarray, seed: int) -> np.ndarray:
    """The gaps left by independent searches (n,), side by side, with Spall's exponents and one perturbation a step."""
    rng, steps = np.random.default_rng(seed), problem.budget // 2
    points = np.tile(problem.start, (len(gains), 1))
    for k in range(1, steps + 1):
        offsets = (2 * rng.integers(2, size=points.shape, dtype=np.int8) - 1) * (perturbations / k**0.101)[:, None]
        sides = np.clip([points + offsets, points - offsets], 0, 1)
        plus, minus = problem.outcome(sides, rng.random((1 if problem.shared else 2, len(points), *problem.luck)))
        moves = gains / (k + steps / 10) ** 0.602 * (plus - minus)
        points = np.clip(points - moves[:, None] / (sides[0] - sides[1]), 0, 1)
    return problem.gap_left(points)


def tuned_spsa(problem: Problem, seeds: int) -> tuple[np.ndarray, float, float]:
    """The best gains of the grid, found by pilot searches that cost it nothing, and then run afresh."""
    gains, perturbations = (grid.ravel() for grid in np.meshgrid(GAINS, PERTURBATIONS))
    pilots = textbook_spsa(problem, np.tile(gains, PILOTS), np.tile(perturbations, PILOTS), seed=0)
    best = np.argmin(pilots.reshape(PILOTS, -1).mean(axis=0))
    gaps = textbook_spsa(problem, np.full(seeds, gains[best]), np.full(seeds, perturbations[best]), FIRST_SEED)
    return gaps, gains[best], perturbations[best]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    methods = {name: partial(with_gpbo, name) for name in ("rspsa", "spsa")}
    methods |= {"noisyopt": with_noisyopt, "CMA-ES": with_cma}
    print("| problem | runs |", " | ".join(methods), "| tuned SPSA | its a, c | rspsa / tuned |")
    for name in options.problems:
        problem, seeds = PROBLEMS[name], range(FIRST_SEED, FIRST_SEED + options.seeds)
        gaps = [np.array([problem.gap_left(method(problem, seed)) for seed in seeds]) for method in methods.values()]
        tuned, gain, perturbation = tuned_spsa(problem, options.seeds)
        cells = [f"{100 * g.mean():.3g} ± {100 * g.std(ddof=1) / len(g) ** 0.5:.1g}" for g in (*gaps, tuned)]
        cells += [f"{gain:.2g}, {perturbation}", f"{gaps[0].mean() / tuned.mean():.2f}"]
        print(f"| {name} | {problem.budget:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
