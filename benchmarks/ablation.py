"""What each ingredient of `auto` is worth: the regret without it, divided by the regret with it.

python benchmarks/ablation.py    # about three hours; it continues if interrupted
"""

import argparse
import math
from contextlib import nullcontext
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
from problems import PROBLEMS, Problem, without_noise
from rugged_problems import RUGGED
from scarce_problems import SCARCE
from special_problems import HIDDEN_BASINS, MANY_PARAMETERS
from studies import RESULTS, Score, Scores, coverage, mean_regret, print_table, regret_ratio, width_ratio, with_strategy

import gpbo
from gpbo.inference.means import mean_interval

SIMULATIONS = [problem for problem in PROBLEMS if problem.mirror is not None]
NAMED = {problem.name: problem for problem in PROBLEMS}


def with_glitches(problem: Problem) -> Problem:
    """Three runs in a hundred are off by 100 either way, which leaves the mean as it is."""

    def sample(x: np.ndarray, seed: int) -> float:
        rng = np.random.default_rng([1, seed, *x.view(np.uint32).tolist()])
        return problem.sample(x, seed) + rng.choice([-100, 0, 100], p=[0.015, 0.97, 0.015])

    return replace(problem, name=f"{problem.name}-glitches", sample=sample)


@dataclass(frozen=True)
class Trial:
    """An ingredient, and problems of a `kind` that it can act on."""

    ingredient: str
    kind: str
    problems: list[Problem]
    seeds: int = 30
    budget: int = 200


LARGE = [*MANY_PARAMETERS, NAMED["bowl16"], NAMED["clinic9"]]
EXACT = [replace(without_noise(problem), name=f"{problem.name}-exact") for problem in LARGE if problem.mirror is None]
OUTLYING = [NAMED["levy4-outliers"], NAMED["crashes3"], with_glitches(NAMED["wells4"])]
SLOPED = [problem for problem in RUGGED if problem.name != "terraces4"]  # whose regret of 0 would decide a ratio
ROUGH = [
    replace(without_noise(problem), name=f"{problem.name}-exact")
    for problem in RUGGED + MANY_PARAMETERS
    if problem.name in ("ripples3", "cone12")
]
# Ingredients that have no switch, and the value of a constant that takes each away.
CONSTANTS = {
    "polls": ("gpbo.strategies.bayes.polls.POLLING_FROM", math.inf),
    "margin": ("gpbo.strategies.failures.INNER_MARGIN", math.inf),
}
# Large effects show on fewer seeds, and few problems need more.
TRIALS = [
    Trial("sampling", "all", PROBLEMS + HIDDEN_BASINS + MANY_PARAMETERS),
    Trial("scouting", "hidden basins", HIDDEN_BASINS),
    Trial("scouting", "the ten", PROBLEMS),
    Trial("local", "the ten", PROBLEMS, 15),
    Trial("local", "rugged", SLOPED, 15),
    Trial("outcome_scale", "rugged", SLOPED, 15),
    Trial("trend", "8 to 20 parameters", LARGE),
    Trial("trend", "the same without noise, 100 runs", EXACT, 15, budget=100),
    Trial("log_scales", "positive ranges", [problem for problem in PROBLEMS if problem.bounds[0][0] > 0]),
    Trial("laplace", "the ten", PROBLEMS, 15),
    Trial("laplace", "30 runs", SCARCE, 60, budget=30),
    Trial("uneven_noise", "the ten", PROBLEMS, 15),
    Trial("win_loss", "wins and losses", [NAMED["win-loss5"]], 60),
    Trial("outliers", "outliers", OUTLYING, 60),
    Trial("shared_seeds", "simulations", SIMULATIONS, 60),
    Trial("antithetic", "simulations", SIMULATIONS, 60),
    Trial("control_variates", "simulations", SIMULATIONS, 60),
    Trial("confirm", "the ten", PROBLEMS, 15),
    Trial("polls", "rough, without noise", ROUGH, 15),
    Trial("margin", "a penalty beside the best", [problem for problem in RUGGED if problem.name == "overheating3"]),
]


