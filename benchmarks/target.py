"""How often `target` stops a study on a setting that misses it, and how soon it stops one that can reach it.

python benchmarks/target.py [STUDIES] [STRATEGY...]
"""

import sys

import numpy as np

import gpbo

BUDGET = 150
SPACE = {"x": (0, 1), "y": (0, 1)}
# Each has a mean of 0 and a standard deviation of 1.
NOISES = {
    "normal": lambda rng: rng.normal(),
    "skewed": lambda rng: rng.exponential() - 1,
    "one run in 20 is bad": lambda rng: 4 * ((rng.random() < 0.05) - 0.05) + 0.49 * rng.normal(),
}


def expected(params: dict) -> float:
    return 12 * (params["x"] - 0.3) ** 2 + 6 * (params["y"] - 0.6) ** 2


def study(noise: str, strategy: str, target: float, seed: int) -> gpbo.Result:
    def simulate(params: dict, seed: int) -> float:
        rng = np.random.default_rng([seed, *np.array(list(params.values())).view(np.uint64).tolist()])
        return expected(params) + NOISES[noise](rng)

    return gpbo.minimize(simulate, SPACE, budget=BUDGET, strategy=strategy, target=target, seed=seed)


def main(studies: int, strategies: list[str]) -> None:
    print("| strategy | noise | target | stopped | wrongly | median runs of those that stopped |")
    for strategy in strategies:
        for noise in NOISES:
            for target in (-0.05, 1.5):
                results = [study(noise, strategy, target, seed) for seed in range(studies)]
                stopped = [result for result in results if result.stop_reason == "target"]
                wrongly = sum(expected(result.params) > target for result in stopped)
                runs = f"{np.median([result.runs for result in stopped]):g}" if stopped else ""
                print(f"| {strategy} | {noise} | {target} | {len(stopped)} | {wrongly} | {runs} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, sys.argv[2:] or ["auto", "random"])
