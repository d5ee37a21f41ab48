import json
import signal
import subprocess
import sys
import time
from contextlib import chdir

import psutil
import pytest
from typer.testing import CliRunner

from gpbo.cli import app

# A shell's background job ignores SIGINT, and its children inherit that.
MAIN = "import signal, gpbo.cli; signal.signal(signal.SIGINT, signal.default_int_handler); gpbo.cli.main()"
GPBO = [sys.executable, "-c", MAIN, "compare"]
STUDY = """
[study]
budget = 6
direction = "maximize"
patience = 2
[simulator]
command = ["sh", "sim.sh", "{folder}", "{n}", "{seed}"]
[parameters]
n = { low = 1, high = 50, type = "int" }
"""
# While there is a file named "hang", every run after the eighth waits.
PROGRAM = """
if [ -e "$1/hang" ] && [ "$(wc -l < "$1/runs")" -ge 8 ]; then echo $$ >> "$1/waiting"; exec sleep 300; fi
echo "$2 $3" >> "$1/runs"
echo $(($2 + $3 % 7))
"""


def compare(folder, *arguments):
    with chdir(folder):
        return CliRunner().invoke(app, ["compare", *arguments], catch_exceptions=False)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_built_in_gives_a_table_a_csv_file_and_a_picture(tmp_path):
    options = ["--budget", "12", "--repeats", "2", "--csv", "out.csv", "--plot", "out.png"]
    ran = compare(tmp_path, "forrester", "random", "ucb/rs3", *options)
    assert ran.exit_code == 0 and ran.stderr == ""
    assert "regret" in ran.stdout and ("is not established" in ran.stdout or "is better than" in ran.stdout)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["out.csv", "out.png"]
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 5


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs sh and signals")
@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_a_study_file_continues_after_a_signal_and_leaves_no_program_running(tmp_path, ending, status):
    for name, text in {"study.toml": STUDY, "sim.sh": PROGRAM, "hang": "", "runs": "", "waiting": ""}.items():
        (tmp_path / name).write_text(text)
    arguments = ["study.toml", "random", "--repeats", "2", "--scoring-runs", "4", "--reference", "0", "--json"]
    process = subprocess.Popen([*GPBO, *arguments, "--workers", "2"], cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: process.poll() is not None or (tmp_path / "waiting").read_text().count("\n") == 2)
        process.send_signal(ending)
        assert process.wait(120) == status
    finally:
        process.kill()
    wait_for(lambda: all(has_ended(int(pid)) for pid in (tmp_path / "waiting").read_text().split()))

    (tmp_path / "hang").unlink()
    ran = compare(tmp_path, *arguments)
    summary = json.loads(ran.stdout)
    assert "Continuing" in ran.stderr and (summary["direction"], summary["budget"]) == ("maximize", 6)
    runs = (tmp_path / "runs").read_text().splitlines()
    assert len(runs) == len(set(runs)) == 2 * (6 + 4)
    assert not (tmp_path / "study.db").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ackley", "ei/s"], "did you mean 'ei/ss'"),
        (["ackley", "ei/hrms"], "did you mean 'ei/hrms3x3'"),
        (["ackley", "ts/rs"], "did you mean 'ts/rs3'"),
        (["ackley", "random", "--curves"], "name one with --path"),
        (["ackley", "random", "--plot", "out.doc"], "unknown picture format"),
        (["ackley", "random", "--csv", "nowhere/out.csv"], "cannot be written"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, arguments, message):
    ran = compare(tmp_path, *arguments)
    assert (ran.exit_code, ran.stdout, ran.stderr.count("\n")) == (2, "", 1) and message in ran.stderr
