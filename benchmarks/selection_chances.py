"""How often a design is the best, beside the chance that a selection's ranking gives it.

python benchmarks/selection_chances.py    # about two minutes
"""

import numpy as np
from selection import Case, log_normal, normal, rare, selection
from studies import print_table

STUDIES, DESIGNS, BUDGET = 200, 6, 180
EDGES = (0.0, 0.01, 0.2, 0.5, 0.8, 0.95, 1.01)
NOISES = {"normal": normal, "log-normal": log_normal, "rare disasters": rare}


def row(name: str) -> list[str]:
    """The true means are standard normal draws, so some studies have a clear winner and others a near tie."""
    stated, is_best = [], []
    for seed in range(STUDIES):
        means = np.random.default_rng([1, seed]).standard_normal(DESIGNS)
        for member in selection(Case(means, NOISES[name]), seed, budget=BUDGET).ranking:
            stated.append(member.chance_best)
            is_best.append(member.name == means.argmin())
    bands = [np.digitize(stated, EDGES[1:]) == band for band in range(len(EDGES) - 1)]
    return [name, *(f"{np.mean(is_best, where=band):.1%} of {band.sum()}" if band.any() else "" for band in bands)]


if __name__ == "__main__":
    print_table(["stated", *(f"from {edge:.0%}" for edge in EDGES[:-1])], [row(name) for name in NOISES])
