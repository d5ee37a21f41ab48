"""Lines of Action: the speed of the search, and what RSPSA gains on each objective.

    python benchmarks/lines_of_action.py [speed] [baselines] [game_result] [move_score]

Whichever objective tuned them, weights are scored by games, on fresh seeds and from other openings than in tuning.
"""

import argparse
import time
from functools import cache

import numpy as np
from scipy import stats

import gpbo
from simulators.games.lines_of_action import LinesOfAction
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.objectives import fixed_position
from simulators.games.lines_of_action.search import PLY_WEIGHT, Player
from simulators.games.lines_of_action.start import COUNTED

OBJECTIVES = ("game_result", "move_score")
PARTS = ("speed", "baselines", *OBJECTIVES)
DEFAULT = LinesOfAction()
UNSEEN = LinesOfAction(openings=range(DEFAULT.openings.stop, 10**9))
FIRST_FRESH_SEED = 2**31  # a study's seeds all lie below


def speed() -> None:
    positions = [fixed_position(number) for number in range(1000)]
    player = Player(Style(), DEFAULT.nodes, COUNTED)
    began = time.process_time()
    nodes = sum(player.decide(position).nodes for position in positions)
    print(f"{nodes / (time.process_time() - began):,.0f} nodes a second, over {len(positions):,} positions")


def scores(weights: dict[str, float], runs: int) -> np.ndarray:
    return np.array([UNSEEN(weights, FIRST_FRESH_SEED + run)["game_result"] for run in range(runs)])


@cache
def starting_scores(runs: int) -> np.ndarray:
    return scores(DEFAULT.start, runs)


def with_interval(values: np.ndarray, sign: str = "") -> str:
    return f"{values.mean():{sign}.3f} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.3f}"


def report(name: str, scored: np.ndarray) -> None:
    gains = scored - starting_scores(len(scored))
    print(f"{name}: scores {with_interval(scored)}, gain {with_interval(gains, '+')}", flush=True)


def baselines(runs: int) -> None:
    print(f"start: scores {with_interval(starting_scores(runs))}")
    report("plain alpha-beta", scores(dict.fromkeys(DEFAULT.start, PLY_WEIGHT), runs))


def tune(objective: str, seed: int, runs: int) -> None:
    """Move scores are cached in the process, so the first study of them is the slowest."""
    began = time.process_time()
    result = gpbo.maximize(LinesOfAction(objective), seed=seed, progress=False)
    print(f"{objective}, seed {seed}: {result.runs:,} runs in {time.process_time() - began:.0f} s of CPU")
    assert result.gain is not None
    low, high = result.gain.interval
    print(f"  the study's own estimate of its gain: {result.gain.value:+.3f} ({low:+.3f} to {high:+.3f})")
    fallen = sum(result.params[name] < weight for name, weight in DEFAULT.start.items())
    print(f"  {fallen} of {len(result.params)} weights fell")
    report("  in fresh games", scores(result.params, runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seeds", type=int, default=3, help="studies for each objective")
    parser.add_argument("--runs", type=int, default=800, help="pairs of games that score a setting")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")

    if "speed" in options.parts:
        speed()
    if "baselines" in options.parts:
        baselines(options.runs)
    for objective in OBJECTIVES:
        if objective in options.parts:
            for seed in range(options.seeds):
                tune(objective, seed, options.runs)


if __name__ == "__main__":
    main()
