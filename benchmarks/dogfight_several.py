"""Missiles fired against the chance of winning, in the dogfight: a limit and a front, each beside brute force.

python benchmarks/dogfight_several.py --map    # about four minutes; writes the brute-force front
python benchmarks/dogfight_several.py          # about a minute; studies, held against that front
"""

import argparse
from itertools import product
from pathlib import Path

import moocore
import numpy as np

import gpbo
from simulators.dogfight import Dogfight

FRONT = Path(__file__).parent / "data" / "dogfight_front.csv"
SIM, WINNING = Dogfight(), "chance(TTK < 300)"
LEAST_WINS, WORST = 0.8, {"WU": 3.0, WINNING: 0.2}
BUDGET, LIMIT_STUDIES, FRONT_STUDIES = 200, 6, 2
# Each stage has seeds of its own, so that no figure is measured on the luck that chose its setting.
GRID_SEEDS, SCORING_SEEDS = range(4_000_000, 4_000_080), range(5_000_000, 5_000_600)


def measure(launch: float, intspeed: float, seeds: range) -> np.ndarray:
    """The mean of missiles fired, and the share of fights won."""
    fights = (SIM({"launch": launch, "intspeed": intspeed}, seed) for seed in seeds)
    return np.mean([(fight["WU"], fight["TTK"] < 300) for fight in fights], axis=0)


def write_front() -> None:
    """A grid of 21 by 21. The cells on its two best layers of dominance are run again, on more seeds."""
    cells = np.array(list(product(*(np.linspace(*SIM.space[name], 21) for name in ("launch", "intspeed")))))
    rough = np.array([measure(*cell, GRID_SEEDS) for cell in cells])
    cells = cells[(moocore.pareto_rank(rough, maximise=[False, True]) < 2) & (rough[:, 1] > WORST[WINNING])]
    table = [(*cell, *measure(*cell, SCORING_SEEDS)) for cell in cells]
    np.savetxt(FRONT, table, fmt="%.4g", delimiter=",", header="launch,intspeed,missiles,wins", comments="")


def hypervolume(outcomes: np.ndarray) -> float:
    return moocore.hypervolume(outcomes, ref=list(WORST.values()), maximise=[False, True])


def check_limit(brute: np.ndarray) -> None:
    allowed = brute[brute[:, 3] >= LEAST_WINS]
    print("brute force (launch, intspeed, missiles, wins):", allowed[np.argmin(allowed[:, 2])])
    found = []
    for seed in range(LIMIT_STUDIES):
        result = gpbo.minimize(SIM, objective="WU", require=f"{WINNING} >= {LEAST_WINS}", budget=BUDGET, seed=seed)
        missiles, wins = measure(*result.params.values(), SCORING_SEEDS)
        found.append((missiles, wins, wins >= LEAST_WINS, result.interval[0] <= missiles <= result.interval[1]))
        print(f"seed {seed}: {missiles:.2f} missiles, {wins:.1%} won; claimed feasible {result.feasible:.1%}")
    print("means (missiles, wins, within the limit, interval holds):", np.mean(found, axis=0).round(3))


def check_front(brute: np.ndarray) -> None:
    for seed in range(FRONT_STUDIES):
        front = gpbo.pareto(SIM, minimize="WU", maximize=WINNING, worst=WORST, budget=BUDGET, seed=seed).front
        true = np.array([measure(*member.params.values(), SCORING_SEEDS) for member in front])
        bounds = np.array([[member.metrics[name].interval for name in WORST] for member in front])
        held = np.count_nonzero((bounds[:, :, 0] <= true) & (true <= bounds[:, :, 1]))
        share = hypervolume(true) / hypervolume(brute[:, 2:])
        print(
            f"seed {seed}: {len(front)} members, {share:.1%} of the hypervolume; {held} of {true.size} intervals hold"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--map", action="store_true", help="make the brute-force front, and run no studies")
    if parser.parse_args().map:
        return write_front()
    brute = np.loadtxt(FRONT, delimiter=",", skiprows=1)
    check_limit(brute)
    check_front(brute)


if __name__ == "__main__":
    main()
