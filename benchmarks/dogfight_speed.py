"""CPU time of one engagement, at random settings, and what halving the time step does to the outcome."""

import json
from pathlib import Path
from time import process_time

import numpy as np

from simulators.dogfight import Dogfight

RUNS = 1500
REFERENCE = Path(__file__).parent / "data" / "dogfight_reference.json"


def fly_at_random_settings(sim: Dogfight) -> tuple[np.ndarray, np.ndarray]:
    """Each fight's time to kill, and its cost in milliseconds."""
    rng = np.random.default_rng(0)
    times, costs = np.empty(RUNS), np.empty(RUNS)
    for seed in range(RUNS):
        params = {name: rng.uniform(*ends) for name, ends in sim.space.items()}
        start = process_time()
        times[seed] = sim(params, seed)["TTK"]
        costs[seed] = 1000 * (process_time() - start)
    return times, costs


def main() -> None:
    times, costs = fly_at_random_settings(Dogfight())
    print(f"{costs.mean():.1f} ms on average; {costs[times == 300].mean():.1f} ms for a fight of the full 300 s")
    coarse, fine = Dogfight(), Dogfight(time_step=0.25)
    optimum = json.loads(REFERENCE.read_text())["optimum"]
    shifts = {
        "over the box": fly_at_random_settings(fine)[0] - times,
        "at the optimum": [fine(optimum, seed)["TTK"] - coarse(optimum, seed)["TTK"] for seed in range(RUNS)],
    }
    for where, shift in shifts.items():
        error = np.std(shift) / np.sqrt(RUNS)
        print(f"halving the time step moves the mean TTK {where} by {np.mean(shift):+.1f} ± {error:.1f} s")


if __name__ == "__main__":
    main()
