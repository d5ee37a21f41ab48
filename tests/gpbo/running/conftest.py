import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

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


@pytest.fixture
def dask_cluster(tmp_path_factory):
    """Makes a cluster within this process, which is quick, and returns its client."""
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:

        def make(workers, threads):
            loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            own = {"processes": False, "local_directory": tmp_path_factory.mktemp("dask"), "memory_limit": 0}
            cluster = distributed.LocalCluster(
                n_workers=workers, threads_per_worker=threads, scheduler_kwargs={"dashboard": False}, **loopback, **own
            )
            return stack.enter_context(distributed.Client(stack.enter_context(cluster), set_as_default=False))

        yield make


@pytest.fixture
def meanwhile():
    """Calls a function in another thread. If it raises, so does the test, which might else wait for ever."""
    calls = []

    def fail(*_):
        raise calls[-1].exception()

    def call(function):
        calls.append(threads.submit(function))
        calls[-1].add_done_callback(lambda ended: ended.exception() and os.kill(os.getpid(), signal.SIGUSR1))

    # A shell's background jobs ignore Ctrl-C, and the tests may be one.
    kept = signal.signal(signal.SIGINT, signal.default_int_handler), signal.signal(signal.SIGUSR1, fail)
    with ThreadPoolExecutor() as threads:
        yield call
    signal.signal(signal.SIGINT, kept[0])
    signal.signal(signal.SIGUSR1, kept[1])
