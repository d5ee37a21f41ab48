"""How busy eight workers are on runs of 0.5 to 2 s, and how quickly instant runs get through."""

import argparse
import random
import tempfile
import time
from pathlib import Path

import gpbo

WORKERS = 8
SPACE = {"x": (-1, 1), "y": (-1, 1), "z": (-1, 1)}
PROGRAM = """
    srand($ARGV[3]); $value = ($ARGV[0] - 0.3) ** 2 + $ARGV[1] ** 2 + $ARGV[2] ** 2 + 0.3 * rand();
    srand($ARGV[3] + int(1e9 * ($ARGV[0] + 1))); $seconds = 0.5 + 1.5 * rand(); select(undef, undef, undef, $seconds);
    print "value $value seconds $seconds"
"""


def instant(params: dict[str, float], seed: int) -> float:
    return (params["x"] - 0.3) ** 2 + params["y"] ** 2 + params["z"] ** 2 + 0.3 * random.Random(seed).random()


def sleeping(params: dict[str, float], seed: int) -> dict[str, float]:
    seconds = random.Random(f"{seed} {params}").uniform(0.5, 2)
    time.sleep(seconds)
    return {"value": instant(params, seed), "seconds": seconds}


def busy_share(kind: str, strategy: str, budget: int, seed: int) -> float:
    """Time slept, over the workers' time from the call to its result: start-up, storage and the answer included."""
    command = ["perl", "-e", PROGRAM, "--", "{x}", "{y}", "{z}", "{seed}"]
    pattern = r"value (?P<value>\S+) seconds (?P<seconds>\S+)"
    simulator = sleeping if kind == "function" else gpbo.Command(command, pattern=pattern)
    with tempfile.TemporaryDirectory() as folder:
        began, path = time.perf_counter(), Path(folder, "study.db")
        result = gpbo.minimize(
            simulator, SPACE, budget=budget, seed=seed, strategy=strategy, workers=WORKERS, path=path, progress=False
        )
        elapsed = time.perf_counter() - began
    return sum(trial.metrics["seconds"] for trial in result.trials) / (WORKERS * elapsed)


def microseconds_a_run(runs: int, **options: object) -> float:
    """The difference of two studies, which leaves out start-up."""
    elapsed = []
    for budget in (runs // 10, runs + runs // 10):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "study.db") if options.get("path") else None
            began = time.perf_counter()
            gpbo.minimize(instant, SPACE, budget=budget, strategy="rspsa", progress=False, **{**options, "path": path})
            elapsed.append(time.perf_counter() - began)
    return 1e6 * (elapsed[1] - elapsed[0]) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategy", default="auto")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for kind in ("function", "program") if arguments.seeds else ():
        shares = [busy_share(kind, arguments.strategy, arguments.budget, seed) for seed in range(arguments.seeds)]
        print(f"{kind}: busy", ", ".join(f"{share:.1%}" for share in shares), flush=True)
    for options in ({}, {"workers": 2}, {"path": True}):
        print(f"instant runs with {options}: {microseconds_a_run(50_000, **options):.0f} µs each", flush=True)


if __name__ == "__main__":
    main()
