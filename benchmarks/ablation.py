"""What each ingredient of `auto` is worth: the regret without it, divided by the regret with it, at 200 runs.

python benchmarks/ablation.py    # about half an hour; it continues if interrupted
"""

import argparse
from dataclasses import replace

import numpy as np
from problems import PROBLEMS, Problem
from studies import RESULTS, Scores, coverage, mean_regret, print_table, regret_ratio, with_strategy

import gpbo

BUDGET = 200
SIMULATIONS = [problem for problem in PROBLEMS if problem.mirror is not None]
NAMED = {problem.name: problem for problem in PROBLEMS}


def with_glitches(problem: Problem) -> Problem:
    """Three runs in a hundred are off by 100 either way, which leaves the mean as it is."""

    def sample(x: np.ndarray, seed: int) -> float:
        rng = np.random.default_rng([1, seed, *x.view(np.uint32).tolist()])
        return problem.sample(x, seed) + rng.choice([-100, 0, 100], p=[0.015, 0.97, 0.015])

    return replace(problem, name=f"{problem.name}-glitches", sample=sample)


# An ingredient that can act on only some problems is tried on those, with more seeds.
TRIALS: dict[str, list[Problem]] = {
    "sampling": PROBLEMS,
    "uneven_noise": PROBLEMS,
    "scouting": PROBLEMS,
    "local": PROBLEMS,
    "trend": PROBLEMS,
    "laplace": PROBLEMS,
    "confirm": PROBLEMS,
    "outliers": [NAMED["levy4-outliers"], NAMED["crashes3"], with_glitches(NAMED["wells4"])],
    "win_loss": [NAMED["win-loss5"]],
    "log_scales": [problem for problem in PROBLEMS if problem.bounds[0][0] > 0],
    "shared_seeds": SIMULATIONS,
    "antithetic": SIMULATIONS,
    "control_variates": SIMULATIONS,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ingredients", nargs="*", default=list(TRIALS), metavar="INGREDIENT")
    rows = []
    for name in parser.parse_args().ingredients:
        problems, offers = TRIALS[name], name in ("antithetic", "control_variates")
        seeds = 12 if problems is PROBLEMS else 30
        without = gpbo.Auto(sampling=gpbo.HRMS(3, 3)) if name == "sampling" else gpbo.Auto(**{name: False})
        whole, scores = Scores(RESULTS / "peers-gpbo.jsonl"), Scores(RESULTS / f"ablation-{name}.jsonl")
        label, full = "gpbo with offers" if offers else "gpbo", with_strategy("auto", offers=offers)
        on = [whole.of(label, full, problem, BUDGET, 30) for problem in problems]
        off = [scores.of(name, with_strategy(without, offers=offers), problem, BUDGET, seeds) for problem in problems]
        ratios = {p.name: mean_regret(a) / mean_regret(b) for p, a, b in zip(problems, off, on, strict=True)}
        extremes = [f"{key} {ratios[key]:.2g}" for key in (max(ratios, key=ratios.get), min(ratios, key=ratios.get))]
        held = " → ".join(coverage([score for scores in side for score in scores]) for side in (on, off))
        rows.append([f"`{name}`", f"{len(problems)} × {seeds}", regret_ratio(off, on), *extremes, held])
    print_table(["off", "problems × seeds", "regret ratio", "highest", "lowest", "interval holds"], rows)


if __name__ == "__main__":
    main()
