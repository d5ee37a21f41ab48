"""The loop that every way of running a study goes through."""

import time
from contextlib import ExitStack

from gpbo.running.coordinator import Coordinator
from gpbo.running.interrupts import interruptible
from gpbo.running.outages import recovered
from gpbo.running.parallel import Dispatcher
from gpbo.running.pools import Pool
from gpbo.running.progress import study_bar
from gpbo.running.simulator import Simulator
from gpbo.running.stopping import Rules, Stopping
from gpbo.study.engine import Engine


def drive(
    study: Engine,
    simulator: Simulator,
    pool: Pool | None = None,
    rules: Rules | None = None,
    progress: bool | None = None,
) -> None:
    """Run trials until the study is over: on the pool, which is closed afterwards, or else in this process."""
    with interruptible(), ExitStack() as stack:
        if pool is not None:
            stack.callback(pool.close)
        stack.enter_context(study.driving())
        outages = recovered(study)
        stopping = Stopping(study, study.trials, rules or Rules())
        update = stack.enter_context(study_bar(study.spending(), progress))
        coordinator = Coordinator(study, stopping, outages, update)
        try:
            _run_here(coordinator, simulator) if pool is None else Dispatcher(coordinator, pool).run()
        except (OSError, KeyboardInterrupt) as error:
            for line in coordinator.unstored():
                error.add_note(line)
            raise
        coordinator.close()


def _run_here(coordinator: Coordinator, simulator: Simulator) -> None:
    run_seconds = 0.0
    while trials := coordinator.ask():
        if coordinator.study.is_stored and coordinator.stopping.allows_chunks:
            trials += coordinator.ask_along(run_seconds)
        outcomes, began = [], time.perf_counter()
        try:
            for trial in trials:
                assert trial.seed is not None
                outcomes.append((trial, simulator.timed(trial.params, trial.seed, trial.antithetic)))
            run_seconds = 0.8 * run_seconds + 0.2 * (time.perf_counter() - began) / len(trials)
        finally:
            coordinator.tell(outcomes, will_ask=len(outcomes) == len(trials))
