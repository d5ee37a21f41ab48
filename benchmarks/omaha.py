"""Omaha Hi-Lo: its speed, what each method gains on equal numbers of hands, and what swapping hands is worth.

    python benchmarks/omaha.py [--keep omaha.json]

Tuned players are scored against the default player on deals that no method saw, each played from both seats.
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import gpbo
from simulators.games.omaha import Omaha
from simulators.games.omaha.deals import BLOCK
from simulators.games.omaha.learning import supervised_start, td_lambda
from simulators.games.omaha.match import matches
from simulators.games.omaha.players import Player

Params = dict[str, float]
Method = Callable[[int, int], Params]  # from hands and a seed

RUN_HANDS = Omaha().hands
GP_RUNS = 200
SUPERVISED_HANDS = 500
FIRST_FRESH_SEED = 2**31  # the seeds of studies and of TD(λ) all lie below


def search(tune: str, strategy: str, hands: int, seed: int, start: Params | None = None) -> Params:
    simulator = Omaha(tune)
    budget, start = hands // RUN_HANDS, start or simulator.start
    return gpbo.maximize(simulator, strategy=strategy, budget=budget, start=start, seed=seed, progress=False).params


def gp_search(strategy: str, hands: int, seed: int) -> Params:
    """A GP is made for few runs, so it gets the same hands in longer ones."""
    simulator = Omaha(hands=hands // GP_RUNS)
    return gpbo.maximize(simulator, strategy=strategy, budget=GP_RUNS, seed=seed, progress=False).params


def after_supervision(method: Callable[..., Params], hands: int, seed: int) -> Params:
    # The few hands of self-play come on top: taking them off would cost TD(λ) a whole batch.
    return method(hands, seed, start=supervised_start(SUPERVISED_HANDS, seed))


METHODS: dict[tuple[str, str], Method] = {
    ("opponent", "rspsa"): partial(search, "opponent", "rspsa"),
    ("opponent", "rfdsa"): partial(search, "opponent", "rfdsa"),
    ("opponent", "spsa"): partial(search, "opponent", "spsa"),
    ("opponent", "GP (auto)"): partial(gp_search, "auto"),
    ("value", "random start"): lambda hands, seed: Omaha("value").start,
    ("value", "rspsa"): partial(search, "value", "rspsa"),
    ("value", "TD(λ)"): td_lambda,
    ("value", "supervised start"): lambda hands, seed: supervised_start(SUPERVISED_HANDS, seed),
    ("value", "supervised, then rspsa"): partial(after_supervision, partial(search, "value", "rspsa")),
    ("value", "supervised, then TD(λ)"): partial(after_supervision, td_lambda),
    ("policy", "random start"): lambda hands, seed: Omaha("policy").start,
    ("policy", "rspsa"): partial(search, "policy", "rspsa"),
}


def tuned(row: tuple[str, str], hands: int, seed: int, keep: Path | None) -> Params:
    kept = json.loads(keep.read_text()) if keep and keep.exists() else {}
    key = f"{': '.join(row)}, {hands} hands, seed {seed}"
    if key not in kept:
        began = time.process_time()
        kept[key] = METHODS[row](hands, seed)
        print(f"{key}: {time.process_time() - began:.0f} s of CPU", flush=True)
        if keep:
            keep.write_text(json.dumps(kept))
    return kept[key]


def winnings(players: list[Player], blocks: int) -> np.ndarray:
    """[player, swapped, deal]. All play one block before the next, so that it is dealt only once."""

    def block(seed: int) -> list[list[np.ndarray]]:
        return [[next(matches(player, seed, BLOCK, swapped)).won for swapped in (False, True)] for player in players]

    return np.concatenate([block(FIRST_FRESH_SEED + number) for number in range(blocks)], axis=2)


def score(won: np.ndarray) -> str:
    """From [study, swapped, deal]. The 95% interval covers the luck of the tuning and that of the deals."""
    studies, deals = won.mean(axis=(1, 2)), won.mean(axis=(0, 1))
    margin = np.hypot(*(stats.t.ppf(0.975, len(means) - 1) * stats.sem(means) for means in (studies, deals)))
    return f"{won.mean():+.3f} ± {margin:.3f} ({' '.join(f'{mean:+.3f}' for mean in studies)})"


def variance_cut(won: np.ndarray, groups: int = 20) -> str:
    """The variance of two hands on different deals, over that of a swapped pair. Groups of deals give the interval."""
    parts = np.array_split(won, groups, axis=2)
    single = np.array([part.var(axis=2).mean() for part in parts])
    paired = np.array([2 * part.mean(axis=1).var(axis=1).mean() for part in parts])
    cut = single.mean() / paired.mean()
    margin = stats.t.ppf(0.975, groups - 1) * stats.sem(single - cut * paired) / paired.mean()
    return f"{single.mean():.1f} to {paired.mean():.2f}, {cut:.1f} ± {margin:.1f} times"


def speed(tune: str, runs: int = 500) -> str:
    """Every run has new deals, which is the slowest case."""
    simulator = Omaha(tune)
    simulator(simulator.start, 0)  # compiles
    began = time.process_time()
    for run in range(runs):
        simulator(simulator.start, 1 + run)
    return f"{runs * simulator.hands / (time.process_time() - began):,.0f} hands a second"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hands", type=int, default=RUN_HANDS * Omaha.budget, help="hands that a method may play")
    parser.add_argument("--seeds", type=int, default=3, help="studies for each method")
    parser.add_argument("--blocks", type=int, default=400, help=f"blocks of {BLOCK} deals that score a player")
    parser.add_argument("--keep", type=Path, help="a file for the tuned players, from which a later call continues")
    options = parser.parse_args()
    if options.hands < 10_000 or options.seeds < 2 or options.blocks < 1:
        parser.error("it takes at least 10000 hands, 2 seeds and 1 block")

    for tune in ("opponent", "value", "policy"):
        print(f"{tune}: {speed(tune)}", flush=True)
    players = [
        Omaha(row[0]).player(tuned(row, options.hands, seed, options.keep))
        for row in METHODS
        for seed in range(options.seeds)
    ]
    print("\n| tuned | method | small bets a hand (each seed) | variance for each hand, without and with swapping |")
    print("|---|---|---|---|")
    for row, won in zip(METHODS, np.split(winnings(players, options.blocks), len(METHODS)), strict=True):
        print(f"| {' | '.join(row)} | {score(won)} | {variance_cut(won)} |")


if __name__ == "__main__":
    main()
