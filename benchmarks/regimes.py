"""`auto` beside fixed strategies away from 200 noisy runs on one worker, and its time in long studies.

python benchmarks/regimes.py    # about half an hour; it continues if interrupted
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np
from problems import PROBLEMS, Problem, without_noise
from studies import RESULTS, Scores, coverage, mean_regret, print_table, regret_ratio, with_strategy

import gpbo

FEW = [problem for problem in PROBLEMS if problem.name in ("camel2-uneven", "wells4", "win-loss5", "shop5")]
NOISELESS = [
    without_noise(problem)
    for problem in PROBLEMS
    if problem.name in ("levy4-outliers", "camel2-uneven", "wells4", "skewed3", "bowl16")
]


@dataclass(frozen=True)
class Regime:
    problems: list[Problem]
    budget: int
    seeds: int
    rivals: tuple[str, ...]
    workers: int = 1


REGIMES = {
    "50 runs": Regime(PROBLEMS, 50, 8, ("ei/ss", "ucb/ms3", "ucb/hrms3x3")),
    "1,000 runs": Regime(FEW, 1000, 4, ("ucb/hrms3x3", "ei/hrms3x5")),
    "8 workers": Regime(FEW, 200, 6, ("ucb/hrms3x3", "ts/hrms4x2"), workers=8),
    "no noise": Regime(NOISELESS, 80, 5, ("ei/ss", "ucb/ss")),
}


def compare_regimes(names: list[str]) -> None:
    scores, rows = Scores(RESULTS / "regimes.jsonl"), []
    for name in names:
        regime = REGIMES[name]
        found = {
            strategy: [
                scores.of(f"{name} {strategy}", with_strategy(strategy, regime.workers), p, regime.budget, regime.seeds)
                for p in regime.problems
            ]
            for strategy in ("auto", *regime.rivals)
        }
        for rival in regime.rivals:
            pairs = zip(regime.problems, found["auto"], found[rival], strict=True)
            worst, problem = max((mean_regret(ours) / mean_regret(theirs), p.name) for p, ours, theirs in pairs)
            held = [coverage([score for scores in found[key] for score in scores]) for key in ("auto", rival)]
            size = f"{len(regime.problems)} × {regime.seeds}"
            ratio = regret_ratio(found["auto"], found[rival])
            rows.append([name, size, f"`{rival}`", ratio, f"{problem} {worst:.2g}", " and ".join(held)])
    print_table(["", "problems × seeds", "rival", "auto's regret ÷ its", "worst", "intervals hold"], rows)


def time_long_studies() -> None:
    problem, rows = FEW[1], []
    for budget in (200, 200, 2000, 20_000):  # the first pays for the imports
        study, asks = gpbo.Study(problem.space, budget=budget), []
        while True:
            began = time.process_time()
            trials = study.ask()
            asks.append(time.process_time() - began)
            if not trials:
                break
            study.tell(trials[0], problem.sample(np.array(list(trials[0].params.values())), trials[0].seed))
        rows.append(
            [budget, sum(asks), max(asks), problem.mean(np.array(list(study.result().params.values()))) - problem.best]
        )
    print_table([f"runs of {problem.name}", "seconds", "slowest step", "regret"], rows[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*REGIMES, "time"], help=f"any of {[*REGIMES, 'time']}")
    parts = parser.parse_args().parts
    if regimes := [part for part in parts if part != "time"]:
        compare_regimes(regimes)
    if "time" in parts:
        time_long_studies()


if __name__ == "__main__":
    main()
