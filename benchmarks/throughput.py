"""How much of many slots' time goes to the simulator, with runs that sleep. The study is kept on disk.

`slow`: the default strategy on runs of 2 to 8 s. `quick`: random search on runs of 50 ms, beside a bare `client.map`.
`driver`: the processor time that `slow` asks of the driver, on a simulated clock, and so for any number of slots.
"""

import argparse
import heapq
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

from distributed import Client, LocalCluster

import gpbo

SPACE = {"x": (-1, 1), "y": (-1, 1), "z": (-1, 1)}
DASK_WORKERS = 4
QUICK_SECONDS = 0.05
BUDGETS = {"slow": 2000, "quick": 20_000, "driver": 2000}


def outcome(params: dict[str, float], seed: int) -> float:
    noise = random.Random(f"{seed} {params}").gauss(0, 0.3)
    return (params["x"] - 0.3) ** 2 + params["y"] ** 2 + params["z"] ** 2 + noise


def slow(params: dict[str, float], seed: int) -> dict[str, float]:
    began = time.time()
    time.sleep(seconds := random.Random(f"{params} {seed}").uniform(2, 8))
    return {"value": outcome(params, seed), "began": began, "seconds": seconds}


def quick(params: dict[str, float], seed: int = 0) -> float:
    time.sleep(QUICK_SECONDS)
    return outcome(params, seed)


@contextmanager
def cluster(slots: int) -> Iterator[Client]:
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    threads = slots // DASK_WORKERS
    with LocalCluster(n_workers=DASK_WORKERS, threads_per_worker=threads, **loopback) as local, Client(local) as client:
        yield client


def timed_study(simulator, **options) -> tuple[gpbo.Result, float, float]:
    """The result, when the call began, and the seconds from then to the result: start-up and the answer included."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.time()
        result = gpbo.minimize(simulator, SPACE, path=Path(folder, "study.db"), progress=False, **options)
    assert result.failed == 0
    return result, began, time.time() - began


def busy(slots: int, budget: int, seed: int, on_dask: bool) -> str:
    with cluster(slots) if on_dask else nullcontext() as client:
        thinking = time.thread_time()
        where = {"executor": client} if on_dask else {"workers": slots}
        result, began, elapsed = timed_study(slow, budget=budget, seed=seed, **where)
        thinking = time.thread_time() - thinking
    runs = [(trial.metrics["began"] - began, trial.metrics["seconds"]) for trial in result.trials]
    full, last = sorted(start for start, _ in runs)[slots - 1], max(start for start, _ in runs)
    between = sum(max(0, min(start + seconds, last) - max(start, full)) for start, seconds in runs)
    return (
        f"busy {sum(seconds for _, seconds in runs) / (slots * elapsed):.1%} of {elapsed:.0f} s; "
        f"{between / (slots * (last - full)):.1%} between run {slots}'s start at {full:.1f} s and the last's at "
        f"{last:.1f} s; the driver computed for {thinking:.1f} s"
    )


def beside_map(slots: int, budget: int, seed: int) -> str:
    with cluster(slots) as client:
        settings = [dict.fromkeys(SPACE, number / budget) for number in range(budget)]
        client.gather(client.map(quick, settings[:slots], pure=False))
        began = time.time()
        client.gather(client.map(quick, settings, pure=False))
        bare = time.time() - began
        _, _, elapsed = timed_study(quick, budget=budget, seed=seed, strategy="random", executor=client)
    return f"client.map {budget / bare:.0f} runs/s, gpbo {budget / elapsed:.0f}: a loss of {1 - bare / elapsed:.0%}"


def driver_alone(slots: int, budget: int, seed: int) -> str:
    study, rng = gpbo.Study(SPACE, budget=budget, seed=seed, workers=slots), random.Random(seed)
    running, now, slept, asks = [], 0.0, 0.0, []
    while True:
        began = time.thread_time()
        trials = study.ask() if len(running) < slots else []
        asks.append(time.thread_time() - began)
        for trial in trials:
            slept += (seconds := rng.uniform(2, 8))
            heapq.heappush(running, (now + seconds, trial.id, trial))
        if not running:
            break
        if not trials:
            now, _, trial = heapq.heappop(running)
            study.tell(trial, outcome(trial.params, trial.seed))
    return (
        f"the runs take {now:.0f} s, and fill {slept / (slots * now):.0%} of it if nothing else takes time; "
        f"choosing them takes {sum(asks):.1f} s, and at most {max(asks):.1f} s at once"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", choices=BUDGETS)
    parser.add_argument("--slots", type=int, default=64)
    parser.add_argument("--budget", type=int, help="by default, 2,000 slow runs or 20,000 quick ones")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--local", action="store_true", help="slow runs on local workers, and not on Dask")
    given = parser.parse_args()
    measure = {"slow": partial(busy, on_dask=not given.local), "quick": beside_map, "driver": driver_alone}[given.runs]
    for seed in given.seeds:
        print(f"seed {seed}:", measure(given.slots, given.budget or BUDGETS[given.runs], seed), flush=True)


if __name__ == "__main__":
    main()
