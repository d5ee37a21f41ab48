import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gpbo

UNIT = {"x": (0, 1)}
STUDY = """
[study]
budget = {budget}
strategy = "random"
workers = {workers}
[simulator]
{simulator}
[parameters]
x = {{ low = 0, high = 1 }}
"""
# Both stall from the fifth call on, until there is a file named "go".
PROGRAM = """
cd "$(dirname "$0")"; echo "$1" >> calls
if [ "$(wc -l < calls)" -gt 4 ] && [ ! -e go ]; then sleep 600 & echo $$ $! >> pids; wait; fi
echo "$1"
"""
MODEL = """
import os, subprocess
def simulate(params, seed):
    print("chatter")
    os.system("echo more chatter")
    return float(subprocess.check_output(["sh", "sim.sh", repr(params["x"])]))
"""
SIMULATORS = {"program": 'command = ["sh", "sim.sh", "{x}", "{seed}"]', "python": 'python = "model.py:simulate"'}


def write_study(folder, simulator, workers, budget=8):
    (folder / "sim.sh").write_text(PROGRAM)
    (folder / "model.py").write_text(MODEL)
    (folder / "pids").touch()
    (folder / "study.toml").write_text(STUDY.format(simulator=SIMULATORS[simulator], workers=workers, budget=budget))


def stored(folder):
    return gpbo.Study(UNIT, path=folder / "study.db").trials


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulator", "workers", "interruption"),
    [("program", 2, signal.SIGINT), ("program", 1, signal.SIGKILL), ("python", 1, signal.SIGKILL)],
)
def test_an_interrupted_study_leaves_no_process_behind_and_the_same_command_continues(
    tmp_path, start_gpbo, eventually, all_gone, simulator, workers, interruption
):
    write_study(tmp_path, simulator, workers)
    (tmp_path / "tmp").mkdir()
    first = start_gpbo("run", "study.toml", env={**os.environ, "TMPDIR": str(tmp_path / "tmp")})
    eventually(lambda: len((tmp_path / "pids").read_text().splitlines()) == workers)
    first.send_signal(interruption)
    errors = first.communicate()[1]
    assert all_gone(tmp_path / "pids") and eventually(lambda: not os.listdir(tmp_path / "tmp"))
    if interruption == signal.SIGINT:
        assert (first.returncode, errors) == (130, "Interrupted. The same command continues.\n")
    told = [trial for trial in stored(tmp_path) if trial.status != "pending"]
    assert len(told) >= 5 - workers and all(trial.status == "ok" for trial in told)

    (tmp_path / "go").touch()
    answer = json.loads(start_gpbo("run", "study.toml", "--json").communicate()[0])
    assert (answer["runs"], answer["failed"], answer["stop_reason"]) == (8, 0, "budget")
    assert stored(tmp_path) == gpbo.minimize(lambda p, seed: p["x"], UNIT, budget=8, strategy="random").trials
    calls = (tmp_path / "calls").read_text().split()
    assert len(calls) == 8 + workers and all(calls.count(repr(trial.value)) == 1 for trial in told)
    assert [path.name for path in tmp_path.glob("study.db*")] == ["study.db"]


@pytest.mark.slow
def test_while_a_study_runs_it_can_be_shown_and_asked_but_not_run_again(tmp_path, start_gpbo, eventually):
    write_study(tmp_path, "program", 1)
    start_gpbo("run", "study.toml")
    eventually((tmp_path / "pids").read_text)
    assert "5 of 8 runs asked for; 1 pending" in start_gpbo("show", "study.toml").communicate()[0]
    with pytest.raises(BlockingIOError, match=r"study\.db is in use"):
        gpbo.minimize(lambda params, seed: 0, UNIT, budget=8, path=tmp_path / "study.db")
    assert [trial.id for trial in gpbo.Study(UNIT, budget=8, path=tmp_path / "study.db").ask()] == [5]


def test_a_full_disk_is_named_and_loses_no_told_run(tmp_path, start_gpbo):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (56 * 1024,) * 2)

    write_study(tmp_path, "program", 1, budget=60)
    (tmp_path / "sim.sh").write_text("""printf '{"value": %s, "bulk": "%01000d"}' "$1" 0""")
    cramped = start_gpbo("run", "study.toml", preexec_fn=limit_files)
    errors = cramped.communicate()[1]
    assert cramped.returncode == 1 and "disk may be full" in errors and "Traceback" not in errors
    assert 2 < len(stored(tmp_path)) < 60

    def simulate(params, seed):
        return {"value": params["x"], "bulk": "0" * 1000}

    continued = gpbo.minimize(simulate, UNIT, budget=60, path=tmp_path / "study.db")
    assert continued.trials == gpbo.minimize(simulate, UNIT, budget=60, strategy="random").trials


@pytest.mark.slow
def test_kills_at_random_moments_lose_and_double_nothing(start):
    benchmark = start(Path(__file__).parents[3] / "benchmarks" / "kills.py", "--kills", 8, "--most", 4)
    output, errors = benchmark.communicate()
    assert benchmark.returncode == 0, errors
    assert output.startswith("8 kills")


def test_without_a_path_the_runs_before_ctrl_c_are_in_the_error():
    calls = iter(range(5))

    def simulate(params):
        if next(calls) == 4:
            raise KeyboardInterrupt
        return params["x"]

    with pytest.raises(KeyboardInterrupt) as raised:
        gpbo.minimize(simulate, UNIT)
    assert raised.value.study.result().runs == 4


def test_a_kill_just_after_a_scratch_folder_is_made_does_not_leave_it(tmp_path):
    script = f"""
import os
from gpbo.system.processes import scratch_folder
make = os.mkdir
os.mkdir = lambda *arguments: (make(*arguments), print("made", flush=True), os._exit(9))
with scratch_folder({str(tmp_path)!r}):
    pass
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "made\n"
    deadline = time.monotonic() + 60
    while any(tmp_path.iterdir()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(tmp_path.iterdir())
