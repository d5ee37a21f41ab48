"""The time to import a table of earlier runs, and to open the study again."""

import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import gpbo
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of

SPACE = {"speed": (100, 500), "rate": gpbo.Real(1e-4, 0.2, log=True), "lanes": gpbo.Int(1, 8)}
SPACE["mode"] = gpbo.Choice(["greedy", "safe"])


def write_table(path: Path, rows: int) -> None:
    rng = random.Random(0)
    with path.open("w") as table:
        table.write("speed,rate,lanes,mode,value\n")
        for _ in range(rows):
            speed, rate, mode = rng.uniform(100, 500), rng.uniform(1e-4, 0.2), rng.choice(["greedy", "safe"])
            table.write(f"{speed},{rate},{rng.randint(1, 8)},{mode},{(speed / 100 - 3) ** 2 + rng.gauss(0, 1)}\n")


def timed(work: Callable[[], object]) -> str:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"


def measure(rows: int, folder: Path) -> None:
    table, path = folder / "runs.csv", folder / f"{rows}.db"
    write_table(table, rows)
    print(f"{rows:,} rows")
    print("  import:", timed(lambda: import_table(engine_of(gpbo.Study(SPACE, path=path)), table)))
    print("  reopen:", timed(lambda: gpbo.Study(SPACE, path=path)))
    study = gpbo.Study(SPACE, path=path)
    assert len(study.trials) == rows
    print("  first ask:", timed(study.ask))
    print("  result:", timed(study.result), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for count in (10_000, 100_000):
            measure(count, Path(scratch))