def row(trial: Trial) -> list[str]:
    name, problems = trial.ingredient, trial.problems
    offers = name in ("antithetic", "control_variates")
    without = gpbo.Auto(**{} if name in CONSTANTS else {name: gpbo.HRMS(3, 3) if name == "sampling" else False})

    def scores(file: str, label: str, strategy: gpbo.Auto) -> list[list[Score]]:
        known, optimiser = Scores(RESULTS / f"{file}.jsonl"), with_strategy(strategy, offers=offers)
        return [known.of(label, optimiser, problem, trial.budget, trial.seeds) for problem in problems]

    on = scores("peers-gpbo", "gpbo with offers" if offers else "gpbo", gpbo.Auto())
    with patch(*CONSTANTS[name]) if name in CONSTANTS else nullcontext():
        off = scores(f"ablation-{name}", name, without)
    ratios = {p.name: mean_regret(a) / mean_regret(b) for p, a, b in zip(problems, off, on, strict=True)}
    extremes = [f"{key} {ratios[key]:.2g}" for key in (max(ratios, key=ratios.get), min(ratios, key=ratios.get))]
    held = " → ".join(coverage([score for scores in side for score in scores]) for side in (on, off))
    width = "" if problems in (EXACT, ROUGH) else width_ratio(off, on)
    size = f"{trial.kind}, {len(problems)} × {trial.seeds}"
    return [f"`{name}`", size, regret_ratio(off, on), *extremes, width, held]


def map_coverage(problem: Problem, strategy: gpbo.Auto, seed: int) -> float:
    """The share of the space in which the surrogate's 95% band holds the expected outcome."""

    def simulate(params: dict[str, float], seed: int) -> float:
        return problem.sample(np.array(list(params.values())), seed)

    result = gpbo.minimize(simulate, problem.space, budget=200, seed=seed, strategy=strategy)
    points = np.random.default_rng(seed).uniform(*np.array(problem.bounds).T, (200, len(problem.bounds)))
    means, deviations = result.surrogate.predict([dict(zip(problem.space, x, strict=True)) for x in points])
    return float(np.mean(np.abs(means - [problem.mean(x) for x in points]) < 1.96 * deviations))


def print_laplace_on_maps(seeds: int) -> None:
    problems = [problem for problem in PROBLEMS if problem.mirror is None]  # whose mean is quick to compute
    on, off = (
        np.array(
            [np.mean([map_coverage(p, gpbo.Auto(laplace=laplace), seed) for p in problems]) for seed in range(seeds)]
        )
        for laplace in (True, False)
    )
    low, high = mean_interval(100 * (on - off))
    print(
        f"On {len(problems)} problems × {seeds} seeds, the map's 95% band holds {on.mean():.1%} of the space with"
        f" `laplace` and {off.mean():.1%} without: a gain of {low:.1f} to {high:.1f} points."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ingredients", nargs="*", metavar="INGREDIENT", help="all by default")
    parser.add_argument("--share", type=float, default=1.0, help="of each row's seeds, for a quicker and rougher table")
    options, known = parser.parse_args(), {trial.ingredient for trial in TRIALS}
    wanted = set(options.ingredients) or known
    if unknown := wanted - known:
        parser.error(f"there is no ingredient named {', '.join(sorted(unknown))}")
    trials = [replace(trial, seeds=math.ceil(options.share * trial.seeds)) for trial in TRIALS]
    rows = [row(trial) for trial in trials if trial.ingredient in wanted]
    print_table(["off", "problems × seeds", "regret", "highest", "lowest", "interval's width", "it holds"], rows)
    if "laplace" in wanted:
        print_laplace_on_maps(math.ceil(options.share * 20))


if __name__ == "__main__":
    main()
