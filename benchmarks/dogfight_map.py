"""Map the dogfight's landscape by brute force, and find its optimum.

python benchmarks/dogfight_map.py           # about four minutes; writes the map, the reference and the picture
python benchmarks/dogfight_map.py --draw    # only the picture, from the numbers already written
"""

import argparse
import csv
import json
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from simulators.dogfight import Dogfight

MAP = Path(__file__).parent / "data" / "dogfight_map.csv"
REFERENCE = MAP.with_name("dogfight_reference.json")
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "dogfight-map.png"

SIM = Dogfight()
SIDE = 21
RUNS = 100
LAUNCHES, SPEEDS = (np.linspace(*SIM.space[name], SIDE) for name in ("launch", "intspeed"))

# Each stage has seeds of its own, so that no figure is measured on the luck that chose its setting.
SHORTLIST_SEEDS = range(1_000_000, 1_000_500)
REFINING_SEEDS = range(2_000_000, 2_002_000)
SCORING_SEEDS = range(3_000_000, 3_010_000)


def times_to_kill(launch: float, intspeed: float, seeds: range) -> np.ndarray:
    return np.array([SIM({"launch": launch, "intspeed": intspeed}, seed)["TTK"] for seed in seeds])


def write_map() -> None:
    """No two cells share a seed, so their errors are independent."""
    with MAP.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["launch", "intspeed", "mean", "std", "count", "wins", "draws", "losses"])
        for cell, (launch, intspeed) in enumerate(product(LAUNCHES, SPEEDS)):
            times = times_to_kill(launch, intspeed, range(cell * RUNS, (cell + 1) * RUNS))
            outcomes = [np.sum(times < 300), np.sum(times == 300), np.sum(times > 300)]
            writer.writerow([launch, intspeed, f"{times.mean():.1f}", f"{times.std(ddof=1):.1f}", RUNS, *outcomes])


def read_map() -> np.ndarray:
    return np.genfromtxt(MAP, delimiter=",", names=True)


def find_optimum(cells: np.ndarray) -> tuple[float, float]:
    """Rerun the twelve best cells, then the winner's neighbours at half the grid's spacing."""
    shortlist = [(cell["launch"], cell["intspeed"]) for cell in np.sort(cells, order="mean")[:12]]
    launch, intspeed = min(shortlist, key=lambda point: times_to_kill(*point, SHORTLIST_SEEDS).mean())
    neighbours = product(_around(launch, LAUNCHES), _around(intspeed, SPEEDS))
    return min(neighbours, key=lambda point: times_to_kill(*point, REFINING_SEEDS).mean())


def _around(value: float, grid: np.ndarray) -> np.ndarray:
    return np.unique(np.clip(value + np.array([-0.5, 0, 0.5]) * (grid[1] - grid[0]), grid[0], grid[-1]))


def write_reference(cells: np.ndarray) -> None:
    launch, intspeed = find_optimum(cells)
    times = times_to_kill(launch, intspeed, SCORING_SEEDS)
    # The trapezium rule: a cell on the edge stands for half as much of the box.
    along = np.array([0.5, *[1.0] * (SIDE - 2), 0.5]) / (SIDE - 1)
    weights = np.outer(along, along).ravel()
    reference = {
        "optimum": {"launch": launch, "intspeed": intspeed},
        "optimum_value": round(times.mean(), 1),
        "optimum_standard_error": round(times.std(ddof=1) / np.sqrt(len(times)), 1),
        "box_average": round(weights @ cells["mean"], 1),
        "box_average_standard_error": round(np.linalg.norm(weights * cells["std"]) / np.sqrt(RUNS), 1),
    }
    REFERENCE.write_text(json.dumps(reference, indent=2) + "\n")


def draw(cells: np.ndarray, optimum: dict[str, float]) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    titles = {"mean": "Mean time to kill (s)", "std": "Standard deviation at one setting (s)"}
    for axes, column, colours in zip(panels, titles, ("viridis", "magma"), strict=True):
        figure.colorbar(axes.pcolormesh(LAUNCHES, SPEEDS, cells[column].reshape(SIDE, SIDE).T, cmap=colours))
        axes.plot(optimum["launch"], optimum["intspeed"], "w*", markersize=14, markeredgecolor="black")
        axes.set(title=titles[column], xlabel="launch (s)")
    panels[0].set_ylabel("intspeed (m/s)")
    figure.savefig(PICTURE, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--draw", action="store_true", help="run no fights")
    if not parser.parse_args().draw:
        write_map()
        write_reference(read_map())
    cells, reference = read_map(), json.loads(REFERENCE.read_text())
    draw(cells, reference["optimum"])
    print(reference)
    print({outcome: f"{cells[outcome].sum() / cells['count'].sum():.0%}" for outcome in ("wins", "draws", "losses")})
    print(f"standard deviation between the settings' means: {cells['mean'].std():.0f} s")
    print("at one setting (least, median, most):", np.percentile(cells["std"], [0, 50, 100]).round(), "s")


if __name__ == "__main__":
    main()
