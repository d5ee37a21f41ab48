"""`auto` without noise, where every run is at a new point: beside PyBADS at 200 runs, and its time in longer studies.

pip install pybads
python benchmarks/noiseless.py    # about four minutes
"""

import time
import warnings
from functools import partial

import numpy as np
from peer_adapters import run_pybads
from problems import without_noise
from rugged_problems import RUGGED
from special_problems import MANY_PARAMETERS
from studies import RESULTS, Scores, mean_regret, print_table, with_strategy
from threadpoolctl import threadpool_limits

NAMES = ("bend3", "resonance5", "rosenbrock8", "cone12")
PROBLEMS = [without_noise(problem) for problem in RUGGED + MANY_PARAMETERS if problem.name in NAMES]
SEEDS = 3


def beside_pybads() -> None:
    scores, rows = Scores(RESULTS / "noiseless.jsonl"), []
    for problem in PROBLEMS:
        ours = scores.of("gpbo", with_strategy("auto"), problem, 200, SEEDS)
        theirs = scores.of("pybads", partial(run_pybads, noisy=False), problem, 200, SEEDS)
        seconds = [np.median([score.seconds for score in side]) for side in (ours, theirs)]
        rows.append([problem.name, mean_regret(ours), mean_regret(theirs), *seconds, seconds[0] / seconds[1]])
    print_table(["problem", "gpbo's regret", "PyBADS's", "gpbo's seconds", "PyBADS's", "ratio"], rows)


def growth() -> None:
    budgets, seconds = (200, 600, 2500), []
    for budget in budgets:
        began = time.process_time()
        with threadpool_limits(1):
            with_strategy("auto")(PROBLEMS[-1], budget, 0)
        seconds.append(time.process_time() - began)
    print_table([f"runs of {PROBLEMS[-1].name}", *map(str, budgets)], [["seconds", *seconds]])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    beside_pybads()
    growth()
