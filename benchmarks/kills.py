"""`kill -9` a running study at random moments, and check after each that nothing told was lost or doubled.

The simulator logs its own calls, as evidence that does not rest on the database. Each victim is forked from this
process, so that the kills fall in the study's work and not in Python's start-up.
"""

import argparse
import itertools
import multiprocessing
import random
import signal
import sqlite3
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import gpbo

SPACE = {"x": (-1, 1), "n": gpbo.Int(1, 9)}
BUDGET = 60
CASES = (("ucb/hrms3x3", 1), ("random", 4), ("rspsa", 1), ("auto", 1))  # strategy, workers
PROGRAM = 'echo "$1 $2 $3" >> "$4"; echo "$1"'


def run(folder: Path, strategy: str, workers: int, seed: int) -> gpbo.Result:
    def simulate(params: dict[str, float], seed: int) -> float:
        with (folder / "calls").open("a") as calls:
            calls.write(f"{params['x']} {params['n']} {seed}\n")
        return params["x"] ** 2 + abs(params["n"] - 4) + random.Random(f"{seed} {params}").gauss(0, 0.3)

    program = gpbo.Command(["sh", "-c", PROGRAM, "sh", "{x}", "{n}", "{seed}", folder / "calls"])
    options = {"budget": BUDGET, "seed": seed, "strategy": strategy, "workers": workers, "progress": False}
    return gpbo.minimize(simulate if workers == 1 else program, SPACE, path=folder / "study.db", **options)


def call_of(trial: gpbo.Trial) -> str:
    return f"{trial.params['x']} {trial.params['n']} {trial.seed}"


def calls_in(folder: Path) -> list[str]:
    return (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []


def told_trials(folder: Path, workers: int, earlier_calls: int, told_before: list[gpbo.Trial]) -> list[gpbo.Trial]:
    """Open the study, and hold it against what was told before the last start and what was called since."""
    trials = gpbo.Study(SPACE, path=folder / "study.db").trials
    with closing(sqlite3.connect(folder / "study.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",), "the file is damaged"
    told = [trial for trial in trials if trial.status != "pending"]
    assert all(trial.status == "ok" for trial in told), "a kill was taken for a failure"
    assert all(trials[trial.id] == trial for trial in told_before), "a told run was lost or changed"
    calls = Counter(calls_in(folder)[earlier_calls:])
    open_before = Counter(map(call_of, trials)) - Counter(map(call_of, told_before))
    assert not calls - open_before, "a told run was made again, or a run was made before its ask was stored"
    newly_told = Counter(map(call_of, told)) - Counter(map(call_of, told_before))
    assert not newly_told - calls, "a run was counted more often than it was made"
    under_way = 1 if workers == 1 else 2 * workers  # as many again may wait in line
    assert (calls - newly_told).total() <= under_way, "more runs are missing than were under way"
    return told


def torment(strategy: str, workers: int, seed: int, most_kills: int, rng: random.Random) -> int:
    """Take one study to its end through kills, and return how many it took."""
    with tempfile.TemporaryDirectory() as broken, tempfile.TemporaryDirectory() as unbroken:
        folder, kills, told, patience = Path(broken), 0, [], 0.05
        expected = run(Path(unbroken), strategy, workers, seed)
        while len(told) < len(expected.trials):
            earlier_calls, told_before = len(calls_in(folder)), told
            victim = multiprocessing.get_context("fork").Process(target=run, args=(folder, strategy, workers, seed))
            victim.start()
            victim.join(rng.uniform(0, 2 * patience) if kills < most_kills else None)
            victim.kill()
            victim.join()
            assert victim.exitcode in (0, -signal.SIGKILL), "the study did not continue"
            kills += victim.exitcode != 0
            if workers > 1:
                time.sleep(0.3)  # for programs that had been started to log their calls, or be ended
            told = told_trials(folder, workers, earlier_calls, told_before)
            patience *= 0.8 if len(told) > len(told_before) else 1.3  # keeps pace with a slow machine
        result = run(folder, strategy, workers, seed)
        assert workers > 1 or (result.trials, result.params) == (expected.trials, expected.params), "another study"
        return kills


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--most", type=int, default=25, help="kills for one study")
    arguments, rng, kills = parser.parse_args(), random.Random(0), Counter()
    for seed, (strategy, workers) in enumerate(itertools.cycle(CASES)):
        if (left := arguments.kills - kills.total()) == 0:
            break
        kills[f"{strategy} on {workers}"] += torment(strategy, workers, seed, min(left, arguments.most), rng)
    print(f"{kills.total()} kills in {seed} studies {dict(kills)}: no told run lost or doubled, and each opened")


if __name__ == "__main__":
    main()
