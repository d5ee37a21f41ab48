"""Score against search effort for UCT with each combination of variance reduction, and the speed of the search.

python benchmarks/tree_search.py pig --games 1000 --picture docs/images/tree-search-pig.png
"""

import argparse
import itertools
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import isotonic_regression

from simulators.games import CantStop, Dominion, Pig

Simulator = Pig | CantStop | Dominion
SIMULATORS: dict[str, Simulator] = {"pig": Pig(), "cant-stop": CantStop(), "dominion": Dominion()}
TITLES = {"pig": "Pig", "cant-stop": "Can't Stop", "dominion": "Dominion"}
EFFORTS = [16, 32, 64, 128]
PLAIN_EFFORTS = [8, *EFFORTS, 256, 512, 1024, 2048]  # wider, as the yardstick for the others
RESAMPLES = 1000


def techniques(simulator: Simulator) -> dict[str, Simulator]:
    names = ["CV", "CRN"] if isinstance(simulator, Dominion) else ["CV", "CRN", "AV"]
    subsets = (subset for size in range(len(names) + 1) for subset in itertools.combinations(names, size))
    return {
        "+".join(subset) or "plain": replace(
            simulator,
            control_variates="CV" in subset,
            common_random_numbers="CRN" in subset,
            antithetic_search="AV" in subset,
        )
        for subset in subsets
    }


def scores(simulator: Simulator, games: int) -> np.ndarray:
    """An unbiased estimate of the player's expected score from each game, with less noise than the score itself."""
    player, game = simulator.player(), simulator.game
    plays = (player.play(game, seed) for seed in range(games))
    if not isinstance(simulator, Pig):
        return np.array([play.score + simulator.start["control_coefficient"] * play.luck for play in plays])

    def loss(state: np.ndarray, action: int) -> float:
        values = simulator.optimal_values(*state.tolist())
        return max(values) - values[action]

    return simulator.optimal_score() - np.array([sum(loss(*move) for move in play.moves) for play in plays])


def worth(means: np.ndarray, plain_means: np.ndarray) -> float:
    """How many times the simulations plain UCT needs for the same scores: the geometric mean over the efforts."""
    needed = np.interp(means, isotonic_regression(plain_means).x, np.log(PLAIN_EFFORTS[: len(plain_means)]))
    return float(np.exp(np.mean(needed - np.log(EFFORTS))))


def describe_worth(results: np.ndarray, plain: np.ndarray) -> str:
    """The worth and its 95% bootstrap interval. Seeds are resampled together, since every player met the same ones."""
    samples = np.random.default_rng(0).integers(plain.shape[1], size=(RESAMPLES, plain.shape[1]))
    low, high = np.percentile([worth(results[:, s].mean(1), plain[:, s].mean(1)) for s in samples], [2.5, 97.5])
    beyond_yardstick = results.mean(1).max() > plain.mean(1).max()
    return f"{'≥ ' if beyond_yardstick else ''}{worth(results.mean(1), plain.mean(1)):.2f} ({low:.2f} to {high:.2f})"


def margins(results: np.ndarray) -> np.ndarray:
    return 1.96 * results.std(axis=1, ddof=1) / np.sqrt(results.shape[1])


def describe_speed(simulator: Simulator) -> str:
    """Simulations for each second of CPU time, in searches of 1,024 from the start, where they are longest."""
    player, game = replace(simulator, simulations=1024).player(), simulator.game
    player.search(game, 0)  # compiles
    rates = np.empty((1, 30))
    for batch in range(rates.size):
        started = time.process_time()
        for seed in range(10 * batch, 10 * batch + 10):
            player.search(game, seed)
        rates[0, batch] = 10 * player.simulations / (time.process_time() - started)
    return f"{rates.mean():,.0f} ± {margins(rates)[0]:,.0f} simulations a second"


def draw(title: str, results: dict[str, np.ndarray], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(5.2, 3.8), layout="constrained")
    plain_efforts = PLAIN_EFFORTS[: len(results["plain"])]
    for name, rows in results.items():
        efforts, style = (plain_efforts, "k.-") if name == "plain" else (EFFORTS, ".--" if "AV" in name else ".-")
        axes.errorbar(efforts, rows.mean(1), margins(rows), fmt=style, capsize=2, linewidth=1, label=name)
    axes.set_xscale("log", base=2)
    axes.set_xticks(plain_efforts, map(str, plain_efforts))
    axes.set(title=title, xlabel="simulations for each choice", ylabel="mean score, with 95% interval")
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small", loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("game", choices=SIMULATORS)
    parser.add_argument("--games", type=int, default=1000, help="games for each point")
    parser.add_argument("--most", type=int, default=1024, choices=PLAIN_EFFORTS[5:], help="plain UCT's top effort")
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--speed", action="store_true", help="measure only the speed, with the default techniques")
    options = parser.parse_args()
    if options.speed:
        print(describe_speed(SIMULATORS[options.game]))
        return

    variants = techniques(SIMULATORS[options.game])
    results = {}
    for name, simulator in variants.items():
        efforts = [effort for effort in PLAIN_EFFORTS if effort <= options.most] if name == "plain" else EFFORTS
        rows = results[name] = np.array([scores(replace(simulator, simulations=n), options.games) for n in efforts])
        cells = (f"{n}: {m:.2f} ± {e:.2f}" for n, m, e in zip(efforts, rows.mean(1), margins(rows), strict=True))
        print(f"{name:10}", " | ".join(cells))
        if name != "plain":
            print(f"{'':10} worth {describe_worth(rows, results['plain'])} times the simulations")
    if options.picture:
        draw(TITLES[options.game], results, options.picture)


if __name__ == "__main__":
    main()
