"""What each ingredient of `auto` is worth: the regret without it, divided by the regret with it, at 200 runs.

python benchmarks/ablation.py    # about 45 minutes; it continues if interrupted
"""

import argparse
from dataclasses import replace

import numpy as np
from problems import PROBLEMS, Problem
from studies import RESULTS, Scores, coverage, mean_regret, print_table, regret_ratio, width_ratio, with_strategy

import gpbo
from simulators import Ackley

BUDGET = 200
SIMULATIONS = [problem for problem in PROBLEMS if problem.mirror is not None]
NAMED = {problem.name: problem for problem in PROBLEMS}


def with_glitches(problem: Problem) -> Problem:
    """Three runs in a hundred are off by 100 either way, which leaves the mean as it is."""

    def sample(x: np.ndarray, seed: int) -> float:
        rng = np.random.default_rng([1, seed, *x.view(np.uint32).tolist()])
        return problem.sample(x, seed) + rng.choice([-100, 0, 100], p=[0.015, 0.97, 0.015])

    return replace(problem, name=f"{problem.name}-glitches", sample=sample)


def funnel(dim: int) -> Problem:
    """Noisy Ackley: one narrow basin in a plain, which none of the ten problems has."""
    ackley = Ackley(dim=dim)

    def named(x: np.ndarray) -> dict[str, float]:
        return dict(zip(ackley.space, x, strict=True))

    bounds = list(ackley.space.values())
    return Problem(
        f"ackley{dim}",
        bounds,
        lambda x, seed: ackley(named(x), seed),
        lambda x: ackley.expected(named(x)),
        known_best=0,
    )


# An ingredient that can act on only some problems is tried on those.
TRIALS: list[tuple[str, list[Problem]]] = [
    ("sampling", PROBLEMS),
    ("scouting", PROBLEMS),
    ("scouting", [funnel(2), funnel(3)]),
    ("local", PROBLEMS),
    ("trend", PROBLEMS),
    ("log_scales", [problem for problem in PROBLEMS if problem.bounds[0][0] > 0]),
    ("laplace", PROBLEMS),
    ("uneven_noise", PROBLEMS),
    ("win_loss", [NAMED["win-loss5"]]),
    ("outliers", [NAMED["levy4-outliers"], NAMED["crashes3"], with_glitches(NAMED["wells4"])]),
    ("shared_seeds", SIMULATIONS),
    ("antithetic", SIMULATIONS),
    ("control_variates", SIMULATIONS),
    ("confirm", PROBLEMS),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ingredients", nargs="*", metavar="INGREDIENT", help="all by default")
    wanted, rows = parser.parse_args().ingredients, []
    if unknown := set(wanted) - {name for name, _ in TRIALS}:
        parser.error(f"there is no ingredient named {', '.join(sorted(unknown))}")
    for name, problems in TRIALS:
        if wanted and name not in wanted:
            continue
        offers = name in ("antithetic", "control_variates")
        seeds = 12 if name in ("local", "uneven_noise", "confirm") else 30  # large effects show on fewer seeds
        without = gpbo.Auto(sampling=gpbo.HRMS(3, 3)) if name == "sampling" else gpbo.Auto(**{name: False})
        whole, scores = Scores(RESULTS / "peers-gpbo.jsonl"), Scores(RESULTS / f"ablation-{name}.jsonl")
        label, full = "gpbo with offers" if offers else "gpbo", with_strategy("auto", offers=offers)
        on = [whole.of(label, full, problem, BUDGET, 30) for problem in problems]
        off = [scores.of(name, with_strategy(without, offers=offers), problem, BUDGET, seeds) for problem in problems]
        ratios = {p.name: mean_regret(a) / mean_regret(b) for p, a, b in zip(problems, off, on, strict=True)}
        extremes = [f"{key} {ratios[key]:.2g}" for key in (max(ratios, key=ratios.get), min(ratios, key=ratios.get))]
        held = " → ".join(coverage([score for scores in side for score in scores]) for side in (on, off))
        size, width = f"{len(problems)} × {seeds}", f"{width_ratio(off, on):.2f}"
        rows.append([f"`{name}`", size, regret_ratio(off, on), *extremes, width, held])
    print_table(["off", "problems × seeds", "regret", "highest", "lowest", "interval's width", "it holds"], rows)


if __name__ == "__main__":
    main()
