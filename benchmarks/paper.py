"""The experiments of the HRMS paper: 36 strategies on two problems, ten studies of 200 runs each.

python benchmarks/paper.py --workers 2    # 720 studies, about 20 minutes; it continues if interrupted
python benchmarks/paper.py --flat         # 60 studies with the paper's own model, about 6 minutes
python benchmarks/paper.py --report       # only the tables and pictures, from the figures already written
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from paper_report import ACQUISITIONS, DATA, FLAT_POLICIES, LOCATIONS, REPEATS, SHOWN, figures_file, report

import gpbo
from simulators import Ackley, Dogfight

PROBLEMS = ["ackley", "dogfight"]
STRATEGIES = [
    gpbo.GPBO(acquisition=acquisition, sampling=gpbo.HRMS(locations, repeats), initial=20)
    for acquisition, locations, repeats in product(ACQUISITIONS, LOCATIONS, REPEATS)
]
FLAT = gpbo.Priors(
    length_scale=gpbo.Uniform(0.01, 10), signal_variance=gpbo.Uniform(0.01, 100), noise_variance=gpbo.Uniform(1e-4, 10)
)


def flat_strategies(problem: str) -> list[gpbo.GPBO]:
    """With the paper's own model: one length scale, and flat priors."""
    return [
        gpbo.GPBO(acquisition=SHOWN[problem], sampling=policy, initial=20, ard=False, priors=FLAT)
        for policy in FLAT_POLICIES
    ]


def ackley_map(ackley: Ackley) -> list[dict[str, float]]:
    """The exact mean and noise at the centres of 10 × 10 × 10 cells."""
    sides = [low + (high - low) * (np.arange(10) + 0.5) / 10 for low, high in ackley.space.values()]
    settings = [dict(zip(ackley.space, point, strict=True)) for point in product(*sides)]
    return [{**params, "mean": ackley.expected(params), "std": ackley.noise} for params in settings]


def run(names: list[str], folder: Path, workers: int, flat: bool) -> None:
    ackley = Ackley(dim=3)
    problems = {
        "ackley": (ackley, {"reference": ackley_map(ackley)}),
        "dogfight": (Dogfight(), {"reference": DATA / "dogfight_map.csv"}),
    }
    for name in names:
        simulator, terms = problems[name]
        strategies, label = (flat_strategies(name), f"{name}_flat") if flat else (STRATEGIES, name)
        comparison = gpbo.compare(
            simulator, strategies=strategies, budget=200, repeats=10, path=folder / label, workers=workers, **terms
        )
        comparison.to_csv(figures_file(label))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=PROBLEMS, help="run the studies of this problem alone")
    parser.add_argument("--flat", action="store_true", help="run the studies with one length scale and flat priors")
    parser.add_argument("--report", action="store_true", help="run no studies")
    parser.add_argument("--workers", type=int, default=1, help="studies at once")
    parser.add_argument("--path", type=Path, default=DATA.parents[1] / "build" / "paper", help="keeps the studies")
    options = parser.parse_args()
    if not options.report:
        run([options.only] if options.only else PROBLEMS, options.path, options.workers, options.flat)
    report()


if __name__ == "__main__":
    main()
