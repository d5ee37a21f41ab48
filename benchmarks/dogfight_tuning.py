"""How much of the gap between the box's average and the reference optimum `gpbo run dogfight` closes.

Each answer is scored on fresh fights, not by the study's own estimate.
"""

import argparse
import json
import subprocess
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from simulators.dogfight import Dogfight

REFERENCE = Path(__file__).parent / "data" / "dogfight_reference.json"
GPBO = Path(sysconfig.get_path("scripts")) / "gpbo"
SCORING_RUNS = 500
FIRST_SCORING_SEED = 4_000_000  # past those that made the map


def tune(seed: int, budget: int, strategy: str) -> dict[str, float]:
    command = [GPBO, "run", "dogfight", f"--seed={seed}", f"--budget={budget}", f"--strategy={strategy}", "--json"]
    with TemporaryDirectory() as folder:
        output = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output)["params"]


def score(params: dict[str, float], study: int) -> float:
    """No two studies share a fight, so the errors of scoring average out."""
    sim, first = Dogfight(), FIRST_SCORING_SEED + study * SCORING_RUNS
    return float(np.mean([sim(params, seed)["TTK"] for seed in range(first, first + SCORING_RUNS)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="how many studies")
    parser.add_argument("--budget", type=int, default=200, help="runs in each")
    parser.add_argument("--strategy", default="auto", help="a short name, as for gpbo run")
    options = parser.parse_args()

    reference = json.loads(REFERENCE.read_text())
    average, best = reference["box_average"], reference["optimum_value"]
    closed = []
    print("seed  launch  intspeed  mean TTK  gap closed")
    for seed in range(options.seeds):
        params = tune(seed, options.budget, options.strategy)
        value = score(params, seed)
        closed.append((average - value) / (average - best))
        print(f"{seed:4} {params['launch']:7.2f} {params['intspeed']:9.0f} {value:9.1f} {closed[-1]:11.0%}", flush=True)
    print(f"gap closed: mean {np.mean(closed):.0%}, median {np.median(closed):.0%}, worst {min(closed):.0%}")


if __name__ == "__main__":
    main()
