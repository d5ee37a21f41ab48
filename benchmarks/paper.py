"""The experiments of the HRMS paper: 36 strategies on two problems, ten studies of 200 runs each.

python benchmarks/paper.py --workers 2    # 720 studies, about 20 minutes; it continues if interrupted
python benchmarks/paper.py --report       # only the tables and pictures, from the figures already written
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from paper_report import ACQUISITIONS, DATA, LOCATIONS, REPEATS, figures_file, report

import gpbo
from simulators import Ackley, Dogfight

PROBLEMS = ["ackley", "dogfight"]
STRATEGIES = [
    gpbo.GPBO(acquisition=acquisition, sampling=gpbo.HRMS(locations, repeats), initial=20)
    for acquisition, locations, repeats in product(ACQUISITIONS, LOCATIONS, REPEATS)
]


def ackley_map(ackley: Ackley) -> list[dict[str, float]]:
    """The exact mean and noise at the centres of 10 × 10 × 10 cells."""
    sides = [low + (high - low) * (np.arange(10) + 0.5) / 10 for low, high in ackley.space.values()]
    settings = [dict(zip(ackley.space, point, strict=True)) for point in product(*sides)]
    return [{**params, "mean": ackley.expected(params), "std": ackley.noise} for params in settings]


def run(names: list[str], folder: Path, workers: int) -> None:
    ackley = Ackley(dim=3)
    problems = {
        "ackley": (ackley, {"reference": ackley_map(ackley)}),
        "dogfight": (Dogfight(), {"reference": DATA / "dogfight_map.csv"}),
    }
    for name in names:
        simulator, terms = problems[name]
        comparison = gpbo.compare(
            simulator, strategies=STRATEGIES, budget=200, repeats=10, path=folder / name, workers=workers, **terms
        )
        comparison.to_csv(figures_file(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=PROBLEMS, help="run the studies of this problem alone")
    parser.add_argument("--report", action="store_true", help="run no studies")
    parser.add_argument("--workers", type=int, default=1, help="studies at once")
    parser.add_argument("--path", type=Path, default=DATA.parents[1] / "build" / "paper", help="keeps the studies")
    options = parser.parse_args()
    if not options.report:
        run([options.only] if options.only else PROBLEMS, options.path, options.workers)
    report()


if __name__ == "__main__":
    main()
