"""gpbo's default beside BoTorch, hetGPy, Optuna and PyBADS, at 200 runs on ten noisy problems.

pip install botorch hetgpy optuna pybads
python benchmarks/peers.py                      # about an hour; it continues if interrupted
python benchmarks/peers.py gpbo=30 pybads=30    # these optimisers, on so many seeds
python benchmarks/peers.py --special gpbo=30 pybads=10    # on the eleven of special_problems.py
python benchmarks/peers.py --rugged gpbo=20 pybads=10     # on the eight of rugged_problems.py
python benchmarks/peers.py --scarce gpbo=20 botorch=6 optuna=6    # at 30 runs, on the six of scarce_problems.py
"""

import argparse
import warnings

import numpy as np
import scarce_problems
from peer_adapters import PEERS
from problems import PROBLEMS
from rugged_problems import RUGGED
from special_problems import HIDDEN_BASINS, MANY_PARAMETERS
from studies import RESULTS, Scores, coverage, mean_regret, print_table, regret_ratio, width_ratio, with_strategy

BUDGET = 200
OPTIMISERS = {"gpbo": with_strategy("auto"), **PEERS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "seeds", nargs="*", default=["gpbo=30", "pybads=15", "botorch=3", "hetgpy=3", "optuna=3"], metavar="NAME=N"
    )
    parser.add_argument("--special", action="store_true", help="problems with a hidden basin or many parameters")
    parser.add_argument("--rugged", action="store_true", help="problems with walls, valleys, penalties or ripples")
    parser.add_argument("--scarce", action="store_true", help="problems with little noise, at 30 runs")
    options = parser.parse_args()
    seeds = {name: int(count) for name, count in (entry.split("=") for entry in options.seeds)}
    problems = HIDDEN_BASINS + MANY_PARAMETERS if options.special else RUGGED if options.rugged else PROBLEMS
    problems, budget = (scarce_problems.SCARCE, scarce_problems.BUDGET) if options.scarce else (problems, BUDGET)
    warnings.simplefilter("ignore")
    found = {}
    for name, count in seeds.items():
        scores = Scores(RESULTS / f"peers-{name}.jsonl")
        for so_far in range(1, count + 1):  # seed by seed, so that a cut-short run covers every problem
            found[name] = [scores.of(name, OPTIMISERS[name], problem, budget, so_far) for problem in problems]

    rows: list[list[object]] = [
        [problem.name, *(mean_regret(found[name][index]) for name in found)] for index, problem in enumerate(problems)
    ]
    flat = {name: [score for scores in found[name] for score in scores] for name in found}
    rows.append(["interval holds", *(coverage(flat[name]) for name in found)])
    rows.append(["median seconds", *(float(np.median([score.seconds for score in flat[name]])) for name in found)])
    if "gpbo" in found:
        rows.append(
            ["gpbo's regret ÷ theirs", *("" if n == "gpbo" else regret_ratio(found["gpbo"], found[n]) for n in found)]
        )
    print_table(["mean regret", *(f"{name} ({seeds[name]} seeds)" for name in found)], rows)
    if {"gpbo", "pybads"} <= set(found):
        print(f"gpbo's interval is {width_ratio(found['gpbo'], found['pybads'])} times as wide as PyBADS's.")


if __name__ == "__main__":
    main()
