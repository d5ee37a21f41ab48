"""The loop that every way of running a study goes through."""

import time
from contextlib import ExitStack

from gpbo.running.desk import Desk
from gpbo.running.parallel import Dispatcher
from gpbo.running.pools import Pool
from gpbo.running.progress import progress_bar
from gpbo.running.stopping import Stopping
from gpbo.simulator import Simulator
from gpbo.storage.lock import sole_runner
from gpbo.study import Study


def drive(
    study: Study,
    simulator: Simulator,
    pool: Pool | None = None,
    max_time: float | None = None,
    patience: int | None = None,
    progress: bool | None = None,
) -> None:
    """Run trials until the study is over: on the pool, which is closed afterwards, or else in this process."""
    with ExitStack() as stack:
        if study._store is not None:
            stack.enter_context(sole_runner(study._store.database))
        if pool is not None:
            stack.callback(pool.close)
        update = stack.enter_context(progress_bar(study._budget or study._horizon(), progress))
        desk = Desk(study, Stopping(study, max_time, patience), update)
        if pool is None:
            _run_here(desk, simulator)
        else:
            Dispatcher(desk, pool).run()
        desk.close()


def _run_here(desk: Desk, simulator: Simulator) -> None:
    run_seconds = 0.0
    while trials := desk.ask():
        if desk.study._store is not None and desk.stopping.allows_chunks:
            trials += desk.ask_along(run_seconds)
        outcomes, began = [], time.perf_counter()
        try:
            for trial in trials:
                assert trial.seed is not None
                outcomes.append((trial, simulator(trial.params, trial.seed, trial.antithetic)))
            run_seconds = 0.8 * run_seconds + 0.2 * (time.perf_counter() - began) / len(trials)
        finally:
            desk.tell(outcomes, will_ask=len(outcomes) == len(trials))
