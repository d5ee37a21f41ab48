"""Doing a comparison's pieces of work, side by side, and each only once."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpbo.problem.outcome import Failure
from gpbo.running.pools import RECOUNT_SECONDS, make_pool
from gpbo.running.progress import progress_bar
from gpbo.running.simulator import Simulator
from gpbo.running.stopping import SimulatorError
from gpbo.storage import codec


@dataclass(frozen=True)
class Job:
    """`work` makes up to `runs` runs of the simulator. What it returns is kept in `file`, if there is one."""

    title: str
    work: Callable[[], Any]
    runs: int
    file: Path | None


def do_all(
    jobs: Sequence[Job], workers: int | None, executor: Any, progress: bool | None, is_counted: bool = True
) -> list[Any]:
    """Unless it `is_counted`, the jobs' numbers of runs are guesses, and the progress bar does not show them."""
    results = [kept(job.file) for job in jobs]
    waiting = [index for index, result in enumerate(results) if result is None]
    total = sum(job.runs for job in jobs)
    done = total - sum(jobs[index].runs for index in waiting)
    bar = progress_bar(total, progress, "runs" * is_counted)
    with bar as update, closing(_finished(jobs, waiting, workers, executor)) as finished:
        update(done, "")
        for index, result in finished:
            job = jobs[index]
            if isinstance(result, Failure):
                raise SimulatorError(f"{job.title}: {result.reason}")
            if isinstance(result, Exception):
                raise result
            results[index], done = result, done + job.runs
            keep(job.file, result)
            update(done, "" if done == total else f"finished {job.title}")
    return results


def _finished(
    jobs: Sequence[Job], waiting: list[int], workers: int | None, executor: Any
) -> Generator[tuple[int, Any], None, None]:
    # To a pool, a job is one long run. It brings the handling of closures, of clusters and of orphaned processes.
    pool = make_pool(Simulator(partial(_do, jobs)), workers, executor, timeout=None, isolated=False)
    if pool is None:
        yield from ((index, _do(jobs, {"index": index})) for index in waiting)
        return
    waiting, running = waiting[::-1], dict[Future[Any], int]()
    try:
        while waiting or running:
            pool.want(len(waiting) + len(running))
            while waiting and len(running) < pool.size():
                index = waiting.pop()
                running[pool.submit([({"index": index}, 0, False)])] = index
            for future in wait(running, RECOUNT_SECONDS, FIRST_COMPLETED).done:
                error = future.exception()
                yield running.pop(future), Failure.of(error) if error else future.result()[0].returned
    except (BrokenExecutor, ConnectionError, CancelledError) as error:
        raise SimulatorError(f"the executor stopped working: {str(error) or type(error).__name__}") from error
    finally:
        for future in running:
            future.cancel()
        pool.close()


def _do(jobs: Sequence[Job], params: dict[str, int]) -> Any:
    """Errors are returned, so that they keep their kind on the way out of a worker."""
    try:
        return jobs[params["index"]].work()
    except SimulatorError as error:
        return Failure(str(error))
    except (ValueError, TypeError, OSError) as error:
        return error


def kept(file: Path | None) -> Any:
    """None if it is missing or damaged. It is then worked out again from the stored runs."""
    with suppress(FileNotFoundError, ValueError):
        return file and codec.loads(file.read_text(encoding="utf-8"))


def keep(file: Path | None, result: Any) -> None:
    """An empty result is not kept, as the simulator may be mended by next time."""
    if file is not None and result:
        draft = file.with_suffix(".part")
        draft.write_text(codec.dumps(result), encoding="utf-8")
        os.replace(draft, file)
