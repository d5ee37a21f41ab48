"""Tens of parameters: `auto`'s Gaussian process beside RSPSA, which shows where one should hand over to the other.

python benchmarks/wide.py    # about a quarter of an hour; it continues if interrupted
"""

import argparse
import math
from unittest.mock import patch

import numpy as np
from problems import Problem, formula
from special_problems import even_noise, least_is_zero
from studies import RESULTS, Scores, mean_regret, print_table, with_strategy

SIZES = ((30, 300), (30, 450), (60, 400), (60, 900), (100, 300))  # parameters and runs


def problems(dim: int) -> list[Problem]:
    rng = np.random.default_rng(dim)
    best, few = rng.uniform(0.15, 0.85, dim), rng.choice(dim, 5, replace=False)

    def chain(x: np.ndarray) -> float:
        """Each parameter matters, and is tied to the next."""
        return float(np.sum(np.log1p(4 * (x - best) ** 2)) + 3 * np.sum(np.diff(x - best) ** 2))

    def five(x: np.ndarray) -> float:
        z = (x - best)[few]
        return float(np.array([10, 8, 6, 4, 2]) @ z**2 + 6 * z[0] * z[1])

    kinds = {"all matter": chain, "five matter": five}
    return [least_is_zero(formula(f"{k}, of {dim}", [(0, 1)] * dim, f, even_noise(0.15))) for k, f in kinds.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, scores, rows = parser.parse_args().seeds, Scores(RESULTS / "wide.jsonl"), []
    never = dict.fromkeys(("MANY_PARAMETERS", "TOO_MANY_PARAMETERS"), math.inf)
    for dim, budget in SIZES:
        for problem in problems(dim):
            with patch.multiple("gpbo.strategies.bayes.handover", **never):
                both = [scores.of(name, with_strategy(name), problem, budget, seeds) for name in ("auto", "rspsa")]
            seconds = [float(np.median([score.seconds for score in side])) for side in both]
            rows.append([problem.name, budget, *map(mean_regret, both), *seconds])
    print_table(["problem", "runs", "the model's regret", "RSPSA's", "the model's seconds", "RSPSA's"], rows)


if __name__ == "__main__":
    main()
