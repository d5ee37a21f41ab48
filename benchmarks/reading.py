"""How often the regret bound holds, and how the ranges compare with the truth, after studies of the default strategy.

python benchmarks/reading.py [--budget 200] [--seeds 10]

Finished studies are kept in benchmarks/results/reading.jsonl, so that an interrupted benchmark continues.
"""

import argparse
import json
from itertools import product
from typing import Any

import numpy as np
from problems import PROBLEMS, Problem
from rugged_problems import RUGGED
from special_problems import HIDDEN_BASINS
from studies import RESULTS, print_table
from threadpoolctl import threadpool_limits

import gpbo
from gpbo.study.reading.advice import little_gain

# The others have ripples or several wells.
SMOOTH = [problem for problem in PROBLEMS if problem.name not in ("levy4-outliers", "wells4")]
KINDS = {
    "smooth": SMOOTH,
    "rugged": [*RUGGED, *(problem for problem in PROBLEMS if problem not in SMOOTH)],
    "a narrow optimum": HIDDEN_BASINS,
}
STEPS = 40


def study(problem: Problem, budget: int, seed: int) -> gpbo.Result:
    def simulate(params: dict[str, float], seed: int) -> float:
        return problem.sample(np.array(list(params.values())), seed)

    return gpbo.minimize(simulate, problem.space, budget=budget, seed=seed)


def score(problem: Problem, result: gpbo.Result) -> dict[str, Any]:
    """Losses are the worst true ones within each range, in tolerances. Widths are shares of the true range's."""
    best, within = np.array(list(result.params.values())), (result.interval[1] - result.interval[0]) / 2
    value, losses, widths = problem.mean(best), [], []
    for column, (low, high) in enumerate(result.ranges().values()):

        def loss(place: float, column: int = column) -> float:
            return problem.mean(np.where(np.arange(len(best)) == column, place, best)) - value

        edges = []
        for bound in problem.bounds[column]:
            places = best[column] + (bound - best[column]) * np.geomspace(1e-5, 1, 5 * STEPS)
            edges.append(next((place for place in places if loss(place) > within), bound))
        losses.append(max(map(loss, np.linspace(low, high, STEPS))) / within)
        widths.append((high - low) / (edges[1] - edges[0]))
    return {
        "regret": value - problem.best,
        "bound": result.regret_bound,
        "little": little_gain(result),
        "losses": losses,
        "widths": widths,
    }


def row(name: str, scores: list[dict[str, Any]]) -> list[object]:
    def share(flags: Any) -> str:
        return f"{np.mean(flags):.0%}" if len(flags) else "–"

    def each_study(test: Any) -> str:
        """A study counts once, however many parameters it has."""
        return share([np.mean(test(np.array(found["losses"]))) for found in scores])

    little = [found for found in scores if found["bound"] <= found["little"]]
    return [
        name,
        len(scores),
        share([found["regret"] <= found["bound"] for found in scores]),
        len(little),
        sum(found["regret"] <= found["little"] for found in little),
        each_study(lambda losses: losses <= 1),
        each_study(lambda losses: losses <= 2),
        f"{np.median([np.median(found['widths']) for found in scores]):.2f}",
    ]


HEADER = ["problems", "studies", "bound holds", '"gain little"', "rightly", "ranges hold", "within twice", "width"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    path = RESULTS / "reading.jsonl"
    known = {
        tuple(key): found for key, found in map(json.loads, path.read_text().splitlines() if path.exists() else [])
    }

    problems = [problem for kind in KINDS.values() for problem in kind]
    with threadpool_limits(1):
        for seed, problem in product(range(options.seeds), problems):
            if (key := (problem.name, options.budget, seed)) not in known:
                known[key] = score(problem, study(problem, options.budget, seed))
                with path.open("a") as file:
                    print(json.dumps([key, known[key]]), file=file)

    def scores_of(chosen: list[Problem]) -> list[dict[str, Any]]:
        return [known[problem.name, options.budget, seed] for problem in chosen for seed in range(options.seeds)]

    print_table(HEADER, [row(problem.name, scores_of([problem])) for problem in problems])
    print_table(HEADER, [row(name, scores_of(kind)) for name, kind in KINDS.items()])


if __name__ == "__main__":
    main()
