"""How far each strategy's map of the dogfight is from the brute-force one, and how often its 95% band holds that.

python benchmarks/dogfight_map_error.py    # about three minutes
"""

import argparse

import numpy as np
from dogfight_map import read_map

import gpbo
from simulators import Dogfight


def errors(result: gpbo.Result, cells: np.ndarray) -> tuple[float, ...]:
    """The RMS error overall and in the best quarter of the map, the share of cells within the band, and the noise's."""
    settings = [{"launch": cell["launch"], "intspeed": cell["intspeed"]} for cell in cells]
    mean, deviation = result.surrogate.predict(settings)
    misses, is_good = mean - cells["mean"], cells["mean"] <= np.quantile(cells["mean"], 0.25)
    # The brute-force map has an error of its own.
    is_held = np.abs(misses) <= 1.96 * np.hypot(deviation, cells["std"] / np.sqrt(cells["count"]))
    noise = np.sqrt(np.mean((result.surrogate.noise(settings) - cells["std"]) ** 2))
    return np.sqrt(np.mean(misses**2)), np.sqrt(np.mean(misses[is_good] ** 2)), is_held.mean(), noise


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("strategies", nargs="*", default=["map", "auto", "ucb/hrms3x3", "random"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    cells, seeds = read_map(), range(options.first_seed, options.first_seed + options.seeds)
    print("| strategy | error (s) | in the best quarter | the band holds | error of the noise |\n|---|---|---|---|---|")
    for name in options.strategies:
        rows = [errors(gpbo.minimize(Dogfight(), budget=200, strategy=name, seed=seed), cells) for seed in seeds]
        overall, best, held, noise = np.mean(rows, axis=0)
        print(f"| `{name}` | {overall:.1f} | {best:.1f} | {held:.1%} | {noise:.1f} |", flush=True)


if __name__ == "__main__":
    main()
