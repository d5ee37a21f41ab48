"""What cheap runs and a learned cost gain, at equal cost. `python benchmarks/cost.py --help` has the options."""

import argparse
import time
from contextlib import nullcontext
from typing import Any
from unittest import mock

import numpy as np
from cost_problems import CASES, SPACE, Case, vector

import gpbo
from gpbo.strategies.costs import Costs

# A study's regret, whether its interval held, by how many of its dearest runs it overran, and its number of runs.
Figures = tuple[float, float, float, float]


def study(case: Case, seed: int, is_baseline: bool) -> Figures:
    """The baseline makes only full runs; or it has the same budget and closing, and chooses as if all cost the same."""
    space: dict[str, Any] = dict(SPACE)
    if case.levels:
        fidelity = gpbo.Fidelity(*case.levels)
        space["level"] = fidelity.full if is_baseline else fidelity

    def simulate(params: dict[str, Any], seed: int) -> dict[str, float]:
        x = vector(params)
        price = case.price(x) if case.price else fidelity.share_of(params["level"])
        return {"value": case.run(x, seed, params.get("level")), "price": price}

    blind = mock.patch.object(Costs, "dearness", lambda self, points: np.zeros(len(points)))
    with blind if is_baseline else nullcontext():
        cost = "price" if case.price else None
        result = gpbo.minimize(simulate, space, budget=case.budget, cost=cost, seed=seed, progress=False)
    truth, prices = case.mean(vector(result.params)), [trial.metrics["price"] for trial in result.trials]
    overrun = max(sum(prices) - case.budget, 0) / max(prices)
    return truth - case.best, result.interval[0] <= truth <= result.interval[1], overrun, result.runs


def row(name: str, seeds: range) -> str:
    began = time.process_time()
    own, other = (np.array([study(CASES[name], seed, flag) for seed in seeds]) for flag in (False, True))
    picks = np.random.default_rng(0).integers(len(seeds), size=(2, 2000, len(seeds)))
    low, high = np.quantile(own[picks[0], 0].mean(axis=1) / other[picks[1], 0].mean(axis=1), [0.05, 0.95])
    mean, baseline = own[:, 0].mean(), other[:, 0].mean()
    cells = [
        f"{mean:.4f} | {baseline:.4f} | {mean / baseline:.2f} ({low:.2f} to {high:.2f})",
        f"{own[:, 1].sum():.0f} of {len(seeds)} | {own[:, 2].max():.2f}",
        f"{own[:, 3].mean():.0f}, {other[:, 3].mean():.0f} | {(time.process_time() - began) / len(seeds):.1f}",
    ]
    return f"| {name} | {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}; by default all")
    parser.add_argument("--studies", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    print("| problem | mean regret | baseline's | ratio (90% interval) | held | overrun | runs | seconds for both |")
    print("|---|---|---|---|---|---|---|---|")
    for name in given.cases or CASES:
        print(row(name, range(given.first_seed, given.first_seed + given.studies)), flush=True)
