"""The loop that every way of running a study goes through."""

from gpbo.running.progress import progress_bar
from gpbo.running.stopping import Stopping
from gpbo.simulator import Simulator
from gpbo.study import Study


def drive(study: Study, simulator: Simulator, stopping: Stopping, progress: bool | None) -> None:
    with progress_bar(study._horizon(), progress) as update:
        while trials := study.ask():
            (trial,) = trials
            assert trial.seed is not None
            stopping.after(study.tell(trial, simulator(trial.params, trial.seed, trial.antithetic)))
            update(study._record.spent - len(study._record.pending), _remark(study))


def _remark(study: Study) -> str:
    if study._leader is None:
        return ""
    return f"best expected {study._problem.sign * study._leader.value:.4g}"
