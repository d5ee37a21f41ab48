from types import SimpleNamespace

import pytest

from gpbo.running.pacing import Pacing


def pacing(run_seconds, ask_seconds=0.0, batch=16, is_blind=False):
    pool = SimpleNamespace(quick_seconds=0.25, chunk_seconds=0.5, latency=0.05, keeps_a_line=True)
    made = Pacing(pool, is_blind)
    made.note_run(run_seconds)
    made.note_proposal(ask_seconds, batch)
    return made


@pytest.mark.parametrize(
    ("options", "told", "left", "chunk"),
    [
        ({"run_seconds": 3, "is_blind": True}, 1000, 1000, 1),
        ({"run_seconds": 0.05}, 1000, 1000, 2),  # a proposal of 16 is shared among 8
        ({"run_seconds": 0.05, "is_blind": True}, 1000, 1000, 10),
        ({"run_seconds": 0.05, "is_blind": True}, 24, 1000, 3),
        ({"run_seconds": 0.05, "is_blind": True}, 1000, 8, 1),
    ],
)
def test_only_quick_runs_share_a_job_and_never_so_that_a_worker_goes_without(options, told, left, chunk):
    assert pacing(**options).chunk(8, told, left) == chunk


def test_trials_wait_in_line_only_as_far_as_proposing_would_keep_workers_idle():
    assert pacing(600, ask_seconds=1).line(64, 1) == 0
    assert pacing(5, ask_seconds=0.45).line(64, 1) == 13  # twice those that end during half a second
    assert pacing(5, ask_seconds=60).line(64, 1) == 64
    assert pacing(5, ask_seconds=60).line(1, 1) == 0  # one worker makes the trials of the plain loop
