"""How often each kind of claim that gpbo prints is true, under each kind of noise.

python benchmarks/claims.py    # about twenty minutes; it continues if interrupted
"""

import argparse
import json
import math
from collections import defaultdict
from itertools import product

import numpy as np
from claim_problems import NOISES, Problem
from studies import RESULTS, print_table
from threadpoolctl import threadpool_limits

import gpbo
from gpbo.analysis.trust import check_of
from gpbo.study.metrics.values import Member
from gpbo.study.numbers import is_exact
from gpbo.study.reading.advice import shown_ranges
from gpbo.study.reading.surface import surface_of

# For each claim, an entry for each time that a study made it: whether it was true, or at what share of the settings.
Score = dict[str, list[float]]

BUDGET = 60
# The number of parameters, and the most studies for each kind of noise.
GOALS = {"limit": (1, math.inf), "plain": (2, 12), "front": (1, 4)}
FIRST_SEED = 1000  # the claims were tuned on other seeds
CLAIMS = (
    "interval",
    "metric's interval",
    "limit holds",
    "gain's interval",
    "gain established",
    "no noise",
    "regret bound",
    "ranges",
    "trust",
    "front members",
)
# What the claims are worth: a bound that is always huge, or a limit that is never shown, would be true too.
WORTH = {
    "limit shown": np.mean,
    "gain shown": np.mean,
    "map trusted": np.mean,
    "interval's width": np.median,
    "regret": np.median,
    "its bound": np.median,
    "range's share": np.median,
}


def study(problem: Problem, goal: str, seed: int) -> gpbo.Result:
    options = {"budget": BUDGET, "seed": seed}
    if goal == "front":
        return gpbo.pareto(problem.simulate, problem.space, minimize=["cost", "load"], **options)
    require = [f"load <= {problem.most_load}"] * (goal == "limit")
    return gpbo.minimize(
        problem.simulate, problem.space, objective="cost", require=require, start=problem.start, **options
    )


def score(problem: Problem, result: gpbo.Result) -> Score:
    if result.evidence.problem.goal.is_front:
        each = product(result.front, ("cost", "load"))
        return {"front members": [_holds(problem, name, member) for member, name in each]}
    found = _estimates(problem, result) | _trust(problem, result)
    return found | _regret(problem, result) | _ranges(problem, result) if result.meets_limits else found


def _holds(problem: Problem, name: str, setting: gpbo.Result | Member) -> bool:
    low, high = setting.metrics[name].interval
    return bool(low <= problem.mean(name, problem.point(setting.params))[0] <= high)


def _estimates(problem: Problem, result: gpbo.Result) -> Score:
    point = problem.point(result.params)
    found: Score = {
        "interval": [_holds(problem, "cost", result)],
        "interval's width": [float(np.ptp(result.interval) / problem.mean("cost", point)[0])],
        "metric's interval": [_holds(problem, "load", result)],
        # All of these metrics have noise, so this claim is kept by not making it.
        "no noise": [not any(is_exact(metric.interval) for metric in result.metrics.values())],
    }
    if result.limits:
        found["limit shown"] = [result.meets_limits]
        found["limit holds"] = [bool(_is_feasible(problem, result, point)[0])] * result.meets_limits
    if result.gain is not None and result.meets_limits and result.params != problem.start:
        gain = float(problem.mean("cost", problem.point(problem.start))[0] - problem.mean("cost", point)[0])
        found["gain's interval"] = [bool(result.gain.interval[0] <= gain <= result.gain.interval[1])]
        found["gain established"] = [gain > 0] * bool(result.gain.established)
    return found | {"gain shown": [len(found.get("gain established", []))]}


def _is_feasible(problem: Problem, result: gpbo.Result, points: np.ndarray) -> np.ndarray:
    return problem.mean("load", points) <= (problem.most_load if result.limits else np.inf)


def _regret(problem: Problem, result: gpbo.Result) -> Score:
    dim = len(problem.names)
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 2001 if dim == 1 else 201)] * dim), axis=-1).reshape(-1, dim)
    best = problem.mean("cost", grid[_is_feasible(problem, result, grid)]).min()
    regret = max(float(problem.mean("cost", problem.point(result.params))[0] - best), 0.0)
    bound = result.regret_bound
    return {"regret bound": [regret <= bound], "regret": [regret / best], "its bound": [bound / best]}


def _ranges(problem: Problem, result: gpbo.Result) -> Score:
    """A range is true if no value in it loses more than it says, or breaks the limit. One of no width says nothing."""
    found, point = defaultdict(list), problem.point(result.params)
    most = problem.mean("cost", point)[0] + np.ptp(result.interval) / 2

    def are_good(column: int, values: np.ndarray) -> np.ndarray:
        points = np.where(np.arange(point.size) == column, values[:, None], point)
        return (problem.mean("cost", points) <= most) & _is_feasible(problem, result, points)

    for column, (low, high) in enumerate(shown_ranges(result) or []):
        found["ranges"] += [bool(are_good(column, np.linspace(low, high, 50)).all())] * bool(low < high)
        found["range's share"].append((high - low) / max(are_good(column, np.linspace(0, 1, 2001)).mean(), 1 / 2001))
    return found


def _trust(problem: Problem, result: gpbo.Result) -> Score:
    """A map that deserves trust should have the truth within its 95% interval, at the settings that were run."""
    found = defaultdict(list)
    for name in ("cost", "load")[: 1 + len(result.limits)]:
        surface = surface_of(result, name)
        found["map trusted"].append(is_trusted := check_of(surface).passed)
        (low, high), truth = surface.interval(*surface.predict(surface.sites)), problem.mean(name, surface.sites)
        found["trust"] += [float(np.mean((low <= truth) & (truth <= high)))] * is_trusted
    return found


def print_tables(scores: dict[str, list[Score]]) -> None:
    def entries(noise: str, claim: str) -> list[float]:
        return [entry for found in scores[noise] for entry in found.get(claim, [])]

    def rate(found: list[float]) -> str:
        return f"{np.floor(100 * np.mean(found) + 1e-9):.0f}% of {len(found)}" if found else "never made"

    def worth(name: str, found: list[float]) -> str:
        return f"{WORTH[name](found):.0%}" if found else "–"

    print_table(["claim", *scores], [[claim, *(rate(entries(noise, claim)) for noise in scores)] for claim in CLAIMS])
    print_table(["", *scores], [[name, *(worth(name, entries(noise, name)) for noise in scores)] for name in WORTH])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--studies", type=int, default=100, help="under a limit, for each kind of noise")
    studies = parser.parse_args().studies
    RESULTS.mkdir(parents=True, exist_ok=True)
    path, scores = RESULTS / "claims.jsonl", defaultdict(list)
    lines = path.read_text().splitlines() if path.exists() else []
    known = {tuple(key): found for key, found in map(json.loads, lines)}
    for offset, goal, noise in product(range(studies), GOALS, NOISES):
        dim, most = GOALS[goal]
        if offset >= most:
            continue
        if (key := (noise, goal, seed := FIRST_SEED + offset)) not in known:
            problem = Problem(NOISES[noise], seed, dim)
            with threadpool_limits(1):
                known[key] = score(problem, study(problem, goal, seed))
            with path.open("a") as file:
                print(json.dumps([key, known[key]], default=float), file=file)
        scores[noise].append(known[key])
    print_tables(scores)


if __name__ == "__main__":
    main()
