import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from gpbo.system.processes import has_ended


@pytest.fixture
def eventually():
    def wait(condition):
        """The deadline only keeps a broken test from hanging."""
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    return wait


@pytest.fixture
def all_gone(eventually):
    def check(pid_file):
        pids = [int(word) for word in pid_file.read_text().split()]
        return bool(pids) and eventually(lambda: all(map(has_ended, pids)))

    return check


@pytest.fixture
def start(tmp_path):
    """Starts `python ARGUMENTS` in the test's folder, and ends whatever is left of it afterwards."""
    started = []

    def launch(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], cwd=tmp_path, text=True, **options))
        return started[-1]

    yield launch
    for process in started:
        with process, suppress(psutil.Error):
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    member.kill()


@pytest.fixture
def start_gpbo(start):
    # A shell's background jobs ignore Ctrl-C, and the tests may be one.
    code = "import signal, gpbo.cli; signal.signal(signal.SIGINT, signal.default_int_handler); gpbo.cli.main()"
    return lambda *arguments, **options: start("-c", code, *arguments, **options)
