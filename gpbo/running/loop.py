"""The loop that every way of running a study goes through."""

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
        if pool is not None:
            Dispatcher(desk, pool).run()
        while pool is None and (trials := desk.ask()):
            (trial,) = trials
            assert trial.seed is not None
            desk.tell([(trial, simulator(trial.params, trial.seed, trial.antithetic))])
        desk.close()
